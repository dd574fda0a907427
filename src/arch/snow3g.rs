//! SNOW 3G's constants and key loading (TS 35.216), shared by the back ends.

use super::gf::{self, table};

/// The field of S_Q and S2.
pub(super) const SQ_FIELD: u16 = 0x169;

/// MULα and DIVα are linear; these are the images of bits 0 to 7.
pub(super) const MUL_ALPHA: [u32; 8] = alpha([23, 245, 48, 239]);
pub(super) const DIV_ALPHA: [u32; 8] = alpha([16, 39, 6, 64]);

const fn alpha(exponents: [u32; 4]) -> [u32; 8] {
    table![0; 8, |bit| u32::from_be_bytes(table![0; 4, |i| gf::mul(1 << bit, gf::pow(2, exponents[i], 0x1a9), 0x1a9)])]
}

#[inline(always)]
pub(super) fn load(key: &[u8; 16], iv: u128) -> [u32; 16] {
    let words = |x: u128| [x as u32, (x >> 32) as u32, (x >> 64) as u32, (x >> 96) as u32];
    let [k0, k1, k2, k3] = words(u128::from_be_bytes(*key));
    let [iv0, iv1, iv2, iv3] = words(iv);
    [!k0, !k1, !k2, !k3, k0, k1, k2, k3, !k0, !k1 ^ iv3, !k2 ^ iv2, !k3, k0 ^ iv1, k1, k2, k3 ^ iv0]
}
