//! TransportBlockID: where and when a block was sent.

use crate::error::{Error, Result, ensure};
use crate::id::{Direction, Pci};

/// A radio frame since the key was made: epoch, H-SFN and SFN. Study mechanism (TR 33.853 6.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Frame(u32);

impl Frame {
    /// `epoch` counts the wraps of H-SFN, up to 4095; the other two go up to 1023.
    #[inline]
    pub fn new(epoch: u16, hsfn: u16, sfn: u16) -> Result<Self> {
        ensure(epoch < 4096, Error::Exhausted)?;
        ensure(hsfn < 1024 && sfn < 1024, Error::OutOfRange("H-SFN and SFN are 0 to 1023"))?;
        Ok(Self((u32::from(epoch) << 20) + (u32::from(hsfn) << 10) + u32::from(sfn)))
    }

    /// The frame that many later. Time runs out after 497 days, with [`Error::Exhausted`]: change the
    /// key before then.
    #[inline]
    pub fn after(self, frames: u32) -> Result<Self> {
        self.0.checked_add(frames).map(Self).ok_or(Error::Exhausted)
    }
}

/// A block's **first** transmission. HARQ retransmissions are combined with it, so they carry the same
/// check. Study mechanism (TR 33.853 6.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Transmission {
    /// The radio frame.
    pub frame: Frame,
    /// The slot in the frame, 0 to 1023.
    pub slot: u16,
    /// The first symbol, 0 to 13.
    pub symbol: u8,
    /// Uplink or downlink.
    pub direction: Direction,
    /// 0 or 1.
    pub codeword: u8,
    /// The carrier's index, 0 to 63.
    pub carrier: u8,
    /// The cell.
    pub pci: Pci,
}

/// The part of TransportBlockID that a block and its code blocks share. Study mechanism (TR 33.853 6.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TransportBlockId(u64);

impl TransportBlockId {
    /// Checks the ranges.
    #[inline]
    pub fn new(first: Transmission) -> Result<Self> {
        let Transmission { frame, slot, symbol, direction, codeword, carrier, pci } = first;
        ensure(slot < 1024, Error::OutOfRange("a slot is 0 to 1023"))?;
        ensure(symbol < 14, Error::OutOfRange("a symbol is 0 to 13"))?;
        ensure(codeword < 2, Error::OutOfRange("a codeword is 0 or 1"))?;
        ensure(carrier < 64, Error::OutOfRange("a carrier index is 0 to 63"))?;
        let fields = [
            (frame.0.into(), 32),
            (slot.into(), 22),
            (symbol.into(), 18),
            (direction as u64, 17),
            (codeword.into(), 16),
            (carrier.into(), 10),
            (pci.0.into(), 0),
        ];
        Ok(Self(fields.iter().map(|(field, shift)| field << shift).sum()))
    }

    /// All 13 octets, for `len` octets of data. `kind_and_index` is octets 8 and 9.
    #[inline]
    pub(super) fn with(self, kind_and_index: u16, len: usize) -> u128 {
        (u128::from(self.0) << 40) + u128::from((u64::from(kind_and_index) << 24) + 8 * len as u64)
    }
}
