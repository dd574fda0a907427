//! Reading a DNS message (RFC 1035, RFC 9460) in time that is linear in its length.
//!
//! The DNS crates spell out each compressed name, which one small message can make cost milliseconds. Here a name
//! is a keyed hash, built from its last label up, and each place in the message is hashed once.

use alloc::vec::Vec;
use core::net::IpAddr;

use super::table::host_name;
use crate::keyed::Keyed;

pub(crate) const MAX_MESSAGE_LEN: usize = 4096;
const MAX_TTL: u32 = 86_400;
const HEADER_LEN: usize = 12;

const A: u16 = 1;
const CNAME: u16 = 5;
const AAAA: u16 = 28;
const HTTPS: u16 = 65;
const INTERNET: u16 = 1;
const IPV4_HINT: u16 = 4;
const IPV6_HINT: u16 = 6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NameId(u64);

impl NameId {
    pub(crate) const ROOT: Self = Self(0);

    pub(crate) fn of(host_name: &[u8], hasher: Keyed) -> Self {
        host_name.rsplit(|&octet| octet == b'.').fold(Self::ROOT, |rest, label| rest.under(label, hasher))
    }

    fn under(self, label: &[u8], hasher: Keyed) -> Self {
        let mut lower = [0; 63];
        lower.iter_mut().zip(label).for_each(|(lower, octet)| *lower = octet.to_ascii_lowercase());
        Self(hasher.of((self.0, lower.get(..label.len()))))
    }
}

/// The header and the one question of a standard query, or of its response.
pub(crate) struct Question {
    pub(crate) id: u16,
    pub(crate) is_response: bool,
    /// Neither truncated nor an error.
    pub(crate) is_whole: bool,
    pub(crate) name: Vec<u8>,
    answers: u16,
    end: usize,
}

pub(crate) enum Data {
    Address(IpAddr),
    Alias(NameId),
    /// The target of an HTTPS record, whose addresses the client asks for next.
    Service(NameId),
}

pub(crate) struct Record {
    pub(crate) owner: NameId,
    pub(crate) ttl: u32,
    pub(crate) data: Data,
}

fn number(octets: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*octets.get(at..)?.first_chunk()?))
}

pub(crate) fn question(message: &[u8]) -> Option<Question> {
    let flags = number(message, 2)?;
    let opcode = flags >> 11 & 0xf;
    if message.len() > MAX_MESSAGE_LEN || opcode != 0 || number(message, 4)? != 1 {
        return None;
    }
    let (mut name, mut at) = (Vec::new(), HEADER_LEN);
    while let len @ 1.. = usize::from(*message.get(at)?) {
        let label = message.get(at + 1..=at + len).filter(|label| len < 64 && !label.contains(&b'.'))?;
        name.extend(label.iter().chain(b"."));
        at += 1 + len;
    }
    let (is_truncated, rcode) = (flags & 0x0200 != 0, flags & 0xf);
    Some(Question {
        id: number(message, 0)?,
        is_response: flags & 0x8000 != 0,
        is_whole: !is_truncated && rcode == 0,
        name: host_name(&name)?,
        answers: number(message, 6)?,
        end: at + 5,
    })
}

/// What the answer section says about addresses and aliases. `None` if it is malformed.
pub(crate) fn answers(message: &[u8], question: &Question, hasher: Keyed) -> Option<Vec<Record>> {
    let mut names = Names { message, hasher, known: alloc::vec![None; message.len()], path: Vec::new() };
    let (mut records, mut at) = (Vec::new(), question.end);
    for _ in 0..question.answers {
        let (owner, fields) = names.read(at)?;
        let (kind, class) = (number(message, fields)?, number(message, fields + 2)?);
        let ttl = u32::from_be_bytes(*message.get(fields + 4..)?.first_chunk()?);
        let start = fields + 10;
        at = start + usize::from(number(message, fields + 8)?);
        let data = message.get(start..at)?;
        // A TTL with its top bit set is no valid one (RFC 2181 8).
        if class != INTERNET || ttl >> 31 == 1 {
            continue;
        }
        let mut add = |data| records.push(Record { owner, ttl: ttl.min(MAX_TTL), data });
        match kind {
            A => add(Data::Address(<[u8; 4]>::try_from(data).ok()?.into())),
            AAAA => add(Data::Address(<[u8; 16]>::try_from(data).ok()?.into())),
            CNAME => add(Data::Alias(names.read(start)?.0)),
            HTTPS => {
                let (target, parameters) = names.read(start + 2)?;
                if target != NameId::ROOT {
                    add(Data::Service(target));
                }
                hints(message.get(parameters..at)?, |address| add(Data::Address(address)))?;
            }
            _ => {}
        }
    }
    Some(records)
}

fn hints(mut parameters: &[u8], mut add: impl FnMut(IpAddr)) -> Option<()> {
    while !parameters.is_empty() {
        let (key, len) = (number(parameters, 0)?, number(parameters, 2)?);
        let (value, rest) = parameters.get(4..)?.split_at_checked(len.into())?;
        match key {
            IPV4_HINT => value.as_chunks::<4>().0.iter().for_each(|&address| add(address.into())),
            IPV6_HINT => value.as_chunks::<16>().0.iter().for_each(|&address| add(address.into())),
            _ => {}
        }
        parameters = rest;
    }
    Some(())
}

struct Names<'a> {
    message: &'a [u8],
    hasher: Keyed,
    /// For each place, the name that starts there.
    known: Vec<Option<NameId>>,
    path: Vec<usize>,
}

impl Names<'_> {
    /// The name at `start`, and the place after it.
    fn read(&mut self, start: usize) -> Option<(NameId, usize)> {
        let (mut at, mut end) = (start, None);
        self.path.clear();
        let mut name = loop {
            if let (Some(name), Some(_)) = (*self.known.get(at)?, end) {
                break name;
            }
            // Only a loop of pointers can make a path this long.
            if self.path.len() > self.message.len() {
                return None;
            }
            let here = at;
            match *self.message.get(at)? {
                0 => break NameId::ROOT,
                len @ 1..64 => at += 1 + usize::from(len),
                0xc0.. => {
                    end.get_or_insert(at + 2);
                    at = usize::from(number(self.message, at)? & 0x3fff);
                }
                _ => return None,
            }
            self.path.push(here);
        };
        for &place in self.path.iter().rev() {
            if let len @ 1..64 = usize::from(*self.message.get(place)?) {
                name = name.under(self.message.get(place + 1..=place + len)?, self.hasher);
            }
            *self.known.get_mut(place)? = Some(name);
        }
        Some((name, end.unwrap_or(at + 1)))
    }
}
