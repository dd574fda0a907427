//! What the targets share. Each target's first lines give the layout of its input, which `seed/` writes too.

#![forbid(unsafe_code)]

pub mod pdcp;

use sec5g::id::{Bearer, CipheringAlgorithm, Count, Direction, Inputs, IntegrityAlgorithm};

/// An input, read from the front. Past its end there are zeros.
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn array<const N: usize>(&mut self) -> [u8; N] {
        let taken = self.take(N);
        std::array::from_fn(|i| taken.get(i).copied().unwrap_or(0))
    }

    pub fn octet(&mut self) -> u8 {
        self.array::<1>()[0]
    }

    pub fn word(&mut self) -> u32 {
        u32::from_be_bytes(self.array())
    }

    pub fn take(&mut self, len: usize) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(len.min(self.0.len()));
        taken
    }

    /// A record is a control octet, a 2-octet length and its data.
    pub fn record(&mut self) -> Option<(u8, &'a [u8])> {
        (!self.0.is_empty()).then(|| {
            let (control, len) = (self.octet(), u16::from_be_bytes(self.array()));
            (control, self.take(len.into()))
        })
    }

    /// NIA, NEA, BEARER, DIRECTION, a 4-octet COUNT and two keys.
    pub fn setting(&mut self) -> Setting {
        Setting {
            nia: IntegrityAlgorithm::from_id(self.octet() % 4).unwrap(),
            nea: CipheringAlgorithm::from_id(self.octet() % 4).unwrap(),
            bearer: self.octet() % 32,
            direction: [Direction::Uplink, Direction::Downlink][usize::from(self.octet() % 2)],
            count: self.word(),
            int_key: self.array(),
            enc_key: self.array(),
        }
    }
}

pub struct Setting {
    pub nia: IntegrityAlgorithm,
    pub nea: CipheringAlgorithm,
    pub bearer: u8,
    pub direction: Direction,
    pub count: u32,
    pub int_key: [u8; 16],
    pub enc_key: [u8; 16],
}

impl Setting {
    pub fn inputs(&self) -> Inputs {
        Inputs::new(Count(self.count), Bearer::new(self.bearer).unwrap(), self.direction)
    }
}

/// `data` with room around it, and its place.
pub fn with_room(data: &[u8]) -> (Vec<u8>, std::ops::Range<usize>) {
    ([&[0; 24], data, &[0; 24]].concat(), 24..24 + data.len())
}

pub fn rng() -> rand::rngs::StdRng {
    rand::SeedableRng::seed_from_u64(0)
}
