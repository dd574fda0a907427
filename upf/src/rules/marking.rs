//! Tags that live in the IP header itself.

use sec5g::label::Flow;

/// Bits of an IP header. Study mechanism (TR 23.700-63 6.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Marking {
    /// Of the six of DSCP. ECN stays as it is.
    Dscp {
        /// Their values.
        value: u8,
        /// Which of them count.
        mask: u8,
    },
    /// Of the 20 of IPv6's flow label.
    FlowLabel {
        /// Their values.
        value: u32,
        /// Which of them count.
        mask: u32,
    },
}

impl Marking {
    pub(super) fn is_in_range(self) -> bool {
        match self {
            Self::Dscp { value, mask } => value | mask < 1 << 6,
            Self::FlowLabel { value, mask } => value | mask < 1 << 20,
        }
    }

    /// The header's first word, and that word with this marking. `None` if the packet lacks the field.
    fn words(self, flow: &Flow, packet: &[u8]) -> Option<(u32, u32)> {
        let (value, mask, shift) = match (self, flow) {
            (Self::Dscp { value, mask }, Flow::Ipv4 { .. }) => (value.into(), mask.into(), 18),
            (Self::Dscp { value, mask }, Flow::Ipv6 { .. }) => (value.into(), mask.into(), 22),
            (Self::FlowLabel { value, mask }, Flow::Ipv6 { .. }) => (value, mask, 0),
            _ => return None,
        };
        let old = u32::from_be_bytes(*packet.first_chunk()?);
        Some((old, old & !(mask << shift) | (value & mask) << shift))
    }

    pub(super) fn is_in(self, flow: &Flow, packet: &[u8]) -> bool {
        self.words(flow, packet).is_some_and(|(old, new)| old == new)
    }

    pub(super) fn put(self, flow: &Flow, packet: &mut [u8]) -> Option<()> {
        let (old, new) = self.words(flow, packet)?;
        *packet.first_chunk_mut()? = new.to_be_bytes();
        if let Flow::Ipv4 { .. } = flow {
            // RFC 1624, equation 3.
            let checksum = packet.get_mut(10..)?.first_chunk_mut()?;
            let sum = u32::from(!u16::from_be_bytes(*checksum)) + (!old >> 16) + (new >> 16);
            let folded = (sum & 0xffff) + (sum >> 16);
            *checksum = (!((folded + (folded >> 16)) as u16)).to_be_bytes();
        }
        Some(())
    }
}
