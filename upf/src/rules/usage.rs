//! Measuring the traffic of one rule. Study mechanism (TR 23.787 6.7.2.2).

use alloc::collections::BTreeMap;
use core::ops::Range;
use core::time::Duration;

use super::reporting::Reporting;
use crate::packet::Parsed;
use crate::{Error, Result, RuleId, Time, ensure};

const MAX_RULES: usize = 256;

/// A detection rule. It never changes a verdict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UsageRule {
    /// It measures the packets that get this rule.
    pub traffic: RuleId,
    /// Its switch.
    pub enabled: bool,
    /// When it measures.
    pub during: Range<Time>,
    /// When it reports.
    pub reporting: Reporting,
}

/// The traffic in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Volume {
    /// Its packets.
    pub packets: u64,
    /// Their octets, without shims.
    pub octets: u64,
}

/// The traffic since the last report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UsageReport {
    /// The rule that it got.
    pub traffic: RuleId,
    /// From the UE.
    pub uplink: Volume,
    /// To the UE.
    pub downlink: Volume,
    /// In octets, rounded down.
    pub mean_packet_size: u64,
    /// From a flow's first packet in this report to its last, rounded down to milliseconds.
    pub mean_flow_duration: Duration,
}

#[derive(Default)]
struct Counts {
    /// What the flows that it has counted are marked with.
    mark: u32,
    since: Time,
    uplink: Volume,
    downlink: Volume,
    flows: u64,
    flow_millis: u64,
}

impl Counts {
    fn packets(&self) -> u64 {
        self.uplink.packets + self.downlink.packets
    }

    fn report(&self, traffic: RuleId) -> UsageReport {
        let mean_packet_size = (self.uplink.octets + self.downlink.octets) / self.packets().max(1);
        let mean_flow_duration = Duration::from_millis(self.flow_millis / self.flows.max(1));
        UsageReport { traffic, uplink: self.uplink, downlink: self.downlink, mean_packet_size, mean_flow_duration }
    }
}

#[derive(Default)]
pub(crate) struct Usage {
    rules: BTreeMap<RuleId, (UsageRule, Counts)>,
    last_mark: u32,
}

fn fresh(last_mark: &mut u32, since: Time) -> Counts {
    *last_mark = last_mark.checked_add(1).unwrap_or(1);
    Counts { mark: *last_mark, since, ..Counts::default() }
}

impl Usage {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub(crate) fn set(&mut self, rule: UsageRule, now: Time) -> Result<()> {
        if let Some((old, _)) = self.rules.get_mut(&rule.traffic) {
            *old = rule;
            return Ok(());
        }
        ensure(self.rules.len() < MAX_RULES, Error::OutOfRange("at most 256 usage rules in a session"))?;
        self.rules.insert(rule.traffic, (rule, fresh(&mut self.last_mark, now)));
        Ok(())
    }

    pub(crate) fn remove(&mut self, traffic: RuleId) -> Result<UsageReport> {
        let (_, counts) = self.rules.remove(&traffic).ok_or(Error::NotAllowed("no such usage rule"))?;
        Ok(counts.report(traffic))
    }

    /// `gap` is the milliseconds since the flow's last packet.
    pub(crate) fn count(&mut self, traffic: RuleId, parsed: &Parsed<'_>, flow_mark: &mut u32, gap: u64, now: Time) {
        let Some((rule, counts)) = self.rules.get_mut(&traffic) else { return };
        if !rule.enabled || !rule.during.contains(&now) || parsed.direction.is_none() {
            return;
        }
        let volume = if parsed.is_uplink() { &mut counts.uplink } else { &mut counts.downlink };
        volume.packets += 1;
        volume.octets += parsed.packet.len() as u64;
        if core::mem::replace(flow_mark, counts.mark) == counts.mark {
            counts.flow_millis = counts.flow_millis.saturating_add(gap);
        } else {
            counts.flows += 1;
        }
    }

    pub(crate) fn reports(&mut self, now: Time, mut report: impl FnMut(UsageReport)) {
        for (rule, counts) in self.rules.values_mut() {
            if rule.enabled && rule.reporting.is_due(counts.packets(), now.since(counts.since)) {
                report(counts.report(rule.traffic));
                *counts = fresh(&mut self.last_mark, now);
            }
        }
    }
}
