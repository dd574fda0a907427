//! One session's flows.
//!
//! The table is our own, since a burst must be able to read ahead in it step by step, which no map crate offers.

mod state;

use alloc::vec::Vec;

use sec5g::label::Flow;
pub(crate) use state::{ACK, Binding, Idle, Name, SYN, Stage, State};

/// Two whole cache lines: `state` starts the first, and `flow` lies in the second.
#[repr(C, align(64))]
pub(crate) struct Entry {
    pub(crate) state: State,
    hash: u32,
    pub(crate) flow: Flow,
}

const _: () = assert!(size_of::<Entry>() == 128);

/// Where to look for a flow.
#[derive(Clone, Copy)]
pub(crate) struct Hint {
    pub(crate) hash: u32,
    /// Where a burst saw that hash, before its earlier packets changed the table.
    place: u32,
}

impl Hint {
    #[inline]
    pub(crate) fn by_hash(hash: u32) -> Self {
        Self { hash, place: VACANT }
    }
}

#[derive(Clone, Copy)]
struct Bucket {
    hash: u32,
    entry: u32,
}

const VACANT: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Flows {
    entries: Vec<Entry>,
    /// Linear probing, and never more than two fifths full.
    buckets: Vec<Bucket>,
    /// The flows that started downlink, and that the UE has not answered.
    pub(crate) from_outside: usize,
}

impl Flows {
    pub(crate) fn len(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline]
    fn after(&self, at: usize) -> usize {
        if at + 1 == self.buckets.len() { 0 } else { at + 1 }
    }

    /// The first bucket from the hash's own on that is vacant, or that `is_wanted`.
    #[inline(always)]
    fn probe(&self, hash: u32, is_wanted: impl Fn(Bucket) -> bool) -> Option<(usize, Bucket)> {
        let mut at = self.home(hash);
        loop {
            let bucket = *self.buckets.get(at)?;
            if bucket.entry == VACANT || is_wanted(bucket) {
                return Some((at, bucket));
            }
            at = self.after(at);
        }
    }

    /// The flow's place.
    #[inline(always)]
    pub(crate) fn find(&self, flow: &Flow, hint: Hint) -> Option<usize> {
        let place = hint.place as usize;
        if self.entries.get(place).is_some_and(|entry| entry.flow == *flow) {
            return Some(place);
        }
        self.search(flow, hint.hash)
    }

    #[inline(always)]
    fn search(&self, flow: &Flow, hash: u32) -> Option<usize> {
        let is_it = |bucket: Bucket| {
            bucket.hash == hash && self.entries.get(bucket.entry as usize).is_some_and(|entry| entry.flow == *flow)
        };
        let (_, bucket) = self.probe(hash, is_it)?;
        (bucket.entry != VACANT).then_some(bucket.entry as usize)
    }

    #[inline]
    pub(crate) fn state(&self, place: usize) -> Option<&State> {
        self.entries.get(place).map(|entry| &entry.state)
    }

    #[inline]
    pub(crate) fn state_mut(&mut self, place: usize) -> Option<&mut State> {
        self.entries.get_mut(place).map(|entry| &mut entry.state)
    }

    /// Reads the bucket that [`Self::find`] will start at, to bring it into the cache. The result means nothing.
    #[inline]
    pub(crate) fn touch_bucket(&self, hash: u32) -> u32 {
        self.buckets.get(self.home(hash)).map_or(0, |bucket| bucket.entry)
    }

    /// With the place that [`Self::find`] will most likely give.
    #[inline]
    pub(crate) fn hint(&self, hash: u32) -> Hint {
        let bucket = self.probe(hash, |bucket| bucket.hash == hash);
        Hint { hash, place: bucket.map_or(VACANT, |(_, bucket)| bucket.entry) }
    }

    /// As [`Self::touch_bucket`], for both cache lines of the entry.
    #[inline]
    pub(crate) fn touch_entry(&self, hint: Hint) -> u32 {
        self.entries.get(hint.place as usize).map_or(0, |entry| entry.hash ^ entry.state.last.0 as u32)
    }

    /// For a flow that is not there. Gives its place.
    pub(crate) fn insert(&mut self, flow: Flow, hash: u32, state: State) -> usize {
        if self.entries.len() == self.entries.capacity() {
            // Doubling could take a flow past 200 octets.
            self.entries.reserve_exact(1 + self.entries.len() / 4);
            self.reindex();
        }
        self.from_outside += usize::from(state.from_outside);
        self.index(hash, self.entries.len());
        self.entries.push(Entry { flow, state, hash });
        self.entries.len() - 1
    }

    pub(crate) fn remove(&mut self, place: usize) -> Option<Entry> {
        self.unindex(place)?;
        let last = self.entries.len() - 1;
        if place != last {
            let hash = self.unindex(last)?;
            self.index(hash, place);
        }
        let entry = self.entries.swap_remove(place);
        self.from_outside -= usize::from(entry.state.from_outside);
        Some(entry)
    }

    /// Of a few flows from a place that `dice` picks, one with no proof if possible, and the longest silent.
    pub(crate) fn remove_least_useful(&mut self, dice: usize) -> Option<Entry> {
        let first = dice.checked_rem(self.len())?;
        let sample = self.entries.iter().enumerate().skip(first).take(8);
        let worth = |entry: &Entry| (!matches!(entry.state.binding, Binding::None), entry.state.last);
        let (place, _) = sample.min_by_key(|(_, entry)| worth(entry))?;
        self.remove(place)
    }

    pub(crate) fn sweep(&mut self, has_ended: impl Fn(&State) -> bool, mut ended: impl FnMut(Entry)) {
        for place in (0..self.len()).rev() {
            if self.state(place).is_some_and(&has_ended) {
                self.remove(place).into_iter().for_each(&mut ended);
            }
        }
        if self.is_sparse() {
            self.entries.shrink_to_fit();
            self.reindex();
        }
    }

    pub(crate) fn is_sparse(&self) -> bool {
        4 * self.len() < 3 * self.entries.capacity()
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (&Flow, &mut State)> {
        self.entries.iter_mut().map(|entry| (&entry.flow, &mut entry.state))
    }

    fn reindex(&mut self) {
        let capacity = self.entries.capacity();
        self.buckets = alloc::vec![Bucket { hash: 0, entry: VACANT }; (5 * capacity).div_ceil(2)];
        for place in 0..self.len() {
            let hash = self.entries.get(place).map_or(0, |entry| entry.hash);
            self.index(hash, place);
        }
    }

    fn index(&mut self, hash: u32, place: usize) {
        if let Some(bucket) = self.probe(hash, |_| false).and_then(|(at, _)| self.buckets.get_mut(at)) {
            *bucket = Bucket { hash, entry: place as u32 };
        }
    }

    /// Vacates an entry's bucket, and moves back each later one that would be cut off from its home.
    fn unindex(&mut self, place: usize) -> Option<u32> {
        let hash = self.entries.get(place)?.hash;
        let (mut gap, _) = self.probe(hash, |bucket| bucket.entry as usize == place)?;
        let (mut at, len) = (self.after(gap), self.buckets.len());
        self.buckets.get_mut(gap)?.entry = VACANT;
        while let Some(bucket) = self.buckets.get(at).filter(|bucket| bucket.entry != VACANT) {
            let distance = |from: usize| (at + len - from) % len;
            if distance(self.home(bucket.hash)) >= distance(gap) {
                self.buckets.swap(gap, at);
                gap = at;
            }
            at = self.after(at);
        }
        Some(hash)
    }
}
