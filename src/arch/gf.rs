//! GF(2^8) arithmetic for building tables at compile time. Not for secrets: it branches.

/// The AES field.
pub(super) const AES_FIELD: u16 = 0x11b;

/// A GF(2)-linear map of an octet, as the images of bits 0 to 7.
pub(super) type Columns = [u8; 8];

/// The linear part of the AES S-box, whose constant is `0x63`.
pub(super) const AES_AFFINE: Columns = [0x1f, 0x3e, 0x7c, 0xf8, 0xf1, 0xe3, 0xc7, 0x8f];

/// An array whose element `$i` is `$value`; `array::from_fn` is not `const`.
macro_rules! table {
    ($zero:expr; $n:expr, |$i:ident| $value:expr) => {{
        let mut table = [$zero; $n];
        let mut $i = 0;
        while $i < $n {
            table[$i] = $value;
            $i += 1;
        }
        table
    }};
}
pub(super) use table;

pub(super) const fn mul(a: u8, mut b: u8, field: u16) -> u8 {
    let (mut a, mut product) = (a as u16, 0);
    while b != 0 {
        product ^= a * (b as u16 & 1);
        a = (a << 1) ^ ((a >> 7) * field);
        b >>= 1;
    }
    product as u8
}

pub(super) const fn pow(mut base: u8, mut exponent: u32, field: u16) -> u8 {
    let mut power = 1;
    while exponent != 0 {
        if exponent & 1 == 1 {
            power = mul(power, base, field);
        }
        base = mul(base, base, field);
        exponent >>= 1;
    }
    power
}

/// Raising to `exponent`, a power of two, which is linear.
pub(super) const fn frobenius(exponent: u32, field: u16) -> Columns {
    table![0; 8, |i| pow(1 << i, exponent, field)]
}
