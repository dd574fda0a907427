//! Putting together a TLS ClientHello that spans TCP segments (solution 4).

use alloc::vec::Vec;

use sec5g::label::Flow;

use crate::limits::Budget;
use crate::tls::{MAX_LEN, server_name};
use crate::{Reason, Time};

pub(crate) const MAX_PER_SESSION: usize = 64;
const TIMEOUT_MS: u64 = 30_000;

/// The start of one TCP stream.
struct Partial {
    flow: Flow,
    started: Time,
    octets: Vec<u8>,
    /// A bit for each octet that has come.
    have: Vec<u8>,
    /// How many have come with no gap before them.
    whole: usize,
}

impl Partial {
    /// Segments that disagree could show us one name and the server another, so they are refused.
    fn add(&mut self, offset: usize, segment: &[u8]) -> Result<&[u8], Reason> {
        let end = MAX_LEN.min(offset + segment.len()).max(self.octets.len());
        self.octets.resize(end, 0);
        self.have.resize(end.div_ceil(8), 0);
        for ((i, old), &new) in self.octets.iter_mut().enumerate().skip(offset).zip(segment) {
            let have = self.have.get_mut(i / 8).ok_or(Reason::BadHello)?;
            if *have >> (i % 8) & 1 == 1 && *old != new {
                return Err(Reason::BadHello);
            }
            (*old, *have) = (new, *have | 1 << (i % 8));
        }
        while self.have.get(self.whole / 8).is_some_and(|have| have >> (self.whole % 8) & 1 == 1) {
            self.whole += 1;
        }
        Ok(self.octets.get(..self.whole).unwrap_or_default())
    }
}

#[derive(Default)]
pub(crate) struct Hellos(Vec<Partial>);

impl Hellos {
    /// Takes the segment at `offset` of a flow's stream. [`Reason::Pending`] asks for more.
    pub(crate) fn add(
        &mut self,
        flow: &Flow,
        offset: usize,
        segment: &[u8],
        now: Time,
        budget: &mut Budget,
    ) -> Result<Vec<u8>, Reason> {
        if offset >= MAX_LEN {
            self.forget(flow, budget);
            return Err(Reason::BadHello);
        }
        if !self.0.iter().any(|partial| partial.flow == *flow) {
            match if offset == 0 { server_name(segment) } else { Err(Reason::Pending) } {
                Err(Reason::Pending) if self.0.len() < MAX_PER_SESSION && budget.take() => {}
                Err(Reason::Pending) => return Err(Reason::TableFull),
                settled => return settled,
            }
            self.0.push(Partial { flow: *flow, started: now, octets: Vec::new(), have: Vec::new(), whole: 0 });
        }
        let partial =
            self.0.iter_mut().find(|partial| partial.flow == *flow && now.since(partial.started) <= TIMEOUT_MS);
        let name =
            partial.ok_or(Reason::BadHello).and_then(|partial| partial.add(offset, segment)).and_then(server_name);
        if name != Err(Reason::Pending) {
            self.forget(flow, budget);
        }
        name
    }

    pub(crate) fn forget(&mut self, flow: &Flow, budget: &mut Budget) {
        budget.give_back(self.0.extract_if(.., |partial| partial.flow == *flow).count());
    }

    /// Gives up on the slow ones, and says which they were.
    pub(crate) fn sweep(&mut self, now: Time, budget: &mut Budget, mut gave_up: impl FnMut(&Flow)) {
        for partial in self.0.extract_if(.., |partial| now.since(partial.started) > TIMEOUT_MS) {
            budget.give_back(1);
            gave_up(&partial.flow);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }
}
