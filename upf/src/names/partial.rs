//! Putting together a ClientHello, or a fragmented DNS answer, from pieces in any order.

use alloc::boxed::Box;
use alloc::vec::Vec;

use sec5g::label::Flow;

use crate::share::Share;
use crate::{Reason, Time};

/// With its record headers. A ClientHello with post-quantum key shares has about 2 KiB.
pub(crate) const MAX_LEN: usize = 32 * 1024;
const TIMEOUT_MS: u64 = 30_000;
const PAGE: usize = 512;

/// A piece costs only the pages that it touches, however far out it lies.
struct Page {
    octets: [u8; PAGE],
    /// A bit for each octet that has come.
    have: [u8; PAGE / 8],
}

/// The start of one stream.
pub(crate) struct Partial {
    flow: Flow,
    started: Time,
    pages: [Option<Box<Page>>; MAX_LEN / PAGE],
    /// How many octets have come with no gap before them.
    whole: usize,
    /// QUIC's first connection id, or the datagram's id.
    pub(crate) id: Vec<u8>,
}

impl Partial {
    /// Pieces that disagree could show us one name and the server another, so they are refused.
    pub(crate) fn add(&mut self, offset: usize, piece: &[u8]) -> Result<(), Reason> {
        if offset >= MAX_LEN {
            return Err(Reason::BadHello);
        }
        for (at, &new) in (offset..MAX_LEN).zip(piece) {
            if self.octet(at).is_some_and(|old| old != new) {
                return Err(Reason::BadHello);
            }
            self.set(at, new);
        }
        while self.octet(self.whole).is_some() {
            self.whole += 1;
        }
        Ok(())
    }

    fn set(&mut self, at: usize, octet: u8) -> Option<()> {
        let page = self
            .pages
            .get_mut(at / PAGE)?
            .get_or_insert_with(|| Box::new(Page { octets: [0; PAGE], have: [0; PAGE / 8] }));
        *page.octets.get_mut(at % PAGE)? = octet;
        *page.have.get_mut(at % PAGE / 8)? |= 1 << (at % 8);
        Some(())
    }

    pub(crate) fn octet(&self, at: usize) -> Option<u8> {
        let page = self.pages.get(at / PAGE)?.as_ref()?;
        let has_come = page.have.get(at % PAGE / 8)? >> (at % 8) & 1 == 1;
        page.octets.get(at % PAGE).copied().filter(|_| has_come)
    }

    /// The first `len` octets, once they have all come.
    pub(crate) fn start(&self, len: usize) -> Result<Vec<u8>, Reason> {
        if len > self.whole {
            return Err(if self.whole < MAX_LEN { Reason::Pending } else { Reason::BadHello });
        }
        Ok(self.pages.iter().flatten().flat_map(|page| page.octets).take(len).collect())
    }
}

/// One session's, the oldest first.
#[derive(Default)]
pub(crate) struct Partials(Vec<Partial>);

impl Partials {
    pub(crate) fn find(&mut self, flow: &Flow) -> Option<&mut Partial> {
        self.0.iter_mut().find(|partial| partial.flow == *flow)
    }

    /// The flow's own, which is started if there is room.
    pub(crate) fn of(&mut self, flow: &Flow, share: &Share, now: Time) -> Result<&mut Partial, Reason> {
        if self.find(flow).is_none() {
            if self.len() == crate::limits::HELLOS_PER_SESSION || !share.admits(self.len()) {
                return Err(Reason::TableFull);
            }
            self.0.push(Partial { flow: *flow, started: now, pages: [const { None }; _], whole: 0, id: Vec::new() });
        }
        self.find(flow).filter(|partial| now.since(partial.started) <= TIMEOUT_MS).ok_or(Reason::BadHello)
    }

    pub(crate) fn forget(&mut self, flow: &Flow) {
        self.0.retain(|partial| partial.flow != *flow);
        self.0.shrink_to(2 * self.len());
    }

    pub(crate) fn forget_oldest(&mut self) -> Option<Flow> {
        let flow = self.0.first()?.flow;
        self.forget(&flow);
        Some(flow)
    }

    /// Gives up on one that is too slow, and says whose it was.
    pub(crate) fn forget_slow(&mut self, now: Time) -> Option<Flow> {
        self.0.first().filter(|partial| now.since(partial.started) > TIMEOUT_MS)?;
        self.forget_oldest()
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }
}
