//! The sessions of one core.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use sec5g::id::Direction;
use sec5g::kdf::FunctionCodes;
use sec5g::label::{Flow, SessionType};
use sec5g::rand_core::TryCryptoRng;

use crate::keyed::Keyed;
use crate::path::Arrival;
use crate::rules::tag::{Metadata, Scope, TagRule};
use crate::session::{Report, Session, Shared};
use crate::{Error, Limits, Reason, Result, Time, Verdict, ensure};

/// A PDU session of one [`Upf`]. Once the session is removed, its id never names another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId {
    slot: usize,
    serial: u64,
}

impl SessionId {
    /// The id as two numbers, to keep where a Rust value cannot go.
    pub fn to_bits(self) -> [u64; 2] {
        [self.slot as u64, self.serial]
    }

    /// The reverse of [`Self::to_bits`]. Other numbers name no session, or another.
    pub fn from_bits([slot, serial]: [u64; 2]) -> Self {
        Self { slot: slot.try_into().unwrap_or(usize::MAX), serial }
    }
}

/// Flow verification, tag handling and behaviour for the sessions of one core. Study mechanisms
/// (TR 23.787, TR 23.700-63).
pub struct Upf {
    pub(crate) shared: Shared,
    /// Each session with its serial.
    pub(crate) slots: Vec<Option<(u64, Box<Session>)>>,
    free: Vec<usize>,
    serial: u64,
    /// Where `tick` goes on.
    cursor: usize,
    pub(crate) scoped_tags: Vec<(Scope, TagRule, Metadata)>,
}

impl Upf {
    /// `rng` keys the hash tables.
    pub fn new<R: TryCryptoRng + ?Sized>(limits: Limits, rng: &mut R) -> Result<Self> {
        Self::with_codes(limits, FunctionCodes::DEFAULT, rng)
    }

    /// As [`Self::new`], with other function codes for tokens and results.
    pub fn with_codes<R: TryCryptoRng + ?Sized>(limits: Limits, codes: FunctionCodes, rng: &mut R) -> Result<Self> {
        limits.check()?;
        let shared = Shared::new(limits, codes, Keyed::random(rng)?);
        Ok(Self { shared, slots: Vec::new(), free: Vec::new(), serial: 0, cursor: 0, scoped_tags: Vec::new() })
    }

    /// A session with no rules yet.
    pub fn add_session(&mut self, session_type: SessionType) -> Result<SessionId> {
        ensure(
            self.sessions() < self.shared.limits.sessions,
            Error::OutOfRange("the limit of sessions has been reached"),
        )?;
        self.serial += 1;
        let slot = self.free.pop().unwrap_or(self.slots.len());
        let entry = Some((self.serial, Box::new(Session::new(session_type, slot))));
        match self.slots.get_mut(slot) {
            Some(vacant) => *vacant = entry,
            None => {
                self.slots.push(entry);
                self.shared.shares().into_iter().for_each(|share| share.add_slot());
            }
        }
        Ok(SessionId { slot, serial: self.serial })
    }

    /// Forgets the session's flows, and wipes its keys.
    pub fn remove_session(&mut self, id: SessionId) -> Result<()> {
        self.session(id)?;
        self.shared.shares().into_iter().for_each(|share| share.set(id.slot, 0));
        self.slots.get_mut(id.slot).and_then(Option::take);
        self.free.push(id.slot);
        Ok(())
    }

    /// Verifies and classifies the packet at `buffer[packet]`, which came from the UE.
    ///
    /// A shim that holds binds its flow to a rule, for both directions and for packets without one.
    /// Failing that, a filter applies; failing that, a server name. A shim that fails costs only its own
    /// packet the rule.
    pub fn uplink(&mut self, session: SessionId, buffer: &mut [u8], packet: Range<usize>, now: Time) -> Verdict {
        let mut verdict = Verdict::refusing(Reason::NoRule, packet);
        self.process(session, Arrival { direction: Direction::Uplink, buffer, verdict: &mut verdict, hint: None }, now);
        verdict
    }

    /// Classifies a packet for the UE, by its reversed flow. An IP packet may carry the AF's token. Any
    /// other gets a shim, so leave room for one in front.
    pub fn downlink(&mut self, session: SessionId, buffer: &mut [u8], packet: Range<usize>, now: Time) -> Verdict {
        let mut verdict = Verdict::refusing(Reason::NoRule, packet);
        self.process(
            session,
            Arrival { direction: Direction::Downlink, buffer, verdict: &mut verdict, hint: None },
            now,
        );
        verdict
    }

    /// Upkeep for the next `sessions` sessions in turn: frees what has aged out, and gives `report` what is
    /// due. See that every session has its turn about once a second; a smaller share more often keeps each
    /// pause short.
    pub fn tick(&mut self, now: Time, sessions: usize, mut report: impl FnMut(SessionId, Report)) {
        let mut left = sessions.min(self.sessions());
        while left > 0 {
            self.cursor = (self.cursor + 1) % self.slots.len();
            if let Some(Some((serial, session))) = self.slots.get_mut(self.cursor) {
                let id = SessionId { slot: self.cursor, serial: *serial };
                session.tick(&mut self.shared, now, |what| report(id, what));
                left -= 1;
            }
        }
    }

    /// How many sessions there are.
    pub fn sessions(&self) -> usize {
        self.slots.len() - self.free.len()
    }

    /// How many flows there are, in all sessions.
    pub fn flows(&self) -> usize {
        self.shared.flows.used()
    }

    /// Keeps a flow alive whose packets a fast path has taken over. Call it more often than [`Limits::idle`].
    pub fn refresh_flow(&mut self, session: SessionId, flow: &Flow, now: Time) -> Result<()> {
        let (session, shared) = self.session(session)?;
        let state = session.state_of(shared, flow).ok_or(Error::NotAllowed("no such flow"))?;
        state.last = state.last.max(now);
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn process(&mut self, id: SessionId, arrival: Arrival<'_>, now: Time) {
        let Ok((session, shared)) = self.session(id) else {
            arrival.verdict.rule = Err(Reason::UnknownSession);
            return;
        };
        session.process(shared, arrival, now);
        self.settle(now);
    }

    /// Brings each table back within its cap, at the cost of the greediest.
    #[inline]
    pub(crate) fn settle(&mut self, now: Time) {
        while let Some(Some((_, debtor))) = self.shared.debtor().and_then(|slot| self.slots.get_mut(slot)) {
            debtor.pay(&mut self.shared, now);
        }
    }

    #[inline]
    pub(crate) fn peek(&self, id: SessionId) -> Option<&Session> {
        self.slots.get(id.slot)?.as_ref().map(|(_, session)| &**session)
    }

    pub(crate) fn each_session(&mut self) -> impl Iterator<Item = &mut Session> {
        self.slots.iter_mut().flatten().map(|(_, session)| &mut **session)
    }

    #[inline]
    pub(crate) fn session(&mut self, id: SessionId) -> Result<(&mut Session, &mut Shared)> {
        match self.slots.get_mut(id.slot) {
            Some(Some((serial, session))) if *serial == id.serial => Ok((session, &mut self.shared)),
            _ => Err(Error::NotAllowed("no such session")),
        }
    }
}

impl fmt::Debug for Upf {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Upf").field("sessions", &self.sessions()).field("flows", &self.flows()).finish_non_exhaustive()
    }
}
