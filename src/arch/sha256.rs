//! HMAC-SHA-256 for a CPU with SHA instructions, which the `sha2` crate's compression function uses.
//!
//! There the `hmac` crate's own buffers, which it wipes an octet at a time, would cost a third again.

use sha2::block_api::compress256;
use sha2::{Digest, Sha256};

use crate::buffer::put;

pub(super) const IV: [u32; 8] =
    [0x6a09_e667, 0xbb67_ae85, 0x3c6e_f372, 0xa54f_f53a, 0x510e_527f, 0x9b05_688c, 0x1f83_d9ab, 0x5be0_cd19];

#[cfg(target_arch = "x86_64")]
cpufeatures::new!(instructions, "sha");
#[cfg(target_arch = "aarch64")]
cpufeatures::new!(instructions, "sha2");

#[inline]
pub(super) fn detected() -> bool {
    instructions::get()
}

/// It lives only on stack that is wiped.
pub(crate) struct Kernel {
    inner: Hash,
    outer: Hash,
}

impl Kernel {
    #[inline(always)]
    pub(super) fn new(key: &[u8]) -> Self {
        let mut padded = [0; 64];
        if key.len() > padded.len() {
            put(&mut padded, &Sha256::digest(key));
        } else {
            put(&mut padded, key);
        }
        // The two are independent, so the CPU overlaps them.
        Self { inner: Hash::keyed(&padded, 0x36), outer: Hash::keyed(&padded, 0x5c) }
    }

    #[inline(always)]
    pub(super) fn update(&mut self, data: &[u8]) {
        self.inner.update(data);
    }

    #[inline(always)]
    pub(super) fn finish(&mut self) -> [u8; 32] {
        self.outer.update(&self.inner.finish());
        self.outer.finish()
    }
}

/// A hash that has taken its key block.
struct Hash {
    state: [u32; 8],
    block: [u8; 64],
    len: u64,
}

impl Hash {
    #[inline]
    fn keyed(key: &[u8; 64], pad: u8) -> Self {
        let mut state = IV;
        compress256(&mut state, &[key.map(|octet| octet ^ pad)]);
        Self { state, block: [0; 64], len: 64 }
    }

    #[inline(always)]
    fn update(&mut self, data: &[u8]) {
        // Inlined, this needs no call for the parts whose length is known.
        match self.block.get_mut(self.len as usize % 64..).and_then(|free| free.split_at_mut_checked(data.len())) {
            Some((place, [_, ..])) => {
                place.copy_from_slice(data);
                self.len += data.len() as u64;
            }
            _ => self.update_across_blocks(data),
        }
    }

    fn update_across_blocks(&mut self, mut data: &[u8]) {
        while !data.is_empty() {
            let free = self.block.get_mut(self.len as usize % 64..).unwrap_or_default();
            let (now, later) = data.split_at(data.len().min(free.len()));
            put(free, now);
            (self.len, data) = (self.len + now.len() as u64, later);
            if self.len.is_multiple_of(64) {
                self.compress();
            }
        }
    }

    #[inline]
    fn compress(&mut self) {
        compress256(&mut self.state, core::slice::from_ref(&self.block));
        self.block = [0; 64];
    }

    #[inline(always)]
    fn finish(&mut self) -> [u8; 32] {
        let bits = 8 * self.len;
        self.update(&[0x80]);
        if self.len % 64 > 56 {
            self.compress();
        }
        self.block[56..].copy_from_slice(&bits.to_be_bytes());
        self.compress();
        let mut digest = [0; 32];
        put(&mut digest, self.state.map(u32::to_be_bytes).as_flattened());
        digest
    }
}

#[cfg(test)]
mod tests {
    use super::Kernel;
    use crate::arch::hmac::by_the_crate;

    #[test]
    fn it_agrees_with_the_hmac_crate() {
        let octets: [u8; 200] = core::array::from_fn(|i| (i * 7) as u8);
        for len in 0..octets.len() {
            let (key, message) = (&octets[..len % 70], &octets[..len]);
            let mut kernel = Kernel::new(key);
            message.chunks(37).for_each(|part| kernel.update(part));
            assert_eq!(kernel.finish(), by_the_crate(key, |mac| mac.update(message)).0);
        }
    }
}
