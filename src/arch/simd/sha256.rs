//! HMAC-SHA-256 (FIPS 180-4) of short messages, one in each word of a vector.

use super::aes::unrolled;
use super::vector::{SWAP32, Vector};
use crate::arch::job::HmacJob;
use crate::arch::sha256::IV;

static K: [u32; 64] = [
    0x428a_2f98,
    0x7137_4491,
    0xb5c0_fbcf,
    0xe9b5_dba5,
    0x3956_c25b,
    0x59f1_11f1,
    0x923f_82a4,
    0xab1c_5ed5,
    0xd807_aa98,
    0x1283_5b01,
    0x2431_85be,
    0x550c_7dc3,
    0x72be_5d74,
    0x80de_b1fe,
    0x9bdc_06a7,
    0xc19b_f174,
    0xe49b_69c1,
    0xefbe_4786,
    0x0fc1_9dc6,
    0x240c_a1cc,
    0x2de9_2c6f,
    0x4a74_84aa,
    0x5cb0_a9dc,
    0x76f9_88da,
    0x983e_5152,
    0xa831_c66d,
    0xb003_27c8,
    0xbf59_7fc7,
    0xc6e0_0bf3,
    0xd5a7_9147,
    0x06ca_6351,
    0x1429_2967,
    0x27b7_0a85,
    0x2e1b_2138,
    0x4d2c_6dfc,
    0x5338_0d13,
    0x650a_7354,
    0x766a_0abb,
    0x81c2_c92e,
    0x9272_2c85,
    0xa2bf_e8a1,
    0xa81a_664b,
    0xc24b_8b70,
    0xc76c_51a3,
    0xd192_e819,
    0xd699_0624,
    0xf40e_3585,
    0x106a_a070,
    0x19a4_c116,
    0x1e37_6c08,
    0x2748_774c,
    0x34b0_bcb5,
    0x391c_0cb3,
    0x4ed8_aa4a,
    0x5b9c_ca4f,
    0x682e_6ff3,
    0x748f_82ee,
    0x78a5_636f,
    0x84c8_7814,
    0x8cc7_0208,
    0x90be_fffa,
    0xa450_6ceb,
    0xbef9_a3f7,
    0xc671_78f2,
];

#[inline(always)]
pub(in crate::arch) fn hmacs<V: Vector>(jobs: &mut [HmacJob]) {
    for group in jobs.chunks_mut(V::WORDS) {
        let (mut key, mut message) = ([V::zero(); 16], [V::zero(); 16]);
        for (lane, job) in group.iter_mut().enumerate() {
            job.message[usize::from(job.len)] = 0x80;
            job.message[62..].copy_from_slice(&(8 * (64 + u16::from(job.len))).to_be_bytes());
            for i in 0..16 {
                key[i].words_mut()[lane] = u32::from_le_bytes(job.key.as_chunks().0[i]);
                message[i].words_mut()[lane] = u32::from_le_bytes(job.message.as_chunks().0[i]);
            }
        }

        // The inner key block, the message, the outer key block, and the inner hash.
        let (mut state, mut inner, mut block) = ([V::zero(); 8], [V::zero(); 8], [V::zero(); 16]);
        for step in 0..4 {
            for i in 0..16 {
                block[i] = match (step, i) {
                    (0, _) => key[i].permute(&SWAP32) ^ V::splat(0x3636_3636),
                    (1, _) => message[i].permute(&SWAP32),
                    (2, _) => key[i].permute(&SWAP32) ^ V::splat(0x5c5c_5c5c),
                    (_, ..8) => inner[i],
                    (_, 8) => V::splat(1 << 31),
                    (_, 15) => V::splat(8 * (64 + 32)),
                    _ => V::zero(),
                };
            }
            if step % 2 == 0 {
                inner = state;
                for i in 0..8 {
                    state[i] = V::splat(IV[i]);
                }
            }
            compress(&mut state, block);
        }

        for (lane, job) in group.iter_mut().enumerate() {
            for i in 0..8 {
                job.mac.as_chunks_mut().0[i] = state[i].words()[lane].to_be_bytes();
            }
        }
    }
}

#[inline(always)]
fn compress<V: Vector>(state: &mut [V; 8], mut w: [V; 16]) {
    let mut s = *state;
    for (quarter, k) in K.as_chunks::<16>().0.iter().enumerate() {
        if quarter > 0 {
            unrolled!(for t in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
                let (w15, w2) = (w[(t + 1) % 16], w[(t + 14) % 16]);
                let sigma0 = w15.rotate_left(25) ^ w15.rotate_left(14) ^ w15 >> 3;
                let sigma1 = w2.rotate_left(15) ^ w2.rotate_left(13) ^ w2 >> 10;
                w[t] = w[t] + sigma0 + w[(t + 9) % 16] + sigma1;
            });
        }
        unrolled!(for t in [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15] {
            let [a, b, c, d, e, f, g, h] = s;
            let sum1 = e.rotate_left(26) ^ e.rotate_left(21) ^ e.rotate_left(7);
            let sum0 = a.rotate_left(30) ^ a.rotate_left(19) ^ a.rotate_left(10);
            let t1 = h + V::splat(k[t]) + w[t] + e.select(f, g) + sum1;
            let t2 = sum0 + (a & b | c & (a | b));
            s = [t1 + t2, a, b, c, d + t1, e, f, g];
        });
    }
    for i in 0..8 {
        state[i] = state[i] + s[i];
    }
}
