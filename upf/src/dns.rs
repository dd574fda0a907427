//! The DNS answers that one session has had (solution 4).

use alloc::string::ToString;
use alloc::vec::Vec;
use core::hash::BuildHasher;
use core::net::IpAddr;
use core::time::Duration;

use simple_dns::rdata::RData;
use simple_dns::{CLASS, Name, Packet, PacketFlag, RCODE};

use crate::Time;
use crate::applications::{Applications, host_name};
use crate::flows::Keyed;

/// Only names that have a rule count. A new answer replaces the one that would expire first.
const MAX_ANSWERS: usize = 1024;
const MAX_ALIASES: usize = 16;
const MAX_MESSAGE_LEN: usize = 4096;
const MAX_TTL: u32 = 86_400;

struct Answer {
    /// The name's keyed hash.
    name: u64,
    address: IpAddr,
    until: Time,
}

#[derive(Default)]
pub(crate) struct Answers(Vec<Answer>);

impl Answers {
    /// Takes the addresses that a response gives for its question, by way of any aliases.
    pub(crate) fn learn(
        &mut self,
        message: &[u8],
        applications: &Applications,
        hasher: Keyed,
        now: Time,
    ) -> Option<()> {
        let response = Some(message)
            .filter(|message| message.len() <= MAX_MESSAGE_LEN)
            .and_then(|message| Packet::parse(message).ok())?;
        let [question] = &response.questions[..] else { return None };
        if !response.has_flags(PacketFlag::RESPONSE) || response.rcode() != RCODE::NoError {
            return None;
        }
        let normal = |name: &Name<'_>| host_name(name.to_string().as_bytes());
        let mut owner = normal(&question.qname).filter(|asked| applications.rule_for(asked).is_some())?;
        let (name, mut ttl) = (hasher.hash_one(&owner[..]), MAX_TTL);

        for _ in 0..=MAX_ALIASES {
            let mut alias = None;
            for record in response
                .answers
                .iter()
                .filter(|record| record.class == CLASS::IN && normal(&record.name).as_ref() == Some(&owner))
            {
                // RFC 2181 8: a TTL with its top bit set counts as 0.
                let record_ttl = if record.ttl >> 31 == 0 { ttl.min(record.ttl) } else { 0 };
                let until = now.after(Duration::from_secs(record_ttl.into()));
                match &record.rdata {
                    RData::A(a) => self.add(Answer { name, address: IpAddr::V4(a.address.into()), until }),
                    RData::AAAA(a) => self.add(Answer { name, address: IpAddr::V6(a.address.into()), until }),
                    RData::CNAME(target) => alias = normal(&target.0).map(|target| (target, record_ttl)),
                    _ => {}
                }
            }
            (owner, ttl) = alias?;
        }
        None
    }

    fn add(&mut self, answer: Answer) {
        let full = self.0.len() == MAX_ANSWERS;
        if let Some(same) = self.0.iter_mut().find(|old| (old.name, old.address) == (answer.name, answer.address)) {
            same.until = same.until.max(answer.until);
        } else if let Some(soonest) = self.0.iter_mut().filter(|_| full).min_by_key(|old| old.until) {
            *soonest = answer;
        } else {
            self.0.push(answer);
        }
    }

    pub(crate) fn gave(&self, name: &[u8], address: IpAddr, hasher: Keyed, now: Time) -> bool {
        let name = hasher.hash_one(name);
        self.0.iter().any(|answer| (answer.name, answer.address) == (name, address) && now < answer.until)
    }

    pub(crate) fn sweep(&mut self, now: Time) {
        self.0.retain(|answer| now < answer.until);
    }
}
