//! What DNS has told one session about the names that have a rule (solution 4).

use alloc::collections::{BTreeMap, BTreeSet};
use core::net::IpAddr;
use core::time::Duration;

use super::dns::{self, Data, NameId, Question};
use super::table::ServerNames;
use crate::Time;
use crate::keyed::Keyed;

/// A new fact replaces the one that would expire first.
const MAX_FACTS: usize = 2048;
const MAX_ALIASES: usize = 16;
const QUERY_LIFE: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fact {
    /// It is an alias of this name, directly or by way of others.
    Alias(NameId),
    /// A name with a rule is an alias of it.
    Target,
    Address(IpAddr),
    /// The flow with this hash has asked for it, under this id.
    Asked(u32, u16),
}

#[derive(Default)]
pub(crate) struct Answers {
    facts: BTreeMap<(NameId, Fact), Time>,
    by_expiry: BTreeSet<(Time, NameId, Fact)>,
}

impl Answers {
    /// `None` for a name that no rule depends on.
    pub(crate) fn wanted(&self, name: &[u8], names: &ServerNames, hasher: Keyed, now: Time) -> Option<NameId> {
        let id = NameId::of(name, hasher);
        (names.rule_for(name).is_some() || self.holds(id, Fact::Target, now)).then_some(id)
    }

    pub(crate) fn ask(&mut self, name: NameId, flow: u32, id: u16, now: Time) {
        self.add(name, Fact::Asked(flow, id), now.after(QUERY_LIFE));
    }

    pub(crate) fn was_asked(&self, name: NameId, flow: u32, id: u16, now: Time) -> bool {
        self.holds(name, Fact::Asked(flow, id), now)
    }

    /// Takes the addresses that a response gives for its question, by way of any aliases. A TTL counts from `from`.
    pub(crate) fn learn(
        &mut self,
        asked: NameId,
        message: &[u8],
        question: &Question,
        hasher: Keyed,
        from: Time,
    ) -> Option<()> {
        let records = dns::answers(message, question, hasher)?;
        let (mut owner, mut chain_until) = (asked, Time::NEVER);
        for _ in 0..=MAX_ALIASES {
            let mut next = None;
            for record in records.iter().filter(|record| record.owner == owner) {
                let until = chain_until.min(from.after(Duration::from_secs(record.ttl.into())));
                match record.data {
                    Data::Address(address) => self.add_address(asked, address, until),
                    Data::Service(target) => self.add_alias(asked, target, until),
                    Data::Alias(target) => next = Some((target, until)),
                }
            }
            (owner, chain_until) = next.filter(|&(target, _)| target != owner && target != asked)?;
            self.add_alias(asked, owner, chain_until);
        }
        None
    }

    pub(crate) fn add_address(&mut self, name: NameId, address: IpAddr, until: Time) {
        self.add(name, Fact::Address(address), until);
    }

    fn add_alias(&mut self, name: NameId, target: NameId, until: Time) {
        self.add(name, Fact::Alias(target), until);
        self.add(target, Fact::Target, until);
    }

    fn add(&mut self, name: NameId, fact: Fact, until: Time) {
        let known = self.facts.entry((name, fact)).or_default();
        self.by_expiry.remove(&(*known, name, fact));
        *known = until.max(*known);
        self.by_expiry.insert((*known, name, fact));
        if self.len() > MAX_FACTS {
            self.forget_soonest();
        }
    }

    fn holds(&self, name: NameId, fact: Fact, now: Time) -> bool {
        self.facts.get(&(name, fact)).is_some_and(|&until| now < until)
    }

    pub(crate) fn gave(&self, name: NameId, address: IpAddr, now: Time) -> bool {
        let has_address = |name| self.holds(name, Fact::Address(address), now);
        let mut aliases =
            self.facts.range((name, Fact::Alias(NameId::ROOT))..(name, Fact::Target)).take(4 * MAX_ALIASES);
        has_address(name)
            || aliases
                .any(|((_, fact), &until)| matches!(*fact, Fact::Alias(target) if now < until && has_address(target)))
    }

    pub(crate) fn len(&self) -> usize {
        self.facts.len()
    }

    pub(crate) fn forget_soonest(&mut self) {
        if let Some((_, name, fact)) = self.by_expiry.pop_first() {
            self.facts.remove(&(name, fact));
        }
        if self.facts.is_empty() {
            // An emptied map keeps a node.
            *self = Self::default();
        }
    }

    pub(crate) fn sweep(&mut self, now: Time) {
        while self.by_expiry.first().is_some_and(|&(until, ..)| until <= now) {
            self.forget_soonest();
        }
    }
}
