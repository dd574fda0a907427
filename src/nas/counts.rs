//! NAS COUNTs: spending, estimating and storing them (TS 24.501 4.4.3).

use super::Protection;
use crate::error::{Error, Result, ensure};
use crate::id::{AccessType, Direction, NasCount};

/// One past the last NAS COUNT.
pub(super) const COUNTS: u32 = 1 << 24;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Counts {
    /// The next COUNT, by access and then direction.
    pub(super) next: [[u32; 2]; 2],
    /// What the access network's key is derived from, by access.
    pub(super) for_access_key: [Option<NasCount>; 2],
}

/// The low bits of a COUNT, as a message carries them.
#[derive(Clone, Copy)]
pub(super) struct Sequence {
    pub(super) value: u8,
    /// How many values there are.
    pub(super) lap: u32,
}

impl Sequence {
    pub(super) fn octet(value: u8) -> Self {
        Self { value, lap: 256 }
    }

    /// The least COUNT from `next` on that ends in these bits (TS 24.501 4.4.3.1).
    pub(super) fn estimate(self, next: u32) -> u32 {
        next + u32::from(self.value).wrapping_sub(next) % self.lap
    }
}

#[allow(clippy::indexing_slicing, reason = "each enum has two variants")]
impl Counts {
    pub(super) fn next(&self, access: AccessType, direction: Direction) -> u32 {
        self.next[access as usize][direction as usize]
    }

    pub(super) fn slot(&mut self, access: AccessType, direction: Direction) -> &mut u32 {
        &mut self.next[access as usize][direction as usize]
    }

    pub(super) fn access_key(&self, access: AccessType) -> Option<NasCount> {
        self.for_access_key[access as usize]
    }

    pub(super) fn set_access_key(&mut self, access: AccessType, count: NasCount) {
        self.for_access_key[access as usize] = Some(count);
    }

    pub(super) fn send<T>(
        &mut self,
        protection: &Protection,
        access: AccessType,
        direction: Direction,
        protect: impl FnOnce(&Protection, NasCount) -> Result<T>,
    ) -> Result<(NasCount, T)> {
        let count = usable(protection, self.next(access, direction))?;
        let made = protect(protection, count)?;
        *self.slot(access, direction) = count.0 + 1;
        Ok((count, made))
    }

    pub(super) fn receive(
        &mut self,
        protection: &Protection,
        access: AccessType,
        direction: Direction,
        sequence: Sequence,
        verify: impl Fn(&Protection, NasCount) -> Result<()>,
    ) -> Result<NasCount> {
        let estimate = sequence.estimate(self.next(access, direction));
        let verdict = usable(protection, estimate).and_then(|count| verify(protection, count).map(|()| count));
        let count = verdict.map_err(|error| {
            // A replay fails as a forgery does; one lap earlier, its MAC tells them apart.
            let earlier = estimate.checked_sub(sequence.lap).map(NasCount);
            let is_replay = earlier.is_some_and(|count| verify(protection, count).is_ok());
            if is_replay { Error::Replay } else { error }
        })?;
        *self.slot(access, direction) = count.0 + 1;
        Ok(count)
    }
}

/// Only NIA0 lets COUNT wrap (TS 24.501 4.4.3.5).
pub(super) fn usable(protection: &Protection, count: u32) -> Result<NasCount> {
    ensure(count < COUNTS || protection.is_null(), Error::Exhausted)?;
    Ok(NasCount(count % COUNTS))
}
