use std::ops::Range;

use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand::rngs::StdRng;
use sec5g::id::{CipheringAlgorithm, IntegrityAlgorithm};
use sec5g::kdf::FunctionCodes;

pub const NIAS: [IntegrityAlgorithm; 3] =
    [IntegrityAlgorithm::Nia1, IntegrityAlgorithm::Nia2, IntegrityAlgorithm::Nia3];
pub const NEAS: [CipheringAlgorithm; 4] =
    [CipheringAlgorithm::Nea0, CipheringAlgorithm::Nea1, CipheringAlgorithm::Nea2, CipheringAlgorithm::Nea3];
pub const CODES: &FunctionCodes = &FunctionCodes::DEFAULT;

pub fn rng() -> StdRng {
    StdRng::seed_from_u64(5)
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() }
}

/// `data` in a dirty buffer with room around it, and its place.
pub fn with_room(data: &[u8]) -> (Vec<u8>, Range<usize>) {
    ([&[0xee; 24], data, &[0xee; 24]].concat(), 24..24 + data.len())
}

/// `data` with each one of its bits flipped in turn.
pub fn flips(data: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    (0..8 * data.len()).map(|bit| {
        let mut flipped = data.to_vec();
        flipped[bit / 8] ^= 0x80 >> (bit % 8);
        flipped
    })
}

/// `accepts` must take `good`, and nothing one bit, one octet less or one octet more away from it.
pub fn assert_only(good: &[u8], mut accepts: impl FnMut(&[u8]) -> bool) {
    assert!(accepts(good));
    for bad in flips(good).chain([
        good[..good.len() - 1].to_vec(),
        good[1..].to_vec(),
        [good, &[0]].concat(),
        [&[0], good].concat(),
        vec![],
    ]) {
        assert!(!accepts(&bad), "{bad:02x?} passes for {good:02x?}");
    }
}

/// A generator that always fails.
pub struct Broken;

impl rand::TryRng for Broken {
    type Error = std::fmt::Error;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        Err(std::fmt::Error)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        Err(std::fmt::Error)
    }

    fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Self::Error> {
        Err(std::fmt::Error)
    }
}

impl rand::TryCryptoRng for Broken {}
