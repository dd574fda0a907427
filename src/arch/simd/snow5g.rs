//! SNOW 5G, one generator in each block of a vector.

use super::vector::Vector;
use crate::arch::gf::table;
use crate::arch::job::Jobs;
use crate::arch::job256::{ALPHA, BETA, SIGMA, Snow5gState, StreamJob};

/// Together they make cells 7 to 14 of A.
const LAST_CELL: [u8; 16] = table![0; 16, |i| if i < 2 { 14 + i as u8 } else { 0x80 }];
const ONE_CELL_UP: [u8; 16] = table![0; 16, |i| if i < 2 { 0x80 } else { i as u8 - 2 }];

/// In the order of [`Snow5gState`].
struct Snow5g<V>([V; 7]);

#[inline(always)]
fn times<V: Vector>(cells: V, by: u16) -> V {
    cells.add16(cells) ^ (cells.sign16() & V::splat(u32::from(by) * 0x1_0001))
}

impl<V: Vector> Snow5g<V> {
    #[inline(always)]
    fn clock(&mut self) -> V {
        let [a_low, a_high, b_low, b_high, r1, r2, r3] = self.0;
        let new_a = b_low ^ times(a_low, ALPHA) ^ a_low.permute(&LAST_CELL) ^ a_high.permute(&ONE_CELL_UP);
        let new_b = a_low ^ times(b_low, BETA) ^ b_high;
        let new_r1 = r2.add16(r3 ^ a_high).permute(&SIGMA);
        self.0 = [a_high, new_a, b_high, new_b, new_r1, r1.aes_round(V::zero()), r2.aes_round(V::zero())];
        r1.add16(b_high) ^ r2
    }

    #[inline(always)]
    fn initialise(&mut self) {
        let key = [self.0[1], self.0[3]];
        for _ in 0..7 {
            self.clock_with_feedback();
            self.clock_with_feedback();
        }
        for half in key {
            self.clock_with_feedback();
            self.0[4] = self.0[4] ^ half;
        }
    }

    #[inline(always)]
    fn clock_with_feedback(&mut self) {
        let z = self.clock();
        self.0[1] = self.0[1] ^ z;
    }

    /// A vector of keystream for each generator, from up to `BLOCKS` clocks.
    #[inline(always)]
    fn rows(&mut self, clocks: usize) -> [V; 4] {
        let mut z = [V::zero(); 4];
        for i in 0..clocks {
            z[i] = self.clock();
        }
        V::transpose_blocks(z)
    }

    /// Gives each generator's keystream to its own buffer.
    #[inline(always)]
    fn xor(&mut self, buffers: &mut [&mut [u8]; 4], clocks: usize) {
        // As far as every buffer goes, no length needs a check.
        let mut common = usize::MAX;
        for buffer in &buffers[..V::BLOCKS] {
            common = common.min(buffer.len());
        }
        let mut at = 0;
        while at + V::BYTES <= common {
            let rows = self.rows(V::BLOCKS);
            for lane in 0..V::BLOCKS {
                // SAFETY: no buffer is shorter than `common`.
                let data = unsafe { buffers[lane].get_unchecked_mut(at..at + V::BYTES) };
                (V::load(data) ^ rows[lane]).store(data);
            }
            at += V::BYTES;
        }
        for _ in at / V::BYTES..clocks / V::BLOCKS {
            xor_rows(self.rows(V::BLOCKS), buffers, at);
            at += V::BYTES;
        }
        if !clocks.is_multiple_of(V::BLOCKS) {
            xor_rows(self.rows(clocks % V::BLOCKS), buffers, at);
        }
    }
}

#[inline(always)]
fn xor_rows<V: Vector>(rows: [V; 4], buffers: &mut [&mut [u8]; 4], at: usize) {
    for lane in 0..V::BLOCKS {
        let data = buffers[lane].get_mut(at..).unwrap_or_default();
        if data.len() >= V::BYTES {
            (V::load(data) ^ rows[lane]).store(data);
        } else if !data.is_empty() {
            rows[lane].xor_partial(data);
        }
    }
}

/// Either all the jobs have MAC keys, or none.
#[inline(always)]
pub(in crate::arch) fn run<V: Vector>(jobs: Jobs<'_, StreamJob<'_>>) {
    loop {
        let mut loaded = [[V::Block::zero(); 4]; 3];
        let (mut mac_keys, mut data): ([&mut [u8]; 4], [&mut [u8]; 4]) = Default::default();
        let (mut lanes, mut longest) = (0, 0);
        while lanes < V::BLOCKS {
            let Some(job) = jobs.next() else { break };
            loaded[0][lanes] = V::Block::from_u128(job.iv);
            loaded[1][lanes] = V::Block::repeat(&job.key.0[0]);
            loaded[2][lanes] = V::Block::repeat(&job.key.0[1]);
            longest = longest.max(job.data.len());
            data[lanes] = job.data;
            if let Some(keys) = job.mac_keys {
                mac_keys[lanes] = keys;
            }
            lanes += 1;
        }
        if lanes == 0 {
            return;
        }
        let zero = V::zero();
        let mut generator =
            Snow5g([V::join(loaded[0]), V::join(loaded[1]), zero, V::join(loaded[2]), zero, zero, zero]);
        generator.initialise();
        if !mac_keys[0].is_empty() {
            generator.xor(&mut mac_keys, 3);
        }
        generator.xor(&mut data, longest.div_ceil(16));
    }
}

/// The whole initialisation, or four clocks, of a generator whose state lives outside. `V` is one block.
#[inline(always)]
pub(in crate::arch) fn resume<V: Vector>(state: &mut Snow5gState, init: bool, out: &mut [u8; 64]) {
    let mut generator = Snow5g([V::zero(); 7]);
    for i in 0..7 {
        generator.0[i] = V::load(&state.0[i]);
    }
    if init {
        generator.initialise();
    } else {
        for block in out.as_chunks_mut::<16>().0 {
            generator.clock().store(block);
        }
    }
    for i in 0..7 {
        generator.0[i].store(&mut state.0[i]);
    }
}
