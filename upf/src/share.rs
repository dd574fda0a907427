//! A cap that all sessions share, and who holds how much of it.

use alloc::vec::Vec;

pub(crate) struct Share {
    cap: usize,
    reserve: usize,
    used: usize,
    /// What each session holds, with its slot. A binary heap, with the greediest first.
    heap: Vec<(usize, usize)>,
    /// Each slot's place in the heap.
    places: Vec<usize>,
}

impl Share {
    pub(crate) fn new(cap: usize, reserve: usize) -> Self {
        Self { cap, reserve, used: 0, heap: Vec::new(), places: Vec::new() }
    }

    pub(crate) fn add_slot(&mut self) {
        self.heap.push((0, self.places.len()));
        self.places.push(self.places.len());
    }

    pub(crate) fn used(&self) -> usize {
        self.used
    }

    /// Whether a session that holds this much may have one more. The table may then be over its cap, until the
    /// [`Self::debtor`] has paid. Asking for twice as much keeps equals from taking from each other in turn.
    pub(crate) fn admits(&self, held: usize) -> bool {
        if self.used < self.cap {
            return true;
        }
        let most = self.heap.first().map_or(0, |&(most, _)| most);
        let reserve = self.reserve.min(self.cap / self.places.len().max(1));
        most > reserve && (held < reserve || most > 2 * held)
    }

    /// The slot that must give something up, while the table is over its cap.
    #[inline]
    pub(crate) fn debtor(&self) -> Option<usize> {
        if self.used <= self.cap {
            return None;
        }
        self.heap.first().map(|&(_, slot)| slot)
    }

    pub(crate) fn set(&mut self, slot: usize, held: usize) {
        let Some(mut at) = self.places.get(slot).copied() else { return };
        let Some(entry) = self.heap.get_mut(at) else { return };
        self.used = self.used - entry.0 + held;
        entry.0 = held;
        while at > 0 && self.held_at((at - 1) / 2) < held {
            at = self.swap(at, (at - 1) / 2);
        }
        loop {
            let left = 2 * at + 1;
            let child = if self.held_at(left + 1) > self.held_at(left) { left + 1 } else { left };
            if self.held_at(child) <= held {
                return;
            }
            at = self.swap(at, child);
        }
    }

    fn held_at(&self, at: usize) -> usize {
        self.heap.get(at).map_or(0, |&(held, _)| held)
    }

    fn swap(&mut self, from: usize, to: usize) -> usize {
        self.heap.swap(from, to);
        for at in [from, to] {
            if let Some(place) = self.heap.get(at).and_then(|&(_, slot)| self.places.get_mut(slot)) {
                *place = at;
            }
        }
        to
    }
}
