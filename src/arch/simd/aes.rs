//! AES-128: the key schedule, one block, and counter mode (NEA2).

use super::vector::{SWAP32, Vector};
use crate::arch::gf::table;
use crate::arch::job::{CipherJob, Key};

#[inline(always)]
pub(in crate::arch) fn expand<V: Vector>(key: &mut Key) {
    const fn shift_up(by: usize) -> [u8; 16] {
        table![0; 16, |i| if i < by { 0x80 } else { (i - by) as u8 }]
    }
    let mut k = V::repeat(&key.round[0]);
    for (round, rcon) in key.round[1..].iter_mut().zip([1, 2, 4, 8, 0x10, 0x20, 0x40, 0x80, 0x1b, 0x36]) {
        // With RotWord of the last word in every column, ShiftRows changes nothing.
        let core = k.permute(&const { table![0; 16, |i| 12 + (i as u8 + 1) % 4] }).aes_last(V::splat(rcon));
        k = k ^ k.permute(&const { shift_up(4) });
        k = k ^ k.permute(&const { shift_up(8) }) ^ core;
        *round = k.to_u128().to_le_bytes();
    }
}

/// Rounds 1 to 9.
#[inline(always)]
pub(super) fn middle_rounds<V: Vector, const N: usize>(key: &Key, mut states: [V; N]) -> [V; N] {
    for round in &key.round[1..10] {
        let round = V::repeat(round);
        for state in &mut states {
            *state = state.aes_round(round);
        }
    }
    states
}

#[inline(always)]
pub(in crate::arch) fn block<V: Vector>(key: &Key, block: u128) -> u128 {
    let [state] = middle_rounds(key, [V::from_u128(block) ^ V::repeat(&key.round[0])]);
    state.aes_last(V::repeat(&key.round[10])).to_u128()
}

#[inline(always)]
pub(in crate::arch) fn ctr<V: Vector>(job: CipherJob<'_>) {
    static FIRST: [u8; 64] = table![0; 64, |i| if i % 16 == 12 { i as u8 / 16 } else { 0 }];
    // The length limit keeps the count of blocks within the last word.
    let mut counters = V::load(&FIRST);
    let head = V::from_u128(((job.iv >> 64) as u64).swap_bytes().into()) ^ V::repeat(&job.key.round[0]);
    let mut data = job.data;
    data = xor_groups::<V, 8>(job.key, head, &mut counters, data);
    data = xor_groups::<V, 4>(job.key, head, &mut counters, data);
    data = xor_groups::<V, 1>(job.key, head, &mut counters, data);
    if !data.is_empty() {
        let [state] = middle_rounds(job.key, [head ^ counters.permute(&SWAP32)]);
        state.aes_last(V::repeat(&job.key.round[10])).xor_partial(data);
    }
}

/// Ciphers `N` vectors at a time, and returns what is left.
#[inline(always)]
fn xor_groups<'a, V: Vector, const N: usize>(key: &Key, head: V, counters: &mut V, data: &'a mut [u8]) -> &'a mut [u8] {
    let mut groups = data.chunks_exact_mut(N * V::BYTES);
    for group in &mut groups {
        let mut states = [head; N];
        for state in &mut states {
            *state = head ^ counters.permute(&SWAP32);
            *counters = *counters + V::from_u128((V::BLOCKS as u128) << 96);
        }
        let states = middle_rounds(key, states);
        for i in 0..N {
            let data = &mut group[i * V::BYTES..];
            states[i].aes_last(V::repeat(&key.round[10]) ^ V::load(data)).store(data);
        }
    }
    groups.into_remainder()
}
