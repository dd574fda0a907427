//! From a raw packet to its flow.

pub(crate) mod ethernet;
pub(crate) mod ip;

use alloc::collections::VecDeque;
use core::net::IpAddr;

use sec5g::id::Direction;
use sec5g::label::{Flow, SessionType};

use self::ip::{Fragment, Ip};
use crate::flows::{ACK, SYN};
use crate::{Reason, Time};

pub(crate) const TCP: u8 = 6;
pub(crate) const UDP: u8 = 17;

/// Datagrams of one session whose later fragments are awaited. A new one replaces the oldest.
const MAX_DATAGRAMS: usize = 64;
const FRAGMENT_MS: u64 = 30_000;

pub(crate) struct Parsed<'a> {
    pub(crate) flow: Flow,
    /// `None` for a proof that came out of band, with no packet.
    pub(crate) direction: Option<Direction>,
    pub(crate) packet: &'a [u8],
    /// From the transport header on, or a later fragment's data; empty outside IP.
    pub(crate) payload: &'a [u8],
    pub(crate) fragment: Option<Fragment>,
}

impl<'a> Parsed<'a> {
    /// A later fragment's flow has no ports until [`Parser::complete`].
    #[inline(always)]
    pub(crate) fn read(session_type: SessionType, packet: &'a [u8], direction: Direction) -> Option<Self> {
        let Ip { flow, payload, fragment } = read(session_type, packet, direction)?;
        Some(Self { flow, direction: Some(direction), packet, payload, fragment })
    }

    pub(crate) fn out_of_band(flow: Flow) -> Self {
        Self { flow, direction: None, packet: &[], payload: &[], fragment: None }
    }

    #[inline]
    pub(crate) fn is_uplink(&self) -> bool {
        self.direction == Some(Direction::Uplink)
    }

    #[inline]
    pub(crate) fn protocol(&self) -> Option<u8> {
        match self.flow {
            Flow::Ipv4 { protocol, .. } | Flow::Ipv6 { protocol, .. } => Some(protocol),
            _ => None,
        }
    }

    /// Empty in a later fragment.
    #[inline]
    pub(crate) fn transport(&self) -> &[u8] {
        if self.fragment.is_some_and(|fragment| fragment.offset > 0) { &[] } else { self.payload }
    }

    #[inline]
    pub(crate) fn tcp_flags(&self) -> Option<u8> {
        self.transport().get(13).copied().filter(|_| self.protocol() == Some(TCP))
    }

    /// A SYN or a ping asks something new of its server, also on a flow that is known.
    pub(crate) fn is_request(&self) -> bool {
        let is_ping = matches!((self.protocol(), self.transport().first()), (Some(1), Some(8)) | (Some(58), Some(128)));
        is_ping || self.tcp_flags().is_some_and(|flags| flags & (SYN | ACK) == SYN)
    }
}

/// A session's parser. It remembers the ports of fragmented datagrams.
#[derive(Debug)]
pub(crate) struct Parser {
    pub(crate) session_type: SessionType,
    datagrams: VecDeque<(Datagram, Flow, Time)>,
}

/// What the fragments of one datagram share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Datagram {
    addresses: Option<(IpAddr, IpAddr)>,
    direction: Direction,
    id: u32,
    protocol: u8,
}

impl Parser {
    pub(crate) fn new(session_type: SessionType) -> Self {
        Self { session_type, datagrams: VecDeque::new() }
    }

    #[inline(always)]
    pub(crate) fn parse<'a>(
        &mut self,
        packet: &'a [u8],
        direction: Direction,
        now: Time,
    ) -> Result<Parsed<'a>, Reason> {
        let mut parsed = Parsed::read(self.session_type, packet, direction).ok_or(Reason::Malformed)?;
        self.complete(&mut parsed, now)?;
        Ok(parsed)
    }

    /// Gives a fragment the flow of its datagram.
    #[inline]
    pub(crate) fn complete(&mut self, parsed: &mut Parsed<'_>, now: Time) -> Result<(), Reason> {
        if let (Some(fragment), Some(direction)) = (parsed.fragment, parsed.direction) {
            parsed.flow = self.flow_of_fragment(parsed.flow, fragment, direction, now).ok_or(Reason::Fragment)?;
        }
        Ok(())
    }

    fn flow_of_fragment(&mut self, flow: Flow, fragment: Fragment, direction: Direction, now: Time) -> Option<Flow> {
        let addresses = flow.sockets().map(|(_, ue, remote)| (ue.ip(), remote.ip()));
        let datagram = Datagram { addresses, direction, id: fragment.id, protocol: fragment.protocol };
        if fragment.offset > 0 {
            let mut live = self.datagrams.iter().rev().filter(|(.., seen)| now.since(*seen) < FRAGMENT_MS);
            return live.find(|(other, ..)| *other == datagram).map(|&(_, flow, _)| flow);
        }
        if self.datagrams.len() == MAX_DATAGRAMS {
            self.datagrams.pop_front();
        }
        self.datagrams.push_back((datagram, flow, now));
        Some(flow)
    }

    pub(crate) fn datagrams(&self) -> usize {
        self.datagrams.len()
    }

    pub(crate) fn forget_oldest(&mut self) {
        self.datagrams.pop_front();
        self.datagrams.shrink_to(2 * self.datagrams.len());
    }

    pub(crate) fn sweep(&mut self, now: Time) {
        while self.datagrams.front().is_some_and(|(.., seen)| now.since(*seen) >= FRAGMENT_MS) {
            self.forget_oldest();
        }
    }
}

/// What a packet says by itself.
#[inline(always)]
pub(crate) fn read(session_type: SessionType, packet: &[u8], direction: Direction) -> Option<Ip<'_>> {
    let flow = match session_type {
        SessionType::Ip => return ip::read(packet, direction),
        SessionType::Ethernet => ethernet::read(packet, direction)?.flow,
        _ => Flow::Unstructured,
    };
    Some(Ip { flow, payload: &[], fragment: None })
}
