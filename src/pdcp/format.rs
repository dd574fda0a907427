//! The layout of a data PDU (TS 38.323 6.2.2).

use crate::error::{Error, Result, ensure};
use crate::id::Count;

/// The length of a DRB's sequence number (TS 38.323 6.3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SnSize {
    /// In a 2-octet header.
    Bits12,
    /// In a 3-octet header.
    Bits18,
}

/// What a bearer's data PDUs look like in one direction (TS 38.323 6.2.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    pub(super) srb: bool,
    sn: SnSize,
    pub(super) sdap_header: bool,
    pub(super) study: Study,
}

/// The two options of TR 33.853 exclude each other: padding hides where the IP header is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Study {
    None,
    HeaderOnlyMac,
    RandomPadding,
}

impl Format {
    /// For an SRB (TS 38.323 6.2.2.1).
    pub const SRB: Self = Self { srb: true, ..Self::drb(SnSize::Bits12) };

    /// For a DRB (TS 38.323 6.2.2.2 and 6.2.2.3).
    pub const fn drb(sn: SnSize) -> Self {
        Self { srb: false, sn, sdap_header: false, study: Study::None }
    }

    /// Each SDU starts with an SDAP header, which is integrity-protected but not ciphered
    /// (TS 38.323 5.8). RRC sets this for each DRB and each direction.
    pub const fn with_sdap_header(self) -> Result<Self> {
        if self.srb {
            return Err(Error::NotAllowed("an SRB has no SDAP header"));
        }
        Ok(Self { sdap_header: true, ..self })
    }

    /// MAC-I covers only the SDAP and IP headers, so **the payload is not protected**, and the time
    /// taken shows the IP header's length. **Study mechanism** (TR 33.853 6.5), not a standard.
    pub const fn danger_header_only_mac(self) -> Result<Self> {
        self.with_study(Study::HeaderOnlyMac)
    }

    /// PDUs may have random padding, from `protect_padded`. It only cuts a blind bit flip's chance to
    /// 1 in 16, and is no substitute for MAC-I. **Study mechanism** (TR 33.853 6.9), not a standard.
    pub const fn with_random_padding(self) -> Result<Self> {
        self.with_study(Study::RandomPadding)
    }

    const fn with_study(self, study: Study) -> Result<Self> {
        match (self.srb, self.study) {
            (false, Study::None) => Ok(Self { study, ..self }),
            _ => Err(Error::NotAllowed("only a DRB takes header-only MAC-I or padding, and only one of them")),
        }
    }

    /// The octets of the PDCP header (TS 38.323 6.2.2).
    #[inline]
    pub const fn headroom(self) -> usize {
        match self.sn {
            SnSize::Bits12 => 2,
            SnSize::Bits18 => 3,
        }
    }

    /// The sequence number of a data PDU (TS 38.323 6.3.2). It has not been verified.
    #[inline]
    pub fn sn(self, pdu: &[u8]) -> Result<u32> {
        let short = Error::Malformed("the PDU is shorter than its header");
        ensure(self.srb || pdu.first().ok_or(short)? & 0x80 != 0, Error::ControlPdu)?;
        match (self.sn, pdu) {
            (SnSize::Bits12, &[a, b, ..]) => Ok(u32::from_be_bytes([0, 0, a & 0xf, b])),
            (SnSize::Bits18, &[a, b, c, ..]) => Ok(u32::from_be_bytes([0, a & 3, b, c])),
            _ => Err(short),
        }
    }

    /// How many sequence numbers there are.
    #[inline]
    pub(super) const fn sn_space(self) -> u32 {
        match self.sn {
            SnSize::Bits12 => 1 << 12,
            SnSize::Bits18 => 1 << 18,
        }
    }

    #[inline]
    pub(super) fn write_header(self, count: Count, pdu: &mut [u8]) {
        let data = if self.srb { 0 } else { 0x80 };
        let [_, high, middle, low] = (count.0 & (self.sn_space() - 1)).to_be_bytes();
        match self.sn {
            SnSize::Bits12 => crate::buffer::put(pdu, &[data + middle, low]),
            SnSize::Bits18 => crate::buffer::put(pdu, &[data + high, middle, low]),
        }
    }

    /// The octets that are never ciphered.
    #[inline]
    pub(super) const fn clear_len(self) -> usize {
        self.headroom() + self.sdap_header as usize
    }

    /// What MAC-I covers, of a PDU without its MAC-I.
    #[inline]
    pub(super) fn covered(self, pdu: &[u8]) -> &[u8] {
        if self.study != Study::HeaderOnlyMac {
            return pdu;
        }
        let data = pdu.get(self.headroom()..).unwrap_or_default();
        let sdap = usize::from(self.sdap_header);
        let ip_header = match data.get(sdap) {
            Some(first @ 0x45..=0x4f) => 4 * usize::from(first & 0xf),
            Some(0x60..=0x6f) => 40,
            _ => return data,
        };
        data.get(..sdap + ip_header).unwrap_or(data)
    }
}
