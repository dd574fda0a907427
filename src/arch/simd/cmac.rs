//! AES-CMAC for NIA2. One chain is bound by the latency of AES, so a batch runs one in each block
//! of eight vectors.
//!
//! A chain's state is what enters round 1. The next block and round key 0 go in with the last
//! round key, which keeps both XORs off the critical path.

use super::aes::middle_rounds;
use super::vector::Vector;
use crate::arch::cmac::Blocks;
use crate::arch::job::{Jobs, Key, MacJob};

const VECTORS: usize = 8;
const MAX_LANES: usize = 4 * VECTORS;

#[inline(always)]
pub(in crate::arch) fn one<V: Vector>(job: MacJob<'_>) {
    let Blocks { first, middle, last } = Blocks::of(&job);
    let (k0, k10) = (V::repeat(&job.key.round[0]), V::repeat(&job.key.round[10]));
    let mut state = middle_rounds(job.key, [V::from_u128(first) ^ k0]);
    for block in middle {
        state = middle_rounds(job.key, [state[0].aes_last(k10 ^ k0 ^ V::repeat(block))]);
    }
    if let Some(last) = last {
        state = middle_rounds(job.key, [state[0].aes_last(k10 ^ k0 ^ V::from_u128(last))]);
    }
    *job.mac = state[0].aes_last(k10).words()[0].to_le_bytes();
}

/// An upper bound on the stack that [`batch`] uses.
pub(in crate::arch) const fn stack<V: Vector>() -> usize {
    size_of::<Chains<'_, V>>() + 1024 + 16 * V::BYTES
}

struct Lane<'a> {
    key: &'a Key,
    mac: &'a mut [u8; 4],
    /// The padded last block, until the lane has moved on to it.
    last: Option<u128>,
}

/// The first `active` lanes are at work, with no gaps.
struct Chains<'a, V> {
    /// Round keys 1 to 9, then the XOR of 10 and 0.
    keys: [[V; 10]; VECTORS],
    states: [V; VECTORS],
    /// Each lane's next `left` blocks, in its message or in its `ends`.
    next: [*const [u8; 16]; MAX_LANES],
    left: [u32; MAX_LANES],
    /// The last block, then one more that takes round key 0 back out of the result.
    ends: [[[u8; 16]; 2]; MAX_LANES],
    lanes: [Option<Lane<'a>>; MAX_LANES],
    active: usize,
}

#[inline(always)]
pub(in crate::arch) fn batch<V: Vector>(jobs: Jobs<'_, MacJob<'_>>) {
    let mut chains = Chains {
        keys: [[V::zero(); 10]; VECTORS],
        states: [V::zero(); VECTORS],
        next: [core::ptr::null(); MAX_LANES],
        left: [0; MAX_LANES],
        ends: [[[0; 16]; 2]; MAX_LANES],
        lanes: [const { None }; MAX_LANES],
        active: VECTORS * V::BLOCKS,
    };
    let mut more = true;
    loop {
        // From the top, so that a gap is filled with a lane that has been seen to.
        for i in (0..chains.active.min(MAX_LANES)).rev() {
            if chains.left[i] > 0 || chains.continues(i) {
                continue;
            }
            let job = if more { jobs.next() } else { None };
            match job {
                Some(job) => chains.start(i, job),
                None => {
                    more = false;
                    chains.close_gap(i);
                }
            }
        }
        match chains.active.div_ceil(V::BLOCKS) {
            0 => return,
            1..=2 => chains.run::<2>(),
            3..=4 => chains.run::<4>(),
            _ => chains.run::<VECTORS>(),
        }
    }
}

#[inline(always)]
fn block_mut<V: Vector>(vector: &mut V, lane: usize) -> &mut V::Block {
    // SAFETY: a vector is `BLOCKS` blocks of plain data, and aligned for them.
    unsafe { &mut *core::ptr::from_mut(vector).cast::<V::Block>().add(lane % V::BLOCKS) }
}

impl<'a, V: Vector> Chains<'a, V> {
    #[inline(always)]
    fn start(&mut self, i: usize, job: MacJob<'a>) {
        let Blocks { first, middle, last } = Blocks::of(&job);
        let k0 = V::Block::repeat(job.key.bytes());
        self.set_key(i, job.key);
        *block_mut(&mut self.states[i / V::BLOCKS], i) = V::Block::from_u128(first) ^ k0;
        self.lanes[i] = Some(Lane { key: job.key, mac: job.mac, last });
        // The length limit keeps the count within a `u32`.
        (self.next[i], self.left[i]) = (middle.as_ptr(), middle.len() as u32);
        if last.is_none() {
            (self.next[i], self.left[i]) = (core::ptr::null(), 1);
        } else if middle.is_empty() {
            self.continues(i);
        }
    }

    #[inline(always)]
    fn set_key(&mut self, i: usize, key: &Key) {
        let keys = &mut self.keys[i / V::BLOCKS];
        for round in 1..10 {
            *block_mut(&mut keys[round - 1], i) = V::Block::repeat(&key.round[round]);
        }
        *block_mut(&mut keys[9], i) = V::Block::repeat(&key.round[10]) ^ V::Block::repeat(&key.round[0]);
        self.ends[i][1] = key.round[0];
    }

    /// Moves a lane with no blocks left on to its last one, or else delivers its MAC.
    #[inline(always)]
    fn continues(&mut self, i: usize) -> bool {
        let Some(lane) = &mut self.lanes[i] else { return false };
        if let Some(last) = lane.last.take() {
            self.ends[i][0] = last.to_le_bytes();
            (self.next[i], self.left[i]) = (core::ptr::null(), 2);
            return true;
        }
        *lane.mac = block_mut(&mut self.states[i / V::BLOCKS], i).words()[0].to_le_bytes();
        false
    }

    /// Moves the top lane down to `i`, so that fewer vectors can do.
    #[inline(always)]
    fn close_gap(&mut self, i: usize) {
        self.active -= 1;
        let top = self.active;
        if i == top {
            return;
        }
        if let Some(lane) = self.lanes[top].take() {
            self.set_key(i, lane.key);
            *block_mut(&mut self.states[i / V::BLOCKS], i) = *block_mut(&mut self.states[top / V::BLOCKS], top);
            (self.next[i], self.left[i], self.ends[i]) = (self.next[top], self.left[top], self.ends[top]);
            self.lanes[i] = Some(lane);
        }
    }

    /// Runs the first `N` vectors until a lane has no blocks left.
    #[inline(always)]
    fn run<const N: usize>(&mut self) {
        let active = self.active.min(N * V::BLOCKS);
        let steps = self.left[..active].iter().fold(u32::MAX, |least, &left| least.min(left));
        let mut from = [core::ptr::null::<[u8; 16]>(); MAX_LANES];
        for i in 0..active {
            // A null pointer stands for `ends`, which moves with its lane.
            if self.next[i].is_null() {
                from[i] = self.ends[i][2 - self.left[i] as usize..].as_ptr();
            } else {
                from[i] = self.next[i];
                self.next[i] = from[i].wrapping_add(steps as usize);
            }
            self.left[i] -= steps;
        }
        // Idle lanes read along with the first.
        for i in active..N * V::BLOCKS {
            from[i] = from[0];
        }

        let mut states = [V::zero(); N];
        states.copy_from_slice(&self.states[..N]);
        for step in 0..steps as usize {
            for round in 0..9 {
                for v in 0..N {
                    states[v] = states[v].aes_round(self.keys[v][round]);
                }
            }
            for v in 0..N {
                let mut blocks = [V::Block::zero(); 4];
                for b in 0..V::BLOCKS {
                    // SAFETY: each pointer is to a live slice of at least `left` blocks, and
                    // `steps` is the least of those counts.
                    blocks[b] = V::Block::repeat(unsafe { &*from[v * V::BLOCKS + b].add(step) });
                }
                states[v] = states[v].aes_last(self.keys[v][9] ^ V::join(blocks));
            }
        }
        self.states[..N].copy_from_slice(&states);
    }
}
