//! What a label is bound to.

use core::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use crate::buffer::Inline;
use crate::error::{Error, Result};

/// A flow, always from the UE's side whichever way a packet goes, and before any NAT. Ports are 0
/// where the protocol has none. Study mechanism (TR 23.787).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields say what they are")]
pub enum Flow {
    /// `protocol` is the upper-layer one.
    Ipv4 { protocol: u8, ue: Ipv4Addr, remote: Ipv4Addr, ue_port: u16, remote_port: u16 },
    /// `protocol` is the one after any extension headers.
    Ipv6 { protocol: u8, ue: Ipv6Addr, remote: Ipv6Addr, ue_port: u16, remote_port: u16 },
    /// `ether_type` is the one after any VLAN tags.
    Ethernet { ue: [u8; 6], remote: [u8; 6], ether_type: u16 },
    /// The one flow of an unstructured session.
    Unstructured,
}

impl Flow {
    /// From two socket addresses of the same family.
    pub fn ip(protocol: u8, ue: SocketAddr, remote: SocketAddr) -> Result<Self> {
        let (ue_port, remote_port) = (ue.port(), remote.port());
        match (ue.ip(), remote.ip()) {
            (IpAddr::V4(ue), IpAddr::V4(remote)) => Ok(Self::Ipv4 { protocol, ue, remote, ue_port, remote_port }),
            (IpAddr::V6(ue), IpAddr::V6(remote)) => Ok(Self::Ipv6 { protocol, ue, remote, ue_port, remote_port }),
            _ => Err(Error::Malformed("a flow's two addresses are of one family")),
        }
    }

    /// The protocol, the UE's end and the remote end of an IP flow.
    #[inline]
    pub fn sockets(&self) -> Option<(u8, SocketAddr, SocketAddr)> {
        match *self {
            Self::Ipv4 { protocol, ue, remote, ue_port, remote_port } => {
                Some((protocol, (ue, ue_port).into(), (remote, remote_port).into()))
            }
            Self::Ipv6 { protocol, ue, remote, ue_port, remote_port } => {
                Some((protocol, (ue, ue_port).into(), (remote, remote_port).into()))
            }
            Self::Ethernet { .. } | Self::Unstructured => None,
        }
    }

    pub(super) fn encode(&self) -> Inline<38> {
        match self {
            Self::Ipv4 { protocol, ue, remote, ue_port, remote_port } => Inline::of(&[
                &[4, *protocol],
                &ue.octets(),
                &remote.octets(),
                &ue_port.to_be_bytes(),
                &remote_port.to_be_bytes(),
            ]),
            Self::Ipv6 { protocol, ue, remote, ue_port, remote_port } => Inline::of(&[
                &[6, *protocol],
                &ue.octets(),
                &remote.octets(),
                &ue_port.to_be_bytes(),
                &remote_port.to_be_bytes(),
            ]),
            Self::Ethernet { ue, remote, ether_type } => Inline::of(&[&[0x0e], ue, remote, &ether_type.to_be_bytes()]),
            Self::Unstructured => Inline::of(&[&[0]]),
        }
    }
}
