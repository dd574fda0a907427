//! From a raw packet to its flow.

use alloc::collections::VecDeque;
use core::net::IpAddr;

use etherparse::{EtherType, Ethernet2Slice, IpNumber, IpSlice, Ipv6ExtensionSlice, SingleVlanSlice};
use sec5g::id::Direction;
use sec5g::label::{Flow, SessionType};

use crate::{Reason, Time};

const MAX_VLAN_TAGS: usize = 4;
/// Datagrams of one session whose later fragments are awaited. A new one replaces the oldest.
const MAX_DATAGRAMS: usize = 64;
const FRAGMENT_MS: u64 = 30_000;

pub(crate) struct Parsed<'a> {
    pub(crate) flow: Flow,
    /// From the transport header on; empty in a later fragment, and outside IP.
    pub(crate) transport: &'a [u8],
    pub(crate) fragmented: bool,
}

/// A session's parser. It remembers the ports of fragmented datagrams.
#[derive(Debug)]
pub(crate) struct Parser {
    pub(crate) session_type: SessionType,
    datagrams: VecDeque<(Datagram, Flow, Time)>,
}

/// What the fragments of one datagram share. IPv6 leaves the protocol out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Datagram {
    source: IpAddr,
    destination: IpAddr,
    id: u32,
    protocol: u8,
}

impl Parser {
    pub(crate) fn new(session_type: SessionType) -> Self {
        Self { session_type, datagrams: VecDeque::new() }
    }

    #[inline]
    pub(crate) fn parse<'a>(
        &mut self,
        packet: &'a [u8],
        direction: Direction,
        now: Time,
    ) -> Result<Parsed<'a>, Reason> {
        let flow = match self.session_type {
            SessionType::Ip => return self.ip(packet, direction, now),
            SessionType::Ethernet => ethernet(packet, direction).ok_or(Reason::Malformed)?,
            _ => Flow::Unstructured,
        };
        Ok(Parsed { flow, transport: &[], fragmented: false })
    }

    #[inline]
    fn ip<'a>(&mut self, packet: &'a [u8], direction: Direction, now: Time) -> Result<Parsed<'a>, Reason> {
        let ip = IpSlice::from_slice(packet).map_err(|_| Reason::Malformed)?;
        let payload = ip.payload();
        let fragment = if payload.fragmented { fragment(&ip) } else { None };
        if let Some((datagram, false)) = fragment {
            let known = self
                .datagrams
                .iter()
                .rev()
                .find(|(other, _, seen)| *other == datagram && now.since(*seen) < FRAGMENT_MS);
            return known
                .map(|&(_, flow, _)| Parsed { flow, transport: &[], fragmented: true })
                .ok_or(Reason::Fragment);
        }

        let ports = match (payload.ip_number, payload.payload) {
            (IpNumber::TCP | IpNumber::UDP | IpNumber::SCTP | IpNumber::DCCP | IpNumber::UDP_LITE, transport) => {
                let &[a, b, c, d] = transport.first_chunk().ok_or(Reason::Malformed)?;
                (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]))
            }
            _ => (0, 0),
        };
        let (protocol, (ue_port, remote_port)) = (payload.ip_number.0, from_ue(ports, direction));
        let flow = match &ip {
            IpSlice::Ipv4(v4) => {
                let (ue, remote) = from_ue((v4.header().source_addr(), v4.header().destination_addr()), direction);
                Flow::Ipv4 { protocol, ue, remote, ue_port, remote_port }
            }
            IpSlice::Ipv6(v6) => {
                let (ue, remote) = from_ue((v6.header().source_addr(), v6.header().destination_addr()), direction);
                Flow::Ipv6 { protocol, ue, remote, ue_port, remote_port }
            }
        };
        if let Some((datagram, _)) = fragment {
            self.remember(datagram, flow, now);
        }
        Ok(Parsed { flow, transport: payload.payload, fragmented: payload.fragmented })
    }

    fn remember(&mut self, datagram: Datagram, flow: Flow, now: Time) {
        self.datagrams.reserve_exact(MAX_DATAGRAMS - self.datagrams.len());
        if self.datagrams.len() == MAX_DATAGRAMS {
            self.datagrams.pop_front();
        }
        self.datagrams.push_back((datagram, flow, now));
    }
}

/// The UE's end and the remote end, of a source and a destination.
#[inline]
fn from_ue<T>((source, destination): (T, T), direction: Direction) -> (T, T) {
    if direction == Direction::Uplink { (source, destination) } else { (destination, source) }
}

/// The datagram, and whether this is its first fragment.
fn fragment(ip: &IpSlice<'_>) -> Option<(Datagram, bool)> {
    let (id, protocol, offset) = match ip {
        IpSlice::Ipv4(v4) => {
            (v4.header().identification().into(), v4.header().protocol().0, v4.header().fragments_offset())
        }
        IpSlice::Ipv6(v6) => v6.extensions().clone().into_iter().find_map(|extension| match extension {
            Ipv6ExtensionSlice::Fragment(header) if header.is_fragmenting_payload() => {
                Some((header.identification(), 0, header.fragment_offset()))
            }
            _ => None,
        })?,
    };
    Some((Datagram { source: ip.source_addr(), destination: ip.destination_addr(), id, protocol }, offset.value() == 0))
}

fn ethernet(frame: &[u8], direction: Direction) -> Option<Flow> {
    let header = Ethernet2Slice::from_slice_without_fcs(frame).ok()?;
    let (ue, remote) = from_ue((header.source(), header.destination()), direction);
    let mut inner = header.payload();
    for _ in 0..=MAX_VLAN_TAGS {
        if ![EtherType::VLAN_TAGGED_FRAME, EtherType::PROVIDER_BRIDGING, EtherType::VLAN_DOUBLE_TAGGED_FRAME]
            .contains(&inner.ether_type)
        {
            return Some(Flow::Ethernet { ue, remote, ether_type: inner.ether_type.0 });
        }
        inner = SingleVlanSlice::from_slice(inner.payload).ok()?.payload();
    }
    None
}
