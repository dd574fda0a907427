//! The sessions of one core.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use sec5g::id::Direction;
use sec5g::kdf::FunctionCodes;
use sec5g::label::SessionType;
use sec5g::rand_core::TryCryptoRng;

use crate::applications::Applications;
use crate::behaviour::Exception;
use crate::flows::Keyed;
use crate::limits::Budget;
use crate::session::{Session, Shared};
use crate::tag::TagReport;
use crate::time::millis;
use crate::{Error, Limits, Reason, Result, Time, Verdict, ensure};

/// A PDU session of one [`Upf`]. Once the session is removed, its id never names another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId {
    slot: usize,
    serial: u64,
}

/// What [`Upf::tick`] has for the SMF.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report {
    /// A tag rule's threshold or period has come.
    Tags(TagReport),
    /// An exception's level has crossed its threshold.
    Exception(Exception),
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
    limits: Limits,
}

impl Upf {
    /// `rng` keys the hash tables.
    pub fn new<R: TryCryptoRng + ?Sized>(limits: Limits, rng: &mut R) -> Result<Self> {
        Self::with_codes(limits, FunctionCodes::DEFAULT, rng)
    }

    /// As [`Self::new`], with other function codes for tokens and results.
    pub fn with_codes<R: TryCryptoRng + ?Sized>(limits: Limits, codes: FunctionCodes, rng: &mut R) -> Result<Self> {
        limits.check()?;
        let shared = Shared {
            applications: Applications { codes, ..Applications::default() },
            hasher: Keyed::random(rng)?,
            flows: Budget(limits.flows),
            hellos: Budget(limits.split_hellos),
            flows_per_session: limits.flows_per_session,
            idle_ms: millis(limits.idle),
        };
        Ok(Self { shared, slots: Vec::new(), free: Vec::new(), serial: 0, cursor: 0, limits })
    }

    /// A session with no rules yet.
    pub fn add_session(&mut self, session_type: SessionType) -> Result<SessionId> {
        ensure(self.sessions() < self.limits.sessions, Error::OutOfRange("the limit of sessions has been reached"))?;
        self.serial += 1;
        let (slot, entry) = (
            self.free.pop().unwrap_or(self.slots.len()),
            Some((self.serial, Box::new(Session::new(session_type, self.shared.hasher)))),
        );
        match self.slots.get_mut(slot) {
            Some(vacant) => *vacant = entry,
            None => self.slots.push(entry),
        }
        Ok(SessionId { slot, serial: self.serial })
    }

    /// Forgets the session's flows, and wipes its keys.
    pub fn remove_session(&mut self, id: SessionId) -> Result<()> {
        let (session, shared) = self.session(id)?;
        shared.flows.give_back(session.flows.len());
        shared.hellos.give_back(session.rules.hellos.len());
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
        self.process(session, Direction::Uplink, buffer, packet, now)
    }

    /// Classifies a packet for the UE, by its reversed flow. An IP packet may carry the AF's token. Any
    /// other gets a shim, so leave room for one in front.
    pub fn downlink(&mut self, session: SessionId, buffer: &mut [u8], packet: Range<usize>, now: Time) -> Verdict {
        self.process(session, Direction::Downlink, buffer, packet, now)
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
        self.limits.flows - self.shared.flows.0
    }

    fn process(
        &mut self,
        id: SessionId,
        direction: Direction,
        buffer: &mut [u8],
        packet: Range<usize>,
        now: Time,
    ) -> Verdict {
        match self.session(id) {
            Ok((session, shared)) => session.process(shared, direction, buffer, packet, now),
            Err(_) => Verdict { rule: Err(Reason::UnknownSession), packet, flow: None, first_token: false },
        }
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
