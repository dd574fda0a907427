//! Maps of octets, in each form that some instruction set wants. All are built at compile time.
// Each architecture reads only some of the forms.
#![allow(dead_code)]

use crate::arch::gf::{AES_AFFINE, Columns, table};

pub(in crate::arch) const fn apply(columns: &Columns, x: u8) -> u8 {
    let (mut y, mut bit) = (0, 0);
    while bit < 8 {
        y ^= columns[bit] * (x >> bit & 1);
        bit += 1;
    }
    y
}

/// `first`, then `second`.
pub(in crate::arch) const fn compose(first: &Columns, second: &Columns) -> Columns {
    table![0; 8, |bit| apply(second, first[bit])]
}

pub(in crate::arch) const fn inverse(columns: &Columns) -> Columns {
    table![0; 8, |bit| {
        let mut x = 0;
        while apply(columns, x) != 1 << bit {
            x += 1;
        }
        x
    }]
}

/// A linear map from octet to octet.
pub(in crate::arch) struct OctetMap {
    /// As GFNI takes it.
    pub(in crate::arch) matrix: u64,
    pub(in crate::arch) low: [u8; 16],
    pub(in crate::arch) high: [u8; 16],
}

impl OctetMap {
    pub(in crate::arch) const fn new(columns: &Columns) -> Self {
        let (mut matrix, mut i) = (0, 0);
        while i < 64 {
            matrix |= ((columns[i % 8] >> (7 - i / 8) & 1) as u64) << i;
            i += 1;
        }
        Self {
            matrix,
            low: table![0; 16, |n| apply(columns, n as u8)],
            high: table![0; 16, |n| apply(columns, 16 * n as u8)],
        }
    }
}

/// A linear map that follows inversion in the AES field.
pub(in crate::arch) struct AfterInverse {
    pub(in crate::arch) direct: OctetMap,
    /// The same, after undoing the linear part of the AES S-box.
    pub(in crate::arch) after_sbox: OctetMap,
}

impl AfterInverse {
    pub(in crate::arch) const fn new(columns: &Columns) -> Self {
        Self { direct: OctetMap::new(columns), after_sbox: OctetMap::new(&compose(&inverse(&AES_AFFINE), columns)) }
    }
}

/// A linear map from octet to word, split by groups of 4, 3 or 2 input bits.
#[repr(C, align(64))]
pub(in crate::arch) struct WordMap {
    pub(in crate::arch) by4: [[[u8; 4]; 16]; 2],
    pub(in crate::arch) by3: [[[u8; 4]; 8]; 3],
    pub(in crate::arch) by2: [[[u8; 4]; 4]; 4],
}

impl WordMap {
    pub(in crate::arch) const fn new(columns: &[u32; 8]) -> Self {
        const fn image(columns: &[u32; 8], x: usize) -> [u8; 4] {
            let (mut y, mut bit) = (0, 0);
            while bit < 8 {
                y ^= columns[bit] * (x as u32 >> bit & 1);
                bit += 1;
            }
            y.to_le_bytes()
        }
        Self {
            by4: table![[[0; 4]; 16]; 2, |group| table![[0; 4]; 16, |x| image(columns, x << (4 * group))]],
            by3: table![[[0; 4]; 8]; 3, |group| table![[0; 4]; 8, |x| image(columns, x << (3 * group))]],
            by2: table![[[0; 4]; 4]; 4, |group| table![[0; 4]; 4, |x| image(columns, x << (2 * group))]],
        }
    }
}

/// Any map from octet to octet.
#[repr(C, align(64))]
pub(in crate::arch) struct Sbox {
    pub(in crate::arch) table: [u8; 256],
    /// Each row of 16 XORed with the row before it in its half of the table.
    pub(in crate::arch) differences: [u8; 256],
}

impl Sbox {
    pub(in crate::arch) const fn new(table: [u8; 256]) -> Self {
        Self { table, differences: table![0; 256, |x| if x % 128 < 16 { table[x] } else { table[x] ^ table[x - 16] }] }
    }
}
