//! AES-CMAC for NIA2. One chain is bound by the latency of AES, so a batch runs one in each block
//! of up to eight vectors.
//!
//! A chain's state is what enters round 1. The next block and round key 0 go in with the last
//! round key, which keeps both XORs off the critical path.

use super::aes::{middle_rounds, unrolled};
use super::vector::Vector;
use crate::arch::cmac::Blocks;
use crate::arch::job::{Jobs, MacJob};

#[inline(always)]
pub(in crate::arch) fn one<V: Vector>(job: MacJob<'_>) {
    let Blocks { first, middle, last } = Blocks::of(&job);
    let (k0, k10) = (V::repeat(&job.key.round[0]), V::repeat(&job.key.round[10]));
    let mut state = middle_rounds(&job.key.round, [V::from_u128(first) ^ k0]);
    for block in middle {
        state = middle_rounds(&job.key.round, [state[0].aes_last(k10 ^ k0 ^ V::repeat(block))]);
    }
    if let Some(last) = last {
        state = middle_rounds(&job.key.round, [state[0].aes_last(k10 ^ k0 ^ V::from_u128(last))]);
    }
    *job.mac = state[0].aes_last(k10).words()[0].to_le_bytes();
}

/// An upper bound on the stack that [`batch`] uses.
pub(in crate::arch) const fn stack<V: Vector, const VECTORS: usize, const MAX_LANES: usize>() -> usize {
    size_of::<Chains<'_, V, VECTORS, MAX_LANES>>() + 1024 + 2 * VECTORS * V::BYTES
}

/// The first `active` lanes are at work, with no gaps. `MAX_LANES` is four times `VECTORS`.
struct Chains<'a, V, const VECTORS: usize, const MAX_LANES: usize> {
    /// Round keys 1 to 9, then the XOR of 10 and 0.
    keys: [[V; 10]; VECTORS],
    states: [V; VECTORS],
    /// Each lane's next `left` blocks, in its message or in its `ends`.
    next: [*const [u8; 16]; MAX_LANES],
    left: [u32; MAX_LANES],
    /// The last block, then one more that takes round key 0 back out of the result.
    ends: [[[u8; 16]; 2]; MAX_LANES],
    in_message: [bool; MAX_LANES],
    macs: [Option<&'a mut [u8; 4]>; MAX_LANES],
    active: usize,
}

#[inline(always)]
pub(in crate::arch) fn batch<V: Vector, const VECTORS: usize, const MAX_LANES: usize>(jobs: Jobs<'_, MacJob<'_>>) {
    let mut chains = Chains {
        keys: [[V::zero(); 10]; VECTORS],
        states: [V::zero(); VECTORS],
        next: [core::ptr::null(); MAX_LANES],
        left: [0; MAX_LANES],
        ends: [[[0; 16]; 2]; MAX_LANES],
        in_message: [false; MAX_LANES],
        macs: [const { None }; MAX_LANES],
        active: VECTORS * V::BLOCKS,
    };
    let mut more = true;
    loop {
        // From the top, so that a gap is filled with a lane that has been seen to.
        for i in (0..chains.active.min(MAX_LANES)).rev() {
            if chains.left[i] > 0 {
                continue;
            }
            if chains.in_message[i] {
                chains.read_ends(i, 2);
                continue;
            }
            if let Some(mac) = chains.macs[i].take() {
                *mac = block_mut(&mut chains.states[i / V::BLOCKS], i).words()[0].to_le_bytes();
            }
            match if more { jobs.next() } else { None } {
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
            3..=4 if VECTORS > 4 => chains.run::<4>(),
            _ => chains.run::<VECTORS>(),
        }
    }
}

#[inline(always)]
fn block_mut<V: Vector>(vector: &mut V, lane: usize) -> &mut V::Block {
    // SAFETY: a vector is `BLOCKS` blocks of plain data, and aligned for them.
    unsafe { &mut *core::ptr::from_mut(vector).cast::<V::Block>().add(lane % V::BLOCKS) }
}

impl<'a, V: Vector, const VECTORS: usize, const MAX_LANES: usize> Chains<'a, V, VECTORS, MAX_LANES> {
    #[inline(always)]
    fn start(&mut self, i: usize, job: MacJob<'a>) {
        let Blocks { first, middle, last } = Blocks::of(&job);
        let (keys, k0) = (&mut self.keys[i / V::BLOCKS], V::Block::repeat(job.key.bytes()));
        for round in 1..10 {
            *block_mut(&mut keys[round - 1], i) = V::Block::repeat(&job.key.round[round]);
        }
        *block_mut(&mut keys[9], i) = V::Block::repeat(&job.key.round[10]) ^ k0;
        *block_mut(&mut self.states[i / V::BLOCKS], i) = V::Block::from_u128(first) ^ k0;
        V::Block::from_u128(last.unwrap_or(0)).store(&mut self.ends[i][0]);
        k0.store(&mut self.ends[i][1]);
        self.macs[i] = Some(job.mac);
        // The length limit keeps the count within a `u32`.
        (self.next[i], self.left[i], self.in_message[i]) = (middle.as_ptr(), middle.len() as u32, true);
        if middle.is_empty() {
            self.read_ends(i, 1 + u32::from(last.is_some()));
        }
    }

    /// `run` finds `ends` itself: a pointer into `self` would not outlive the next `&mut self`.
    #[inline(always)]
    fn read_ends(&mut self, i: usize, left: u32) {
        (self.left[i], self.in_message[i]) = (left, false);
    }

    /// Moves the top lane down to `i`, so that fewer vectors can do.
    #[inline(always)]
    fn close_gap(&mut self, i: usize) {
        self.active -= 1;
        let top = self.active;
        if i == top {
            return;
        }
        for round in 0..10 {
            *block_mut(&mut self.keys[i / V::BLOCKS][round], i) =
                *block_mut(&mut self.keys[top / V::BLOCKS][round], top);
        }
        *block_mut(&mut self.states[i / V::BLOCKS], i) = *block_mut(&mut self.states[top / V::BLOCKS], top);
        (self.next[i], self.left[i], self.ends[i]) = (self.next[top], self.left[top], self.ends[top]);
        (self.in_message[i], self.macs[i]) = (self.in_message[top], self.macs[top].take());
    }

    /// Runs the first `N` vectors until a lane has no blocks left.
    #[inline(always)]
    fn run<const N: usize>(&mut self) {
        let (lanes, active) = (N * V::BLOCKS, self.active);
        let mut steps = u32::MAX;
        for i in 0..lanes {
            steps = steps.min(if i < active { self.left[i] } else { u32::MAX });
        }
        let mut from = [core::ptr::null::<[u8; 16]>(); MAX_LANES];
        for i in 0..lanes {
            let in_ends = self.ends[i].as_ptr().wrapping_add(2).wrapping_sub(self.left[i] as usize);
            from[i] = if self.in_message[i] { self.next[i] } else { in_ends };
            self.next[i] = self.next[i].wrapping_add(steps as usize);
            self.left[i] = self.left[i].wrapping_sub(steps);
        }
        // Idle lanes read along with the first.
        for i in active..lanes {
            from[i] = from[0];
        }
        // From memory: hoisted out of the loop, they would only be copied to the stack.
        let keys = core::hint::black_box(&self.keys);

        let mut states = [V::zero(); N];
        states.copy_from_slice(&self.states[..N]);
        // Loads are scarcer than AES slots, so spare registers hold round keys, and a load brings two blocks.
        let mut held = [[V::zero(); 2]; N];
        for v in 0..N {
            held[v] = [keys[v][0], keys[v][1]];
        }
        let (steps, mut step) = (steps as usize, 0);
        while V::BLOCKS == 4 && step + 2 <= steps {
            let mut second = [V::zero(); N];
            rounds(&mut states, &held, keys);
            unrolled!(for v in [0 1 2 3 4 5 6 7] {
                if let (Some(state), Some(second)) = (states.get_mut(v), second.get_mut(v)) {
                    let mut pairs = [&[[0; 16]; 2]; 4];
                    for b in 0..V::BLOCKS {
                        // SAFETY: each pointer is to a live slice of at least `left` blocks, and `steps` is
                        // the least of those counts.
                        pairs[b] = unsafe { &*from[v * V::BLOCKS + b].add(step).cast() };
                    }
                    let ([now, later], last_key) = (V::join_pairs(pairs), keys[v][9]);
                    *second = (last_key ^ later).in_order();
                    *state = state.aes_last(last_key ^ now).in_order();
                }
            });
            rounds(&mut states, &held, keys);
            for v in 0..N {
                states[v] = states[v].aes_last(second[v]).in_order();
            }
            step += 2;
        }
        for step in step..steps {
            rounds(&mut states, &held, keys);
            for v in 0..N {
                let mut blocks = [V::Block::zero(); 4];
                for b in 0..V::BLOCKS {
                    // SAFETY: as above.
                    blocks[b] = V::Block::repeat(unsafe { &*from[v * V::BLOCKS + b].add(step) });
                }
                states[v] = states[v].aes_last(keys[v][9] ^ V::join(blocks)).in_order();
            }
        }
        self.states[..N].copy_from_slice(&states);
    }
}

#[inline(always)]
fn rounds<V: Vector, const N: usize, const VECTORS: usize>(
    states: &mut [V; N],
    held: &[[V; 2]; N],
    keys: &[[V; 10]; VECTORS],
) {
    unrolled!(for round in [1 2 3 4 5 6 7 8 9] {
        for v in 0..N {
            // AVX-512 has twelve registers to spare.
            let key = if V::BYTES == 64 && (round - 1) * N + v < 12 && round <= 2 { held[v][(round - 1) % 2] } else { keys[v][round - 1] };
            states[v] = states[v].aes_round(key).in_order();
        }
    });
}
