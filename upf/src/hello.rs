//! Finding the server name in a TLS ClientHello, which may span segments and records (solution 4).

use alloc::vec::Vec;

use sec5g::label::Flow;
use tls_parser::{SNIType, TlsExtension, TlsExtensionType, TlsMessage, TlsMessageHandshake, TlsRecordType};

use crate::applications::host_name;
use crate::limits::Budget;
use crate::{Reason, Time};

pub(crate) const MAX_PER_SESSION: usize = 64;
/// With its record headers. One with post-quantum key shares has about 2 KiB.
const MAX_LEN: usize = 32 * 1024;
/// Each segment has the records read again, so this bounds the work that one can cause.
const MAX_RECORDS: usize = 64;
const TIMEOUT_MS: u64 = 30_000;

/// The start of one TCP stream.
struct Partial {
    flow: Flow,
    started: Time,
    octets: Vec<u8>,
    /// A bit for each octet that has come.
    have: Vec<u8>,
    /// How many have come with no gap before them.
    whole: usize,
}

impl Partial {
    /// Segments that disagree could show us one name and the server another, so they are refused.
    fn add(&mut self, offset: usize, segment: &[u8]) -> Result<&[u8], Reason> {
        let end = MAX_LEN.min(offset + segment.len()).max(self.octets.len());
        self.octets.resize(end, 0);
        self.have.resize(end.div_ceil(8), 0);
        for ((i, old), &new) in self.octets.iter_mut().enumerate().skip(offset).zip(segment) {
            let have = self.have.get_mut(i / 8).ok_or(Reason::BadHello)?;
            if *have >> (i % 8) & 1 == 1 && *old != new {
                return Err(Reason::BadHello);
            }
            (*old, *have) = (new, *have | 1 << (i % 8));
        }
        while self.have.get(self.whole / 8).is_some_and(|have| have >> (self.whole % 8) & 1 == 1) {
            self.whole += 1;
        }
        Ok(self.octets.get(..self.whole).unwrap_or_default())
    }
}

#[derive(Default)]
pub(crate) struct Hellos(Vec<Partial>);

impl Hellos {
    /// Takes the segment at `offset` of a flow's stream. [`Reason::Pending`] asks for more.
    pub(crate) fn add(
        &mut self,
        flow: &Flow,
        offset: usize,
        segment: &[u8],
        now: Time,
        budget: &mut Budget,
    ) -> Result<Vec<u8>, Reason> {
        if offset >= MAX_LEN {
            self.forget(flow, budget);
            return Err(Reason::BadHello);
        }
        if !self.0.iter().any(|partial| partial.flow == *flow) {
            match if offset == 0 { server_name(segment) } else { Err(Reason::Pending) } {
                Err(Reason::Pending) if self.0.len() < MAX_PER_SESSION && budget.take() => {}
                Err(Reason::Pending) => return Err(Reason::TableFull),
                settled => return settled,
            }
            self.0.push(Partial { flow: *flow, started: now, octets: Vec::new(), have: Vec::new(), whole: 0 });
        }
        let partial =
            self.0.iter_mut().find(|partial| partial.flow == *flow && now.since(partial.started) <= TIMEOUT_MS);
        let name =
            partial.ok_or(Reason::BadHello).and_then(|partial| partial.add(offset, segment)).and_then(server_name);
        if name != Err(Reason::Pending) {
            self.forget(flow, budget);
        }
        name
    }

    pub(crate) fn forget(&mut self, flow: &Flow, budget: &mut Budget) {
        budget.give_back(self.0.extract_if(.., |partial| partial.flow == *flow).count());
    }

    /// Gives up on the slow ones, and says which they were.
    pub(crate) fn sweep(&mut self, now: Time, budget: &mut Budget, mut gave_up: impl FnMut(&Flow)) {
        for partial in self.0.extract_if(.., |partial| now.since(partial.started) > TIMEOUT_MS) {
            budget.give_back(1);
            gave_up(&partial.flow);
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }
}

/// From the start of a stream. [`Reason::NoRule`] means that it is not TLS, or names no server.
fn server_name(stream: &[u8]) -> Result<Vec<u8>, Reason> {
    if !stream.iter().zip([TlsRecordType::Handshake.0, 3]).all(|(octet, expected)| *octet == expected) {
        return Err(Reason::NoRule);
    }
    let more = if stream.len() < MAX_LEN { Reason::Pending } else { Reason::BadHello };
    let (mut rest, mut handshake, mut records) = (stream, Vec::new(), 0);
    // The message has a type, a 3-octet length, and that many octets.
    while handshake
        .split_first_chunk()
        .is_none_or(|(&[_, a, b, c], body)| body.len() < u32::from_be_bytes([0, a, b, c]) as usize)
    {
        let (after, record) = tls_parser::parse_tls_raw_record(rest)
            .map_err(|error| if error.is_incomplete() { more } else { Reason::BadHello })?;
        records += 1;
        if record.hdr.record_type != TlsRecordType::Handshake || records > MAX_RECORDS {
            return Err(Reason::BadHello);
        }
        handshake.extend_from_slice(record.data);
        rest = after;
    }
    match tls_parser::parse_tls_message_handshake(&handshake) {
        Ok((_, TlsMessage::Handshake(TlsMessageHandshake::ClientHello(hello)))) => {
            name_among(hello.ext.unwrap_or_default())
        }
        _ => Err(Reason::BadHello),
    }
}

/// Two names could also show us one and the server another.
fn name_among(mut extensions: &[u8]) -> Result<Vec<u8>, Reason> {
    let mut names = Vec::new();
    // The other extensions stay unparsed, so that one which the parser dislikes hides nothing.
    while !extensions.is_empty() {
        let Ok((rest, TlsExtension::Unknown(kind, content))) = tls_parser::parse_tls_extension_unknown(extensions)
        else {
            return Err(Reason::BadHello);
        };
        if kind == TlsExtensionType::ServerName {
            let Ok((_, TlsExtension::SNI(listed))) = tls_parser::parse_tls_extension_sni_content(content) else {
                return Err(Reason::BadHello);
            };
            names.extend(listed);
        }
        extensions = rest;
    }
    match names[..] {
        [] => Err(Reason::NoRule),
        [(SNIType::HostName, name)] => host_name(name).ok_or(Reason::BadHello),
        _ => Err(Reason::BadHello),
    }
}
