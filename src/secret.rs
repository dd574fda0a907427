//! Holding and comparing secrets.

use core::fmt;
use core::hint::black_box;

use rand_core::TryCryptoRng;
use subtle::{Choice, ConstantTimeEq};

use crate::error::{Error, Result, ensure};

/// Octets that are wiped on drop, compared in constant time and never printed.
#[derive(Clone)]
pub(crate) struct Secret<const N: usize>(pub(crate) [u8; N]);

impl<const N: usize> Secret<N> {
    pub(crate) const ZERO: Self = Self([0; N]);

    /// The `M` octets from `FROM` on.
    pub(crate) fn part<const FROM: usize, const M: usize>(&self) -> Secret<M> {
        Secret(part::<FROM, M, N>(&self.0))
    }

    pub(crate) fn random<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self> {
        let mut secret = Self::ZERO;
        rng.try_fill_bytes(&mut secret.0).map_err(|_| Error::Random)?;
        Ok(secret)
    }
}

impl Secret<32> {
    /// The 128 least significant bits, which is how TS 33.501 truncates.
    pub(crate) fn low128(&self) -> Secret<16> {
        self.part::<16, 16>()
    }
}

impl<const N: usize> Drop for Secret<N> {
    fn drop(&mut self) {
        crate::arch::wipe(&mut self.0);
    }
}

impl<const N: usize> PartialEq for Secret<N> {
    fn eq(&self, other: &Self) -> bool {
        verify(&self.0, &other.0).is_ok()
    }
}

impl<const N: usize> Eq for Secret<N> {}

impl<const N: usize> fmt::Debug for Secret<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<secret>")
    }
}

/// The `M` octets of `bytes` from `FROM` on; the bounds are checked at compile time.
#[inline]
#[allow(clippy::indexing_slicing)]
pub(crate) fn part<const FROM: usize, const M: usize, const N: usize>(bytes: &[u8; N]) -> [u8; M] {
    const { assert!(FROM + M <= N) };
    core::array::from_fn(|i| bytes[FROM + i])
}

/// Compares whole: a prefix does not match. Only the lengths show in the time taken.
pub(crate) fn verify(expected: &[u8], received: &[u8]) -> Result<()> {
    ensure(reveal(expected.ct_eq(received)), Error::Integrity)
}

/// As [`verify`], for a value that fits a register.
#[inline]
pub(crate) fn verify_word(expected: u64, received: u64) -> Result<()> {
    ensure(reveal(expected.ct_eq(&received)), Error::Integrity)
}

/// The one place where a verdict on secrets becomes a branch. `.ci/constant-time` allows a branch
/// on secret data here, so it must stay a real one, in a function of its own.
#[inline(never)]
pub(crate) fn reveal(verdict: Choice) -> bool {
    verdict.unwrap_u8() == 1 && black_box(true)
}

/// Declares types that each hold one kind of secret.
macro_rules! secret_types {
    ($($(#[$doc:meta])* $name:ident[$len:literal];)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub struct $name(pub(crate) $crate::secret::Secret<$len>);

        impl $name {
            /// From octets that were stored or sent by another node. The caller wipes its own copy.
            pub const fn new(bytes: &[u8; $len]) -> Self {
                Self($crate::secret::Secret(*bytes))
            }

            /// The octets, to store or to send to another node.
            pub const fn expose_secret(&self) -> &[u8; $len] {
                &self.0.0
            }
        }

        impl zeroize::ZeroizeOnDrop for $name {}
    )*};
}
pub(crate) use secret_types;
