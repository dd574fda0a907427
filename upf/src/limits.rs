//! The caps that the caller chooses, and the count against them.

use core::time::Duration;

use crate::{Error, Result, ensure};

/// The caps of one [`Upf`](crate::Upf). A table that is full refuses; nothing is ever pushed out to make
/// room for another session. `docs/upf.md` lists the fixed caps too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// PDU sessions: 1,000,000 by default.
    pub sessions: usize,
    /// Flows in all: 4,000,000 by default.
    pub flows: usize,
    /// Flows of one session: 16,384 by default, and at most half of `flows`.
    pub flows_per_session: usize,
    /// ClientHellos being put together, of up to 32 KiB each: 4096 by default, and at least 128.
    pub split_hellos: usize,
    /// How long a flow outlives its last packet: 300 seconds by default.
    pub idle: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            sessions: 1_000_000,
            flows: 4_000_000,
            flows_per_session: 16_384,
            split_hellos: 4096,
            idle: Duration::from_secs(300),
        }
    }
}

impl Limits {
    pub(crate) fn check(&self) -> Result<()> {
        ensure(u32::try_from(self.sessions).is_ok(), Error::OutOfRange("fewer than 2^32 sessions"))?;
        let shared = self.flows_per_session <= self.flows / 2 && crate::hello::MAX_PER_SESSION <= self.split_hellos / 2;
        ensure(shared, Error::OutOfRange("one session may take at most half of a table"))
    }
}

/// What is left of a cap that all sessions share.
#[derive(Debug)]
pub(crate) struct Budget(pub(crate) usize);

impl Budget {
    pub(crate) fn take(&mut self) -> bool {
        self.0.checked_sub(1).inspect(|&left| self.0 = left).is_some()
    }

    pub(crate) fn give_back(&mut self, count: usize) {
        self.0 += count;
    }
}
