//! The state of one PDU session, and its upkeep.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use sec5g::keys::Rand;
use sec5g::label::{AppKey, ServiceLabel, SessionType, VerificationKey};

use crate::applications::Applications;
use crate::behaviour::Monitor;
use crate::dns::Answers;
use crate::flows::{Flows, Keyed, Name};
use crate::hello::Hellos;
use crate::limits::Budget;
use crate::packet::Parser;
use crate::tag::Tags;
use crate::{Filter, Reason, Report, RuleId, Time};

/// What the sessions of one UPF share.
pub(crate) struct Shared {
    pub(crate) applications: Applications,
    pub(crate) hasher: Keyed,
    pub(crate) flows: Budget,
    pub(crate) hellos: Budget,
    pub(crate) flows_per_session: usize,
    pub(crate) idle_ms: u64,
}

/// What the control plane has given a session, and what its traffic has shown about names.
#[derive(Default)]
pub(crate) struct Rules {
    /// The keys are boxed, so that none is left behind when the map moves its entries.
    pub(crate) labels: BTreeMap<ServiceLabel, (Box<VerificationKey>, RuleId)>,
    pub(crate) app_keys: BTreeMap<AppKey, RuleId>,
    /// The first that matches applies, before its time.
    pub(crate) filters: Vec<(Filter, RuleId, Time)>,
    /// Each with the time when it lapses.
    pub(crate) challenges: Vec<(Rand, Time)>,
    pub(crate) answers: Answers,
    pub(crate) hellos: Hellos,
}

pub(crate) struct Session {
    pub(crate) parser: Parser,
    pub(crate) flows: Flows,
    pub(crate) rules: Rules,
    pub(crate) tags: Tags,
    pub(crate) monitor: Option<Box<Monitor>>,
}

impl Session {
    pub(crate) fn new(session_type: SessionType, hasher: Keyed) -> Self {
        Self {
            parser: Parser::new(session_type),
            flows: Flows::new(hasher),
            rules: Rules::default(),
            tags: Tags::default(),
            monitor: None,
        }
    }

    pub(crate) fn tick(&mut self, shared: &mut Shared, now: Time, mut report: impl FnMut(Report)) {
        self.tags.reports(now).for_each(|tags| report(Report::Tags(tags)));
        if let Some(monitor) = &mut self.monitor {
            monitor.judge(&mut self.flows, now, |exception| report(Report::Exception(exception)));
        }
        self.rules.hellos.sweep(now, &mut shared.hellos, |flow| {
            if let Some(state) = self.flows.find(flow, now, u64::MAX) {
                state.name = Name::Settled(Err(Reason::BadHello));
            }
        });
        self.flows.sweep(now, shared.idle_ms, &mut shared.flows);
        self.rules.answers.sweep(now);
        self.rules.filters.retain(|&(_, _, until)| now < until);
    }
}
