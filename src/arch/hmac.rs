//! HMAC-SHA-256: the `hmac` crate, or the kernel of a CPU with SHA instructions.

use hmac::{Hmac, KeyInit, Mac as _};
use sha2::Sha256;

use super::scrubbed;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use super::sha256::{self, Kernel};
use crate::secret::Secret;

/// Stack that a SHA-256 computation may use.
pub(crate) const STACK: usize = 1024;

/// An HMAC that is taking its message.
pub(crate) enum Mac<'a> {
    Crate(&'a mut Hmac<Sha256>),
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    Kernel(&'a mut Kernel),
}

impl Mac<'_> {
    #[inline(always)]
    pub(crate) fn update(&mut self, data: &[u8]) {
        match self {
            Self::Crate(mac) => mac.update(data),
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            Self::Kernel(kernel) => kernel.update(data),
        }
    }
}

/// The HMAC of what `feed` puts in.
#[inline]
pub(crate) fn hmac(key: &[u8], feed: impl FnOnce(&mut Mac<'_>)) -> Secret<32> {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    if sha256::detected() {
        let mut out = Secret::ZERO;
        scrubbed::<STACK, _>(|| {
            let mut kernel = Kernel::new(key);
            feed(&mut Mac::Kernel(&mut kernel));
            out.0 = kernel.finish();
        });
        return out;
    }
    by_the_crate(key, feed)
}

pub(super) fn by_the_crate(key: &[u8], feed: impl FnOnce(&mut Mac<'_>)) -> Secret<32> {
    let mut out = Secret::ZERO;
    scrubbed::<{ 2 * STACK }, _>(|| {
        // HMAC takes a key of any length.
        let Ok(mut mac) = Hmac::new_from_slice(key) else { return };
        feed(&mut Mac::Crate(&mut mac));
        out.0.copy_from_slice(mac.finalize().as_bytes());
    });
    out
}
