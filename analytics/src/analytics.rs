//! The UEs, their windows, and the answers.

use alloc::boxed::Box;
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::net::IpAddr;
use core::ops::Range;
use core::time::Duration;

use sec5g::id::Supi;
use sec5g::label::Flow;

use crate::behaviour::{Affected, trend};
use crate::history::{History, WINDOWS};
use crate::prediction::predict;
use crate::{
    AbnormalBehaviour, Context, Error, Evidence, ExceptionId, Observation, Request, Result, Target, Time, ensure,
    millis,
};

const MAX_UES: usize = 1_000_000;
const MAX_SUBSCRIPTIONS: usize = 256;
const UNKNOWN_UE: Error = Error::NotAllowed("no such UE");

/// A UE of one [`Analytics`]. Once it is removed, its id never names another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct UeId {
    slot: u32,
    serial: u64,
}

/// Who a UE is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ue {
    /// Its SUPI.
    pub supi: Supi,
    /// What an AF knows it as: up to 255 octets.
    pub external_id: Option<String>,
    /// Its groups: up to 64.
    pub groups: Vec<u64>,
    /// Of its PEI.
    pub type_allocation_code: Option<u32>,
    /// Its addresses, up to 16, by which an AF's reports find it.
    pub addresses: Vec<IpAddr>,
}

#[derive(Debug)]
struct Record {
    ue: Ue,
    serial: u64,
    first_window: u64,
    history: History,
}

/// A UE's level has crossed a subscription's threshold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Crossing {
    /// The subscription.
    pub subscription: u32,
    /// Whether it is now above.
    pub raised: bool,
    /// Of that one UE.
    pub behaviour: AbnormalBehaviour,
}

/// The last 16 windows of up to 1,000,000 UEs.
pub struct Analytics {
    start: Time,
    window_ms: u64,
    /// The number of the window that is being fed.
    open: u64,
    slots: Vec<Option<Box<Record>>>,
    free: Vec<u32>,
    serial: u64,
    supis: BTreeSet<String>,
    addresses: BTreeMap<IpAddr, UeId>,
    subscriptions: BTreeMap<u32, Request>,
}

impl Analytics {
    /// With windows of at least a second, the first of which opens at `start`.
    pub fn new(start: Time, window: Duration) -> Result<Self> {
        ensure(millis(window) >= 1000, Error::OutOfRange("a window is at least a second"))?;
        Ok(Self {
            start,
            window_ms: millis(window),
            open: 0,
            slots: Vec::new(),
            free: Vec::new(),
            serial: 0,
            supis: BTreeSet::new(),
            addresses: BTreeMap::new(),
            subscriptions: BTreeMap::new(),
        })
    }

    /// No two UEs share a SUPI or an address.
    pub fn register(&mut self, ue: Ue) -> Result<UeId> {
        ensure(self.supis.len() < MAX_UES, Error::OutOfRange("at most 1000000 UEs"))?;
        ensure(
            ue.groups.len() <= 64 && ue.addresses.len() <= 16,
            Error::OutOfRange("a UE has at most 64 groups and 16 addresses"),
        )?;
        ensure(
            ue.external_id.as_ref().is_none_or(|id| id.len() <= 255),
            Error::OutOfRange("an external id has at most 255 octets"),
        )?;
        ensure(!ue.addresses.iter().any(|address| self.addresses.contains_key(address)), Error::Collision)?;
        ensure(self.supis.insert(ue.supi.to_string()), Error::Collision)?;

        self.serial += 1;
        let id = UeId { slot: self.free.pop().unwrap_or(self.slots.len() as u32), serial: self.serial };
        self.addresses.extend(ue.addresses.iter().map(|&address| (address, id)));
        let record =
            Some(Box::new(Record { ue, serial: id.serial, first_window: self.open, history: History::default() }));
        match self.slots.get_mut(id.slot as usize) {
            Some(vacant) => *vacant = record,
            None => self.slots.push(record),
        }
        Ok(id)
    }

    /// Forgets a UE and its history.
    pub fn remove(&mut self, id: UeId) -> Result<()> {
        self.record(id)?;
        let record = self.slots.get_mut(id.slot as usize).and_then(Option::take).ok_or(UNKNOWN_UE)?;
        self.supis.remove(&record.ue.supi.to_string());
        for address in &record.ue.addresses {
            self.addresses.remove(address);
        }
        self.free.push(id.slot);
        Ok(())
    }

    /// Adds to the open window. Feed a quiet UE too, with no observations, so that it counts in the ratios of requests
    /// with filters.
    pub fn feed(
        &mut self,
        id: UeId,
        context: Context,
        observations: impl IntoIterator<Item = Observation>,
    ) -> Result<()> {
        let observations: Vec<_> = observations.into_iter().collect();
        observations.iter().try_for_each(History::check)?;
        let record =
            self.slots.get_mut(id.slot as usize).and_then(Option::as_mut).filter(|record| record.serial == id.serial);
        let history = &mut record.ok_or(UNKNOWN_UE)?.history;
        history.see(self.open, context)?;
        observations.into_iter().for_each(|observation| history.add(self.open, context, observation));
        Ok(())
    }

    /// An AF's report on a flow (TS 23.288 table 6.7.5.2-1), for the UE that has its address.
    pub fn feed_by_flow(&mut self, flow: &Flow, context: Context, observation: Observation) -> Result<()> {
        let id = flow.sockets().and_then(|(_, ue, _)| self.addresses.get(&ue.ip()));
        self.feed(*id.ok_or(Error::NotAllowed("no UE has this flow"))?, context, [observation])
    }

    /// Closes the open window, and tells the subscriptions of each crossing.
    pub fn close_window(&mut self, mut notify: impl FnMut(Crossing)) {
        for (&subscription, request) in &self.subscriptions {
            let thresholds = request.thresholds().unwrap_or_default();
            for record in self.targeted(request).filter(|record| !record.history.is_quiet()) {
                for &(id, threshold) in &thresholds {
                    let before = record.level_before(id, &request.filters, self.open);
                    let now = record.measured(id, &request.filters, self.open..self.open + 1);
                    let raised = now.level > threshold;
                    if raised != before.is_some_and(|level| level > threshold) {
                        let behaviour = AbnormalBehaviour::of(id, [now].into(), 1, request);
                        behaviour
                            .into_iter()
                            .for_each(|behaviour| notify(Crossing { subscription, raised, behaviour }));
                    }
                }
            }
        }
        self.open += 1;
        let oldest = self.open.saturating_sub(WINDOWS);
        self.slots.iter_mut().flatten().for_each(|record| record.history.forget_before(oldest));
    }

    /// Up to 256, each `id` once.
    pub fn subscribe(&mut self, id: u32, request: Request) -> Result<()> {
        self.check(&request)?;
        ensure(self.subscriptions.len() < MAX_SUBSCRIPTIONS, Error::OutOfRange("at most 256 subscriptions"))?;
        ensure(!self.subscriptions.contains_key(&id), Error::Collision)?;
        self.subscriptions.insert(id, request);
        Ok(())
    }

    /// Says whether there was one.
    pub fn unsubscribe(&mut self, id: u32) -> bool {
        self.subscriptions.remove(&id).is_some()
    }

    /// Statistics for a `period` within the last 16 closed windows, or a prediction for the window in which a later
    /// one ends. The exceptions that affect a UE come by falling level.
    pub fn answer(&self, request: &Request, period: Range<Time>) -> Result<Vec<AbnormalBehaviour>> {
        let thresholds = self.check(request)?;
        let (windows, filters) = (self.windows_of(period)?, &request.filters);
        let is_prediction = windows.start >= self.open;
        let since = if is_prediction { 0 } else { windows.start };
        let population: Vec<_> =
            self.targeted(request).filter(|record| record.history.passes(filters, since)).collect();
        let active: Vec<_> = population.iter().filter(|record| !record.history.is_quiet()).collect();

        let mut answer = Vec::new();
        for (id, threshold) in thresholds {
            let judged = active.iter().filter_map(|record| {
                if is_prediction {
                    record.predicted(id, filters, self.open, windows.end - self.open)
                } else {
                    Some(record.measured(id, filters, windows.clone()))
                }
            });
            let affected = judged.filter(|one| one.level > threshold).collect();
            answer.extend(AbnormalBehaviour::of(id, affected, population.len(), request));
        }
        answer.sort_by_key(|behaviour| (Reverse(behaviour.level), behaviour.id));
        answer.truncate(request.max_exceptions);
        Ok(answer)
    }

    fn check(&self, request: &Request) -> Result<Vec<(ExceptionId, u32)>> {
        if let Target::Ue(id) = request.target {
            self.record(id)?;
        }
        request.thresholds()
    }

    fn windows_of(&self, period: Range<Time>) -> Result<Range<u64>> {
        ensure(
            self.start <= period.start && period.start < period.end,
            Error::OutOfRange("the period is empty, or before the first window"),
        )?;
        let first = (period.start.0 - self.start.0) / self.window_ms;
        let end = (period.end.0 - self.start.0).div_ceil(self.window_ms);
        ensure(
            first >= self.open.saturating_sub(WINDOWS) && end <= self.open + WINDOWS,
            Error::OutOfRange("the period is more than 16 windows away"),
        )?;
        ensure(end <= self.open || first >= self.open, Error::OutOfRange("the period reaches across the present"))?;
        Ok(first..end)
    }

    fn record(&self, id: UeId) -> Result<&Record> {
        self.slots
            .get(id.slot as usize)
            .and_then(Option::as_deref)
            .filter(|record| record.serial == id.serial)
            .ok_or(UNKNOWN_UE)
    }

    fn targeted(&self, request: &Request) -> impl Iterator<Item = &Record> {
        let target = request.target;
        let slots = if let Target::Ue(id) = target {
            self.slots.get(id.slot as usize..=id.slot as usize).unwrap_or_default()
        } else {
            &self.slots
        };
        slots.iter().filter_map(Option::as_deref).filter(move |record| match target {
            Target::Ue(id) => record.serial == id.serial,
            Target::Group(group) => record.ue.groups.contains(&group),
            Target::Any => true,
        })
    }
}

impl Record {
    fn level_before(&self, id: ExceptionId, filters: &Context, window: u64) -> Option<u32> {
        (window > self.first_window).then(|| self.history.level(id, filters, window - 1))
    }

    /// The trend is that of the last window.
    fn measured(&self, id: ExceptionId, filters: &Context, windows: Range<u64>) -> Affected<'_> {
        let last = windows.end - 1;
        let trend = trend(self.level_before(id, filters, last), self.history.level(id, filters, last));
        let highest = self.history.highest(id, filters, windows);
        let (level, evidence) = highest.map_or((0, &Evidence::None), |found| (found.level, &found.evidence));
        Affected { ue: &self.ue, level, trend, confidence: None, evidence }
    }

    fn predicted(&self, id: ExceptionId, filters: &Context, open: u64, ahead: u64) -> Option<Affected<'_>> {
        let known = self.first_window.max(open.saturating_sub(WINDOWS))..open;
        let levels: Vec<_> = known.map(|window| self.history.level(id, filters, window)).collect();
        let (level, confidence) = predict(&levels, ahead)?;
        Some(Affected {
            ue: &self.ue,
            level,
            trend: trend(levels.last().copied(), level),
            confidence: Some(confidence),
            evidence: &Evidence::None,
        })
    }
}

impl core::fmt::Debug for Analytics {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Analytics").field("ues", &self.supis.len()).field("open", &self.open).finish_non_exhaustive()
    }
}
