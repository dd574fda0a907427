//! Solution 4: a flow's rule from its server name, which is believed only on the word of DNS.

mod answers;
mod dns;
mod partial;
mod quic;
mod table;
mod tls;

use alloc::vec::Vec;
use core::net::IpAddr;
use core::time::Duration;

use etherparse::{TcpSlice, UdpSlice};
use sec5g::label::Flow;
pub(crate) use table::{ServerNames, checked_host_name};

use self::answers::Answers;
use self::dns::NameId;
use self::partial::{MAX_LEN, Partials};
use self::quic::Initial;
use crate::flows::{Name, Stage, State};
use crate::keyed::Keyed;
use crate::packet::{Parsed, TCP, UDP, ip};
use crate::share::Share;
use crate::{Reason, RuleId, Time};

/// A client has no cause to put more into one datagram, and each costs a key derivation.
const MAX_INITIALS: usize = 4;

/// What one session's traffic has shown.
#[derive(Default)]
pub(crate) struct Names {
    pub(crate) answers: Answers,
    pub(crate) partials: Partials,
}

/// What all sessions share, at the time of one packet.
pub(crate) struct Context<'a> {
    pub(crate) names: &'a ServerNames,
    pub(crate) hellos: &'a Share,
    pub(crate) hasher: Keyed,
    pub(crate) now: Time,
}

impl ServerNames {
    #[inline]
    pub(crate) fn is_dns(&self, flow: &Flow) -> bool {
        matches!(flow.sockets(), Some((UDP, _, remote)) if remote.port() == 53 && self.resolvers.contains(&remote.ip()))
    }
}

impl Names {
    /// Learns from DNS, and reads the start of each TCP stream and QUIC connection. `None` if there was nothing to do.
    #[inline]
    pub(crate) fn watch(&mut self, context: &Context<'_>, state: &mut State, parsed: &Parsed<'_>) -> Option<()> {
        match (parsed.protocol()?, parsed.is_uplink(), context.names.is_dns(&parsed.flow)) {
            (_, true, true) => self.query(context, state, parsed),
            (_, false, true) => self.response(context, state, parsed),
            (TCP, true, _) => self.tcp(context, &mut state.name, parsed),
            (UDP, true, _) => self.quic(context, &mut state.name, parsed),
            _ => None,
        }
    }

    /// An answer from the caller's own resolver.
    pub(crate) fn feed(&mut self, context: &Context<'_>, name: &[u8], addresses: &[IpAddr], ttl: Duration) {
        let Some(name) = self.answers.wanted(name, context.names, context.hasher, context.now) else { return };
        let until = context.now.after(ttl).after(context.names.grace);
        addresses.iter().for_each(|&address| self.answers.add_address(name, address, until));
    }

    fn query(&mut self, context: &Context<'_>, state: &mut State, parsed: &Parsed<'_>) -> Option<()> {
        let question = dns::question(parsed.transport().get(8..)?).filter(|question| !question.is_response)?;
        state.has_dns_query = true;
        let name = self.answers.wanted(&question.name, context.names, context.hasher, context.now)?;
        self.answers.ask(name, context.hasher.flow(&parsed.flow), question.id, context.now);
        Some(())
    }

    fn response(&mut self, context: &Context<'_>, state: &State, parsed: &Parsed<'_>) -> Option<()> {
        if !state.seen_uplink {
            return None;
        }
        let Some(fragment) = parsed.fragment else { return self.learn(context, state, &parsed.flow, parsed.payload) };
        let id = fragment.id.to_be_bytes();
        if fragment.offset == 0 {
            self.partials.forget(&parsed.flow);
            self.partials.of(&parsed.flow, context.hellos, context.now).ok()?.id = id.into();
        }
        let partial = self.partials.find(&parsed.flow).filter(|partial| partial.id == id)?;
        let datagram = partial.add(fragment.offset, parsed.payload).and_then(|()| {
            let udp_len = [4, 5].map(|at| partial.octet(at).unwrap_or(0));
            partial.start(u16::from_be_bytes(udp_len).into())
        });
        if datagram != Err(Reason::Pending) {
            self.partials.forget(&parsed.flow);
        }
        datagram.ok().and_then(|datagram| self.learn(context, state, &parsed.flow, &datagram)).or(Some(()))
    }

    fn learn(&mut self, context: &Context<'_>, state: &State, flow: &Flow, datagram: &[u8]) -> Option<()> {
        let &Context { names, hasher, now, .. } = context;
        let message = UdpSlice::from_slice(datagram).ok()?.payload();
        let question = dns::question(message).filter(|question| question.is_response && question.is_whole)?;
        let name = self.answers.wanted(&question.name, names, hasher, now)?;
        // A flow whose queries we could not read has only its ports to match.
        if state.has_dns_query && !self.answers.was_asked(name, hasher.flow(flow), question.id, now) {
            return None;
        }
        self.answers.learn(name, message, &question, hasher, now.after(names.grace));
        Some(())
    }

    #[inline]
    fn tcp(&mut self, context: &Context<'_>, name: &mut Name, parsed: &Parsed<'_>) -> Option<()> {
        let tcp = TcpSlice::from_slice(parsed.transport()).ok()?;
        let (sequence, data) = (tcp.sequence_number().wrapping_add(tcp.syn().into()), tcp.payload());
        let is_same_start = name.stage != Stage::Unseen && name.start == sequence;
        // A new connection on the same ports must name its server again.
        let starts = if tcp.syn() { !is_same_start } else { name.stage == Stage::Unseen && !data.is_empty() };
        if starts {
            self.partials.forget(&parsed.flow);
            *name = Name::starting_at(sequence);
        } else if tcp.syn() && name.stage == Stage::Settled {
            name.stage = Stage::Doubted;
        }

        // A keep-alive lies before the start.
        let offset = usize::try_from(sequence.wrapping_sub(name.start).cast_signed()).ok();
        let Some(offset) = offset.filter(|_| !data.is_empty()) else { return starts.then_some(()) };
        match name.stage {
            Stage::Reading => {}
            Stage::Doubted if offset < name.end.into() => *name = Name::starting_at(name.start),
            _ => return None,
        }
        name.end = name.end.max((offset + data.len()).min(MAX_LEN) as u16);
        let server = if parsed.fragment.is_some() {
            Err(Reason::BadHello)
        } else {
            self.segment(context, &parsed.flow, offset, data)
        };
        self.conclude(context, name, &parsed.flow, server);
        Some(())
    }

    fn segment(&mut self, context: &Context<'_>, flow: &Flow, offset: usize, data: &[u8]) -> Result<Vec<u8>, Reason> {
        if offset >= MAX_LEN {
            return Err(Reason::BadHello);
        }
        // A whole one needs no buffer.
        if offset == 0 && self.partials.find(flow).is_none() {
            match tls::records_len(|at| data.get(at).copied()).and_then(|len| data.get(..len).ok_or(Reason::Pending)) {
                Err(Reason::Pending) => {}
                records => return tls::name_in_records(records?),
            }
        }
        let partial = self.partials.of(flow, context.hellos, context.now)?;
        partial.add(offset, data)?;
        let len = tls::records_len(|at| partial.octet(at))?;
        tls::name_in_records(&partial.start(len)?)
    }

    #[inline]
    fn quic(&mut self, context: &Context<'_>, name: &mut Name, parsed: &Parsed<'_>) -> Option<()> {
        let mut datagram = parsed.transport().get(8..)?;
        if name.stage == Stage::Unseen {
            name.conclude(Err(Reason::NoRule));
        }
        if datagram.len() < quic::LEAST_DATAGRAM {
            return None;
        }
        self.initial(context, name, &parsed.flow, &Initial::take(&mut datagram)?);
        for initial in core::iter::from_fn(|| Initial::take(&mut datagram)).take(MAX_INITIALS - 1) {
            self.initial(context, name, &parsed.flow, &initial);
        }
        Some(())
    }

    fn initial(&mut self, context: &Context<'_>, name: &mut Name, flow: &Flow, initial: &Initial<'_>) -> Option<()> {
        // Once the server has answered, the client sends to another id, under the keys of the first.
        let continued = self.partials.find(flow).and_then(|partial| initial.open(&partial.id));
        let frames = match continued {
            Some(frames) => frames,
            None => {
                let start = context.hasher.of(initial.destination_id) as u32;
                if name.stage == Stage::Settled && name.start == start {
                    return None;
                }
                let frames = initial.open(initial.destination_id)?;
                self.partials.forget(flow);
                *name = Name::starting_at(start);
                frames
            }
        };
        let server = self.crypto(context, flow, initial.destination_id, &frames);
        self.conclude(context, name, flow, server);
        Some(())
    }

    fn crypto(&mut self, context: &Context<'_>, flow: &Flow, id: &[u8], frames: &[u8]) -> Result<Vec<u8>, Reason> {
        let pieces = quic::crypto_frames(frames).ok_or(Reason::BadHello)?;
        let partial = self.partials.of(flow, context.hellos, context.now)?;
        if partial.id.is_empty() {
            partial.id = id.into();
        }
        pieces.into_iter().try_for_each(|(offset, data)| partial.add(offset, data))?;
        let len = tls::handshake_len(&partial.start(4)?)?;
        tls::name_in_handshake(&partial.start(len)?)
    }

    fn conclude(&mut self, context: &Context<'_>, name: &mut Name, flow: &Flow, server: Result<Vec<u8>, Reason>) {
        if server != Err(Reason::Pending) {
            self.partials.forget(flow);
        }
        name.conclude(server.and_then(|server| self.rule_for(context, &server, flow)));
    }

    fn rule_for(&self, context: &Context<'_>, server: &[u8], flow: &Flow) -> Result<RuleId, Reason> {
        let rule = context.names.rule_for(server).ok_or(Reason::NoRule)?;
        let address = ip::remote_address(flow).ok_or(Reason::NoRule)?;
        let is_resolved = self.answers.gave(NameId::of(server, context.hasher), address, context.now);
        is_resolved.then_some(rule).ok_or(Reason::NameNotResolved)
    }
}
