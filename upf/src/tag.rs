//! Rules that detect, add, remove or replace a packet's shim. Study mechanism (TR 23.700-63 6.1).
//!
//! With no rule, a shim is stripped. A packet whose shim fails its check matches no tag rule.

use alloc::vec::Vec;
use core::num::NonZeroU64;
use core::ops::Range;
use core::time::Duration;

use sec5g::id::Direction;
use sec5g::label::{Flow, ServiceLabel, Shim};

use crate::classify::Outcome;
use crate::session::Rules;
use crate::time::millis;
use crate::{Error, Result, RuleId, Time, ensure};

const MAX_RULES: usize = 256;

/// The least time between two reports of one rule. What comes in between is added up.
pub const MIN_REPORT_INTERVAL: Duration = Duration::from_secs(1);

/// One tag handling rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TagRule {
    /// Names it in reports.
    pub id: u32,
    /// Which packets it sees.
    pub direction: Direction,
    /// Only those classified so; `None` for all.
    pub traffic: Option<RuleId>,
    /// When it acts.
    pub condition: Condition,
    /// What it does.
    pub action: Action,
    /// When it reports.
    pub reporting: Reporting,
}

/// When a rule acts.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// On every packet.
    Always,
    /// On a flow's first packet in the rule's direction.
    FirstOfFlow,
    /// On every packet in this time.
    During(Range<Time>),
}

/// What a rule does. `Add` fits a packet without a shim, and the others a packet with one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Counts the shim, and leaves it on.
    Detect,
    /// Puts one on. The buffer needs room for it.
    Add(Tag),
    /// Counts the shim, and strips it.
    Remove,
    /// Puts another in its place.
    Replace(Tag),
}

/// A shim to put on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tag {
    /// The same for every flow.
    Fixed(Shim),
    /// One of the session's labels, with the HASH for the packet's flow. While the session lacks that
    /// label, the rule fits no packet.
    Label(ServiceLabel),
}

/// When a rule reports. A report is never empty, nor sooner than [`MIN_REPORT_INTERVAL`] after the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reporting {
    /// It does not.
    Never,
    /// Once it has acted on this many packets.
    Threshold(NonZeroU64),
    /// This often.
    Period(Duration),
}

/// What a rule has done since its last report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TagReport {
    /// The rule's id.
    pub id: u32,
    /// Its action.
    pub action: Action,
    /// How many packets it acted on.
    pub packets: u64,
    /// The shim that the last of them came with.
    pub detected: Option<Shim>,
}

/// A packet, as the rules see it.
pub(crate) struct Seen<'a> {
    pub(crate) direction: Direction,
    pub(crate) flow: &'a Flow,
    pub(crate) shim: Option<Shim>,
    pub(crate) outcome: &'a Outcome,
    pub(crate) now: Time,
}

struct Entry {
    rule: TagRule,
    packets: u64,
    detected: Option<Shim>,
    reported: Time,
}

#[derive(Default)]
pub(crate) struct Tags(Vec<Entry>);

impl Tags {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn add(&mut self, rule: TagRule, now: Time) -> Result<()> {
        ensure(self.0.len() < MAX_RULES, Error::OutOfRange("at most 256 tag rules in a session"))?;
        ensure(self.0.iter().all(|entry| entry.rule.id != rule.id), Error::Collision)?;
        self.0.push(Entry { rule, packets: 0, detected: None, reported: now });
        Ok(())
    }

    pub(crate) fn remove(&mut self, id: u32) -> Result<u64> {
        let i = self.0.iter().position(|entry| entry.rule.id == id).ok_or(Error::NotAllowed("no such tag rule"))?;
        Ok(self.0.remove(i).packets)
    }

    /// The shim that the packet leaves with.
    pub(crate) fn apply(&mut self, seen: &Seen<'_>, rules: &Rules) -> Option<Shim> {
        if seen.shim.is_some() && seen.outcome.rule.is_err() {
            return None;
        }
        let (entry, outgoing) =
            self.0.iter_mut().find_map(|entry| entry.rule.act(seen, rules).map(|outgoing| (entry, outgoing)))?;
        (entry.packets, entry.detected) = (entry.packets + 1, seen.shim);
        outgoing
    }

    pub(crate) fn reports(&mut self, now: Time) -> impl Iterator<Item = TagReport> {
        self.0.iter_mut().filter_map(move |entry| {
            let (least, wait) = match entry.rule.reporting {
                Reporting::Never => return None,
                Reporting::Threshold(packets) => (packets.get(), MIN_REPORT_INTERVAL),
                Reporting::Period(period) => (1, period.max(MIN_REPORT_INTERVAL)),
            };
            (entry.packets >= least && now.since(entry.reported) >= millis(wait)).then(|| {
                entry.reported = now;
                TagReport {
                    id: entry.rule.id,
                    action: entry.rule.action,
                    packets: core::mem::take(&mut entry.packets),
                    detected: entry.detected,
                }
            })
        })
    }
}

impl TagRule {
    /// `None` if the rule does not fit the packet; otherwise the shim that it leaves with.
    fn act(&self, seen: &Seen<'_>, rules: &Rules) -> Option<Option<Shim>> {
        let due = match &self.condition {
            Condition::Always => true,
            Condition::FirstOfFlow => seen.outcome.first,
            Condition::During(period) => period.contains(&seen.now),
        };
        if !due || self.direction != seen.direction || self.traffic.is_some_and(|rule| seen.outcome.rule != Ok(rule)) {
            return None;
        }
        match (self.action, seen.shim) {
            (Action::Detect, Some(shim)) => Some(Some(shim)),
            (Action::Remove, Some(_)) => Some(None),
            (Action::Add(tag), None) | (Action::Replace(tag), Some(_)) => Some(Some(match tag {
                Tag::Fixed(shim) => shim,
                Tag::Label(label) => Shim::Label(label, rules.labels.get(&label)?.0.hash(label, seen.flow)),
            })),
            _ => None,
        }
    }
}
