//! Counting a session's traffic, and judging each window.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cmp::{Ordering, Reverse};
use core::net::IpAddr;

use sec5g::label::Flow;

use super::{Exception, ExceptionId, Expected, Measurement, Schedule, Trend};
use crate::classify::Outcome;
use crate::flows::Flows;
use crate::time::millis;
use crate::{Error, Result, Time, ensure};

const MAX_LISTED: usize = 16;
/// Addresses counted at a time. A victim's count is short by at most 1/65 of the window's accesses.
const MAX_COUNTED: usize = 64;

pub(crate) struct Monitor {
    expected: Expected,
    window: Window,
    /// As last judged.
    last: BTreeMap<ExceptionId, Exception>,
}

/// What has been seen since the last judging. The flows keep their own octets.
struct Window {
    since: Time,
    accesses: u64,
    failed_checks: u64,
    by_address: Vec<(IpAddr, u64)>,
    asleep: u64,
    woke: Option<Time>,
    strays: u64,
    stray_addresses: Vec<IpAddr>,
}

impl Window {
    /// Its lists never grow, so a packet allocates nothing.
    fn new(since: Time) -> Self {
        let (by_address, stray_addresses) = (Vec::with_capacity(MAX_COUNTED), Vec::with_capacity(MAX_LISTED));
        Self { since, accesses: 0, failed_checks: 0, by_address, asleep: 0, woke: None, strays: 0, stray_addresses }
    }

    /// Misra and Gries's count of the frequent items, so that decoys cannot hide a victim.
    fn count_access(&mut self, address: IpAddr) {
        if let Some((_, count)) = self.by_address.iter_mut().find(|(other, _)| *other == address) {
            *count += 1;
        } else if self.by_address.len() < MAX_COUNTED {
            self.by_address.push((address, 1));
        } else {
            self.by_address.iter_mut().for_each(|(_, count)| *count -= 1);
            self.by_address.retain(|&(_, count)| count > 0);
        }
    }
}

impl Schedule {
    fn contains(&self, now: Time) -> bool {
        (i128::from(now.0) - i128::from(self.start.0)).rem_euclid(millis(self.period).into())
            < millis(self.duration).into()
    }
}

impl Monitor {
    pub(crate) fn new(expected: Expected, now: Time) -> Result<Self> {
        ensure(millis(expected.window) >= 1000, Error::OutOfRange("a window is at least a second"))?;
        let mut spans = expected.flow_duration.into_iter().chain(expected.awake.map(|schedule| schedule.period));
        ensure(
            spans.all(|span| millis(span) > 0),
            Error::OutOfRange("a duration or period is at least a millisecond"),
        )?;
        ensure(
            expected.destinations.as_ref().is_none_or(|list| list.len() <= 256),
            Error::OutOfRange("at most 256 expected destinations"),
        )?;
        Ok(Self { expected, window: Window::new(now), last: BTreeMap::new() })
    }

    /// For each uplink packet.
    pub(crate) fn observe(&mut self, flow: &Flow, outcome: &Outcome, now: Time) {
        let (window, remote) = (&mut self.window, flow.sockets().map(|(_, _, remote)| remote.ip()));
        if outcome.opening || outcome.failed_check {
            window.accesses += 1;
            window.failed_checks += u64::from(outcome.failed_check);
            remote.into_iter().for_each(|remote| window.count_access(remote));
        }
        if self.expected.awake.is_some_and(|schedule| !schedule.contains(now)) {
            window.asleep += 1;
            window.woke.get_or_insert(now);
        }
        let is_stray = |remote: &IpAddr| {
            self.expected.destinations.as_ref().is_some_and(|list| !list.iter().any(|network| network.contains(remote)))
        };
        if let Some(stray) = remote.filter(is_stray) {
            window.strays += 1;
            if window.stray_addresses.len() < MAX_LISTED && !window.stray_addresses.contains(&stray) {
                window.stray_addresses.push(stray);
            }
        }
    }

    /// If the window is over, reports each level that has crossed the threshold, and starts another.
    pub(crate) fn judge(&mut self, flows: &mut Flows, now: Time, mut report: impl FnMut(Exception)) {
        let elapsed = now.since(self.window.since);
        if elapsed < millis(self.expected.window) {
            return;
        }
        let window = core::mem::replace(&mut self.window, Window::new(now));
        for (id, level, measurement) in measure(&self.expected, window, flows, elapsed).into_iter().flatten() {
            let before = self.last.get(&id);
            let trend = before.map_or(Trend::Unknown, |before| match level.cmp(&before.level) {
                Ordering::Greater => Trend::Up,
                Ordering::Less => Trend::Down,
                Ordering::Equal => Trend::Stable,
            });
            let exception = Exception { id, level, trend, raised: level > self.expected.threshold, measurement };
            if exception.raised != before.is_some_and(|before| before.raised) {
                report(exception.clone());
            }
            self.last.insert(id, exception);
        }
    }

    pub(crate) fn raised(&self) -> impl Iterator<Item = &Exception> {
        self.last.values().filter(|exception| exception.raised)
    }
}

/// Rounded up, so that any excess shows.
fn percent(measured: u128, expected: u128) -> u32 {
    measured.saturating_mul(100).div_ceil(expected).try_into().unwrap_or(u32::MAX)
}

/// The level and measurement of each rule that is on.
fn measure(
    expected: &Expected,
    mut window: Window,
    flows: &mut Flows,
    elapsed: u64,
) -> [Option<(ExceptionId, u32, Measurement)>; 6] {
    use ExceptionId::*;
    let (mut longest, mut largest) = ((0, None), (0, None));
    for (flow, state) in flows.iter_mut().filter(|(_, state)| state.octets > 0) {
        for (worst, value) in
            [(&mut longest, state.last.since(state.first)), (&mut largest, core::mem::take(&mut state.octets))]
        {
            if value > worst.0 {
                *worst = (value, Some(*flow));
            }
        }
    }
    // A window that ran late is scaled back to its set length.
    let rate = |count: u64, per_ms: u64, most: u64| {
        percent(u128::from(count) * u128::from(per_ms), u128::from(most) * u128::from(elapsed))
    };
    let in_window = |count, most| rate(count, millis(expected.window), most);
    let unexpected =
        |packets: u64| if packets == 0 { 0 } else { packets.saturating_add(100).try_into().unwrap_or(u32::MAX) };
    window.by_address.sort_by_key(|&(_, count)| Reverse(count));

    let ddos = |most: u64| {
        let levels = window.by_address.iter().map(|&(address, count)| (address, in_window(count, most)));
        let victims = levels.clone().filter(|&(_, level)| level > expected.threshold).map(|(address, _)| address);
        (
            SuspicionOfDdosAttack,
            levels.map(|(_, level)| level).max().unwrap_or(0),
            Measurement::Addresses(victims.take(MAX_LISTED).collect()),
        )
    };
    let accesses =
        Measurement::Accesses { count: window.accesses, failed_checks: window.failed_checks, since: window.since };
    [
        expected.flow_duration.map(|most| {
            (UnexpectedLongLiveFlow, percent(longest.0.into(), millis(most).into()), Measurement::Flow(longest.1))
        }),
        expected
            .flow_rate
            .map(|most| (UnexpectedLargeRateFlow, rate(largest.0, 1000, most.get()), Measurement::Flow(largest.1))),
        expected.awake.map(|_| (UnexpectedWakeup, unexpected(window.asleep), Measurement::WakeUp(window.woke))),
        expected.accesses_per_address.map(|most| ddos(most.get())),
        expected.destinations.as_ref().map(|_| {
            (WrongDestinationAddress, unexpected(window.strays), Measurement::Addresses(window.stray_addresses))
        }),
        expected.accesses.map(|most| (TooFrequentServiceAccess, in_window(window.accesses, most.get()), accesses)),
    ]
}
