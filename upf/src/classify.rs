//! The packet path: from a raw packet to its verdict.

use core::ops::Range;

use etherparse::{IpNumber, TcpSlice, UdpSlice};
use sec5g::id::Direction;
use sec5g::label::{Flow, SessionType, Shim};

use crate::flows::{Binding, Name, State};
use crate::packet::Parsed;
use crate::session::{Rules, Session, Shared};
use crate::tag::Seen;
use crate::{Reason, RuleId, Time, Verdict};

/// What the flow table made of a packet.
pub(crate) struct Outcome {
    pub(crate) rule: Result<RuleId, Reason>,
    /// It is its flow's first in this direction.
    pub(crate) first: bool,
    /// It came uplink, and tried to open a flow.
    pub(crate) opening: bool,
    /// It made a claim that did not hold. Later packets of a flow that is refused make none.
    pub(crate) failed_check: bool,
    pub(crate) first_token: bool,
}

impl Session {
    #[inline]
    pub(crate) fn process(
        &mut self,
        shared: &mut Shared,
        direction: Direction,
        buffer: &mut [u8],
        place: Range<usize>,
        now: Time,
    ) -> Verdict {
        let session_type = self.parser.session_type;
        // Outside IP a shim cannot be told from a packet, and the data network sends none.
        let bare = direction == Direction::Downlink && session_type != SessionType::Ip;
        let split = buffer
            .get(place.clone())
            .and_then(|data| if bare { Some((None, data)) } else { Shim::parse(session_type, data).ok() });
        let Some((shim, data)) = split else {
            return Verdict { rule: Err(Reason::Malformed), packet: place, flow: None, first_token: false };
        };
        let (shim, packet) = (shim.filter(|shim| !matches!(shim, Shim::Empty)), place.end - data.len()..place.end);

        let mut verdict = Verdict { rule: Err(Reason::NoRule), packet, flow: None, first_token: false };
        let mut outgoing = None;
        match self.parser.parse(data, direction, now) {
            Err(reason) => verdict.rule = Err(reason),
            Ok(parsed) => {
                let outcome = self.classify(shared, Some(direction), &parsed, shim.as_ref(), data.len(), now);
                (verdict.rule, verdict.flow, verdict.first_token) =
                    (outcome.rule, Some(parsed.flow), outcome.first_token);
                if let (Some(monitor), Direction::Uplink) = (&mut self.monitor, direction) {
                    monitor.observe(&parsed.flow, &outcome, now);
                }
                if !self.tags.is_empty() {
                    outgoing = self
                        .tags
                        .apply(&Seen { direction, flow: &parsed.flow, shim, outcome: &outcome, now }, &self.rules);
                }
            }
        }
        if let Some(shim) = outgoing.or(bare.then_some(Shim::Empty)) {
            match shim.prepend(buffer, verdict.packet.clone()) {
                Ok(both) => verdict.packet = both,
                Err(_) => verdict.rule = Err(Reason::NoRoom),
            }
        }
        verdict
    }

    /// With no `direction`, the shim came out of band. A shim that fails changes nothing.
    #[inline]
    pub(crate) fn classify(
        &mut self,
        shared: &mut Shared,
        direction: Option<Direction>,
        parsed: &Parsed<'_>,
        shim: Option<&Shim>,
        len: usize,
        now: Time,
    ) -> Outcome {
        let (flow, uplink) = (&parsed.flow, direction == Some(Direction::Uplink));
        let known = self.flows.find(flow, now, shared.idle_ms);
        let opening = uplink && known.as_ref().is_none_or(|state| !state.seen_uplink);
        let mut outcome =
            Outcome { rule: Err(Reason::NoRule), first: false, opening, failed_check: false, first_token: false };

        let bound = known.as_ref().map_or(&Binding::None, |state| &state.binding);
        let binding = match shim.map(|shim| self.rules.verify(shared, shim, bound, flow, uplink, now)).transpose() {
            Ok(binding) => binding.flatten(),
            Err(reason) => return Outcome { rule: Err(reason), failed_check: true, ..outcome },
        };

        // Anyone can send downlink, so flows that start that way get only half of the table.
        let cap = if uplink || binding.is_some() { shared.flows_per_session } else { shared.flows_per_session / 2 };
        let state = match known {
            Some(state) => state,
            None => match self.flows.insert(flow, now, cap, &mut shared.flows) {
                Some(state) => state,
                None => {
                    return Outcome {
                        rule: self.rules.filter(flow, now).filter(|_| binding.is_none()).ok_or(Reason::TableFull),
                        ..outcome
                    };
                }
            },
        };
        if let Some(binding) = binding {
            state.binding = binding;
            outcome.first_token =
                matches!(binding, Binding::Token(..)) && !core::mem::replace(&mut state.token_reported, true);
        }
        (state.last, state.octets) = (state.last.max(now), state.octets.saturating_add(len as u64));
        if let Some(direction) = direction {
            let seen = if direction == Direction::Uplink { &mut state.seen_uplink } else { &mut state.seen_downlink };
            outcome.first = !core::mem::replace(seen, true);
        }

        if !shared.applications.names.is_empty() && !parsed.transport.is_empty() {
            let before = state.name;
            self.rules.watch_names(shared, state, parsed, uplink, now);
            outcome.failed_check = state.name != before && state.name.rule() == Err(Reason::NameNotResolved);
        }
        outcome.rule = match state.binding.rule(now) {
            Some(rule) => rule,
            None => self.rules.filter(flow, now).map_or_else(|| state.name.rule(), Ok),
        };
        outcome
    }
}

impl Name {
    fn rule(self) -> Result<RuleId, Reason> {
        match self {
            Self::Unseen | Self::Starts(_) => Err(Reason::NoRule),
            Self::Reading(_) => Err(Reason::Pending),
            Self::Settled(rule) => rule,
        }
    }
}

impl Rules {
    /// The binding that a good shim makes; `None` if the flow has it already.
    #[inline]
    fn verify(
        &self,
        shared: &Shared,
        shim: &Shim,
        bound: &Binding,
        flow: &Flow,
        uplink: bool,
        now: Time,
    ) -> Result<Option<Binding>, Reason> {
        match (shim, bound) {
            (Shim::Label(label, hash), Binding::Label(_, known, known_hash))
                if label == known && hash == known_hash =>
            {
                Ok(None)
            }
            (Shim::Label(label, hash), _) => {
                let (key, rule) = self.labels.get(label).ok_or(Reason::Unknown)?;
                key.verify(*label, flow, hash).map_err(|_| Reason::Forged)?;
                Ok(Some(Binding::Label(*rule, *label, *hash)))
            }
            (Shim::Token(token), Binding::Token(_, known)) if token == known => {
                bound.rule(now).transpose().map(|_| None)
            }
            (Shim::Token(token), _) => Ok(Some(Binding::Token(shared.applications.verify(token, flow, now)?, *token))),
            // An AppKey proves nothing, so it comes only from the UE and never replaces a binding.
            (Shim::AppKey(key), _) if uplink => {
                match (*self.app_keys.get(key).ok_or(Reason::Unknown)?, bound.rule(now)) {
                    (rule, None) => Ok(Some(Binding::AppKey(rule))),
                    (rule, Some(bound)) => {
                        if bound == Ok(rule) {
                            Ok(None)
                        } else {
                            Err(Reason::AlreadyBound)
                        }
                    }
                }
            }
            _ => Err(Reason::Unknown),
        }
    }

    fn filter(&self, flow: &Flow, now: Time) -> Option<RuleId> {
        self.filters.iter().find(|(filter, _, until)| now < *until && filter.matches(flow)).map(|&(_, rule, _)| rule)
    }

    /// Solution 4: learns from DNS answers, and reads the start of each TCP stream.
    fn watch_names(
        &mut self,
        shared: &mut Shared,
        state: &mut State,
        parsed: &Parsed<'_>,
        uplink: bool,
        now: Time,
    ) -> Option<()> {
        let (protocol, _, remote) = parsed.flow.sockets()?;
        if !uplink {
            let asked = IpNumber(protocol) == IpNumber::UDP && remote.port() == 53 && state.seen_uplink;
            let message = (asked && shared.applications.resolvers.contains(&remote.ip()))
                .then(|| UdpSlice::from_slice(parsed.transport).ok())??;
            return self.answers.learn(message.payload(), &shared.applications, shared.hasher, now);
        }

        let tcp = (IpNumber(protocol) == IpNumber::TCP).then(|| TcpSlice::from_slice(parsed.transport).ok())??;
        let sequence = tcp.sequence_number().wrapping_add(tcp.syn().into());
        // A new connection on the same ports must name its server again.
        if (tcp.syn() && state.name != Name::Reading(sequence))
            || (state.name == Name::Unseen && !tcp.payload().is_empty())
        {
            self.hellos.forget(&parsed.flow, &mut shared.hellos);
            state.name = Name::Starts(sequence);
        }
        let (Name::Starts(start) | Name::Reading(start)) = state.name else { return None };
        // A keep-alive lies before the start.
        let offset =
            usize::try_from(sequence.wrapping_sub(start).cast_signed()).ok().filter(|_| !tcp.payload().is_empty())?;
        let name = if parsed.fragmented {
            Err(Reason::BadHello)
        } else {
            self.hellos.add(&parsed.flow, offset, tcp.payload(), now, &mut shared.hellos)
        };
        let rule = name.and_then(|name| {
            let rule = shared.applications.rule_for(&name).ok_or(Reason::NoRule)?;
            self.answers.gave(&name, remote.ip(), shared.hasher, now).then_some(rule).ok_or(Reason::NameNotResolved)
        });
        state.name = if rule == Err(Reason::Pending) { Name::Reading(start) } else { Name::Settled(rule) };
        Some(())
    }
}
