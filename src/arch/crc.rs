//! A CRC polynomial and the constants that the back ends derive from it.

/// A generator of 32 bits or fewer, with initial value 0, no reflection and no final XOR.
#[derive(Clone, Copy)]
pub(crate) enum Polynomial {
    Crc24A,
    Crc24B,
    Crc24C,
    Crc16,
}

impl Polynomial {
    /// With its leading term.
    pub(super) const fn generator(self) -> u64 {
        match self {
            Self::Crc24A => 0x186_4cfb,
            Self::Crc24B => 0x180_0063,
            Self::Crc24C => 0x1b2_b117,
            Self::Crc16 => 0x1_1021,
        }
    }

    pub(super) const fn width(self) -> u32 {
        self.generator().ilog2()
    }

    pub(super) const fn x_to(self, n: i32) -> u64 {
        self.times_x_to(1, n)
    }

    /// `r` times x^n, modulo the generator. Its constant term is 1, so `n` may be negative.
    pub(super) const fn times_x_to(self, mut r: u64, mut n: i32) -> u64 {
        let (generator, top) = (self.generator(), self.width() - 1);
        while n > 0 {
            r = (r << 1) ^ ((r >> top) * generator);
            n -= 1;
        }
        while n < 0 {
            r = (r ^ ((r & 1) * generator)) >> 1;
            n += 1;
        }
        r
    }

    /// Barrett's constant: x^(n + width) divided by the generator, without its leading x^n.
    pub(super) const fn quotient(self, n: u32) -> u64 {
        let (mut remainder, mut quotient, mut i) = (self.x_to(self.width() as i32), 0, 0);
        while i < n {
            let bit = remainder >> (self.width() - 1);
            quotient = quotient << 1 | bit;
            remainder = (remainder << 1) ^ (bit * self.generator());
            i += 1;
        }
        quotient
    }
}
