//! Carry-less multiplication from integer multiplication.

/// With only every fourth bit set, a column sums to 8 at most, so no carry reaches the next one.
pub(super) fn clmul32(a: u32, b: u32) -> u64 {
    let part = |x: u32, i: usize| u64::from(x & 0x1111_1111 << i);
    (0..4).fold(0, |product, k| {
        let sum = (0..4).fold(0, |sum, i| sum ^ part(a, i).wrapping_mul(part(b, (k + 4 - i) % 4)));
        product | sum & 0x1111_1111_1111_1111 << k
    })
}

/// The product modulo x^64 + x^4 + x^3 + x + 1, which is NIA1's field.
pub(super) fn gf64_mul(a: u64, b: u64) -> u64 {
    let (a0, a1, b0, b1) = (a as u32, (a >> 32) as u32, b as u32, (b >> 32) as u32);
    let (low, high) = (clmul32(a0, b0), clmul32(a1, b1));
    let middle = clmul32(a0 ^ a1, b0 ^ b1) ^ low ^ high;
    let (low, high) = (low ^ middle << 32, high ^ middle >> 32);
    let high = high ^ high >> 60 ^ high >> 61 ^ high >> 63;
    low ^ high ^ high << 1 ^ high << 3 ^ high << 4
}
