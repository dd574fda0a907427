//! The state of one PDU session, and its upkeep.

use alloc::boxed::Box;
use alloc::vec::Vec;

use sec5g::kdf::FunctionCodes;
use sec5g::label::{Flow, SessionType};

use crate::behaviour::{Exception, Monitor};
use crate::flows::{Entry, Flows, Hint, Idle, Stage, State};
use crate::keyed::Keyed;
use crate::names::{Names, ServerNames};
use crate::packet::Parser;
use crate::proofs::{CommonProofs, Proofs, TokenApps};
use crate::rules::filter::Filters;
use crate::rules::scope::Owner;
use crate::rules::tag::{TagReport, Tags};
use crate::rules::usage::{Usage, UsageReport};
use crate::share::Share;
use crate::{Limits, Reason, Time};

/// The most that a session's reserve is of each table.
const RESERVE: usize = 16;
/// No DNS fact or datagram takes more memory than this, with its share of its table's.
const OCTETS_EACH: usize = 256;

/// What [`Upf::tick`](crate::Upf::tick) has for the SMF, and for a fast path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant, reason = "a tag report is `Copy`, with its metadata")]
pub enum Report {
    /// A tag rule's threshold or period has come.
    Tags(TagReport),
    /// An exception's level has crossed its threshold.
    Exception(Exception),
    /// A usage rule's threshold or period has come.
    Usage(UsageReport),
    /// The flow has been forgotten. Only with [`Limits::report_flow_ends`].
    FlowEnded(Flow),
}

/// What the sessions of one UPF share.
pub(crate) struct Shared {
    pub(crate) limits: Limits,
    pub(crate) idle: Idle,
    pub(crate) hasher: Keyed,
    pub(crate) proofs: CommonProofs,
    pub(crate) names: ServerNames,
    pub(crate) flows: Share,
    pub(crate) hellos: Share,
    pub(crate) answers: Share,
    pub(crate) datagrams: Share,
}

impl Shared {
    pub(crate) fn new(limits: Limits, codes: FunctionCodes, hasher: Keyed) -> Self {
        Self {
            limits,
            idle: Idle::of(&limits),
            hasher,
            proofs: CommonProofs { codes, tokens: TokenApps::default() },
            names: ServerNames { rules: Default::default(), resolvers: Default::default(), grace: limits.dns_grace },
            flows: Share::new(limits.flows, RESERVE),
            hellos: Share::new(limits.split_hellos, RESERVE),
            answers: Share::new(limits.dns_octets / OCTETS_EACH, RESERVE),
            datagrams: Share::new(limits.fragment_octets / OCTETS_EACH, RESERVE),
        }
    }

    pub(crate) fn shares(&mut self) -> [&mut Share; 4] {
        [&mut self.flows, &mut self.hellos, &mut self.answers, &mut self.datagrams]
    }

    /// A session that must give something up.
    #[inline]
    pub(crate) fn debtor(&self) -> Option<usize> {
        self.flows.debtor().or(self.hellos.debtor()).or(self.answers.debtor()).or(self.datagrams.debtor())
    }
}

/// In this order, so that a packet of a known flow touches few cache lines.
#[repr(C, align(64))]
pub(crate) struct Session {
    pub(crate) flows: Flows,
    pub(crate) monitor: Option<Box<Monitor>>,
    pub(crate) parser: Parser,
    pub(crate) tags: Tags,
    pub(crate) usage: Usage,
    pub(crate) filters: Filters,
    pub(crate) slot: usize,
    pub(crate) proofs: Proofs,
    pub(crate) names: Names,
    pub(crate) owner: Option<Box<Owner>>,
    /// Since the last tick.
    ended: Vec<Flow>,
}

impl Session {
    pub(crate) fn new(session_type: SessionType, slot: usize) -> Self {
        Self {
            flows: Flows::default(),
            monitor: None,
            parser: Parser::new(session_type),
            tags: Tags::default(),
            usage: Usage::default(),
            filters: Filters::default(),
            slot,
            proofs: Proofs::default(),
            names: Names::default(),
            owner: None,
            ended: Vec::new(),
        }
    }

    pub(crate) fn tick(&mut self, shared: &mut Shared, now: Time, mut report: impl FnMut(Report)) {
        self.tags.reports(now).for_each(|tags| report(Report::Tags(tags)));
        self.usage.reports(now, |usage| report(Report::Usage(usage)));
        if let Some(monitor) = &mut self.monitor {
            monitor.judge(&mut self.flows, now, |exception| report(Report::Exception(exception)));
        }
        while let Some(flow) = self.names.partials.forget_slow(now) {
            self.stop_reading(shared, &flow, Reason::BadHello);
        }
        core::mem::take(&mut self.ended).into_iter().for_each(|flow| report(Report::FlowEnded(flow)));
        self.flows.sweep(
            |state| state.has_ended(now, shared.idle),
            |entry| {
                self.monitor.iter_mut().for_each(|monitor| monitor.weigh(&entry.flow, &entry.state));
                self.names.partials.forget(&entry.flow);
                if shared.limits.report_flow_ends {
                    report(Report::FlowEnded(entry.flow));
                }
            },
        );
        self.names.answers.sweep(now);
        self.parser.sweep(now);
        self.filters.retain(|filter| now < filter.until);
        self.account(shared);
    }

    /// Tells the shared tables what it holds of each.
    pub(crate) fn account(&self, shared: &mut Shared) {
        shared.flows.set(self.slot, self.flows.len());
        shared.hellos.set(self.slot, self.names.partials.len());
        shared.answers.set(self.slot, self.names.answers.len());
        shared.datagrams.set(self.slot, self.parser.datagrams());
    }

    /// Gives up one entry of each table that it is the debtor of.
    #[cold]
    pub(crate) fn pay(&mut self, shared: &mut Shared, now: Time) {
        let own = Some(self.slot);
        if shared.flows.debtor() == own {
            let dice = shared.hasher.of((now.0, self.flows.len())) as usize;
            if let Some(entry) = self.flows.remove_least_useful(dice) {
                self.retire(shared, &entry);
            }
            if self.flows.is_sparse() {
                self.flows.sweep(|_| false, drop);
            }
        }
        if let Some(flow) = (shared.hellos.debtor() == own).then(|| self.names.partials.forget_oldest()).flatten() {
            self.stop_reading(shared, &flow, Reason::TableFull);
        }
        if shared.answers.debtor() == own {
            self.names.answers.forget_soonest();
        }
        if shared.datagrams.debtor() == own {
            self.parser.forget_oldest();
        }
        self.account(shared);
    }

    /// For a flow that has left the table between ticks.
    pub(crate) fn retire(&mut self, shared: &Shared, entry: &Entry) {
        self.monitor.iter_mut().for_each(|monitor| monitor.weigh(&entry.flow, &entry.state));
        self.names.partials.forget(&entry.flow);
        if shared.limits.report_flow_ends && self.ended.len() < shared.limits.flows_per_session {
            self.ended.push(entry.flow);
        }
    }

    pub(crate) fn state_of(&mut self, shared: &Shared, flow: &Flow) -> Option<&mut State> {
        let place = self.flows.find(flow, Hint::by_hash(shared.hasher.flow(flow)))?;
        self.flows.state_mut(place)
    }

    fn stop_reading(&mut self, shared: &Shared, flow: &Flow, reason: Reason) {
        if let Some(state) = self.state_of(shared, flow).filter(|state| state.name.stage == Stage::Reading) {
            state.name.conclude(Err(reason));
        }
    }
}
