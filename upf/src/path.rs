//! The packet path: from a raw packet to its verdict.

use sec5g::id::Direction;
use sec5g::label::{SessionType, Shim};

use crate::flows::{Binding, Hint, SYN, Stage, State};
use crate::names::Context;
use crate::packet::{Parsed, TCP, UDP};
use crate::proofs::Proven;
use crate::rules::tag::Seen;
use crate::session::{Session, Shared};
use crate::verdict::Outcome;
use crate::{Reason, Time, Verdict};

/// A packet on its way in.
pub(crate) struct Arrival<'a> {
    pub(crate) direction: Direction,
    pub(crate) buffer: &'a mut [u8],
    /// It starts as a refusal with the packet's place. Filling it in saves copies, which stall on their stores.
    pub(crate) verdict: &'a mut Verdict,
    /// From a burst that has read ahead.
    pub(crate) hint: Option<Hint>,
}

/// Outside IP a shim cannot be told from a packet, and the data network sends none.
#[inline(always)]
fn comes_bare(session_type: SessionType, direction: Direction) -> bool {
    direction == Direction::Downlink && session_type != SessionType::Ip
}

/// The shim, unless it is empty, and the packet after it.
#[inline(always)]
pub(crate) fn split(session_type: SessionType, direction: Direction, data: &[u8]) -> Option<(Option<Shim>, &[u8])> {
    if comes_bare(session_type, direction) {
        return Some((None, data));
    }
    let (shim, packet) = Shim::parse(session_type, data).ok()?;
    Some((shim.filter(|shim| !matches!(shim, Shim::Empty)), packet))
}

impl Session {
    #[inline(always)]
    pub(crate) fn process(&mut self, shared: &mut Shared, arrival: Arrival<'_>, now: Time) {
        let Arrival { direction, buffer, verdict, hint } = arrival;
        let session_type = self.parser.session_type;
        let sent = buffer.get(verdict.packet.clone());
        let Some((shim, data)) = &sent.and_then(|sent| split(session_type, direction, sent)) else {
            verdict.rule = Err(Reason::Malformed);
            return;
        };
        verdict.packet.start = verdict.packet.end - data.len();
        let mut outgoing = None;
        if let Some(parsed) = &mut Parsed::read(session_type, data, direction) {
            if let Err(reason) = self.follow_fragments(shared, parsed, now) {
                verdict.rule = Err(reason);
            } else {
                let hint = hint.unwrap_or_else(|| Hint::by_hash(shared.hasher.flow(&parsed.flow)));
                let outcome = self.classify(shared, parsed, hint, shim.as_ref(), now);
                let counts_packets = self.monitor.is_some() || !self.tags.is_empty() || !self.usage.is_empty();
                verdict.rule = outcome.rule;
                verdict.first_token = outcome.first_token;
                verdict.final_until = outcome.final_until.filter(|_| !counts_packets);
                verdict.flow = Some(parsed.flow);
                if let (Some(monitor), Direction::Uplink) = (&mut self.monitor, direction) {
                    monitor.observe(parsed, &outcome, now);
                }
                if !self.tags.is_empty() {
                    let seen = Seen { direction, flow: parsed.flow, shim: *shim, outcome: &outcome, now };
                    let packet = buffer.get_mut(verdict.packet.clone()).unwrap_or_default();
                    outgoing = self.tags.apply(&seen, packet, &self.proofs);
                }
            }
        } else {
            verdict.rule = Err(Reason::Malformed);
        }
        if let Some(shim) = outgoing.or(comes_bare(session_type, direction).then_some(Shim::Empty)) {
            match shim.prepend(buffer, verdict.packet.clone()) {
                Ok(both) => verdict.packet = both,
                Err(_) => (verdict.rule, verdict.final_until) = (Err(Reason::NoRoom), None),
            }
        }
    }

    #[inline(always)]
    fn follow_fragments(&mut self, shared: &mut Shared, parsed: &mut Parsed<'_>, now: Time) -> Result<(), Reason> {
        if parsed.fragment.is_some() {
            self.parser.complete(parsed, now)?;
            self.account(shared);
        }
        Ok(())
    }

    /// A shim that fails changes nothing.
    #[inline(always)]
    pub(crate) fn classify(
        &mut self,
        shared: &mut Shared,
        parsed: &Parsed<'_>,
        hint: Hint,
        shim: Option<&Shim>,
        now: Time,
    ) -> Outcome {
        let found = self.flows.find(&parsed.flow, hint);
        // A flow that has been idle too long starts afresh, whether or not it has been swept yet.
        let known = found.and_then(|place| self.flows.state(place)).filter(|state| !state.has_ended(now, shared.idle));
        let mut outcome = Outcome::new(parsed.is_uplink() && known.is_none_or(|state| !state.seen_uplink));

        let bound = known.map_or(&Binding::None, |state| &state.binding);
        let proven = match shim.map(|shim| self.proofs.verify(&shared.proofs, shim, bound, parsed, now)) {
            None => Proven::default(),
            Some(Ok(proven)) => proven,
            Some(Err(reason)) => return Outcome { rule: Err(reason), failed_check: true, ..outcome },
        };
        let is_from_outside = !parsed.is_uplink() && shim.is_none();
        let place = if known.is_some() {
            found
        } else {
            self.close_flow(shared, found);
            self.open_flow(shared, parsed, hint.hash, is_from_outside, now)
        };
        let Some(place) = place else { return self.without_room(parsed, &proven, outcome, now) };
        let Some(state) = self.flows.state_mut(place) else { return outcome };

        let is_answered = state.from_outside && !is_from_outside;
        state.from_outside &= is_from_outside;
        if let Some(binding) = proven.binding {
            state.binding = binding;
        }
        outcome.first_token = proven.is_reported && !core::mem::replace(&mut state.token_reported, true);
        let gap = state.count(parsed.packet.len(), now);
        if parsed.direction.is_some() {
            let seen = if parsed.is_uplink() { &mut state.seen_uplink } else { &mut state.seen_downlink };
            outcome.first = !core::mem::replace(seen, true);
        }
        if let Some(flags) = parsed.tcp_flags() {
            state.follow_tcp(flags, parsed.is_uplink());
        }

        let watches_names = !shared.names.rules.is_empty() && !parsed.payload.is_empty();
        let mut has_learnt = false;
        if watches_names {
            let context = Context { names: &shared.names, hellos: &shared.hellos, hasher: shared.hasher, now };
            has_learnt = self.names.watch(&context, state, parsed).is_some();
            outcome.failed_check = has_learnt && state.name.rule == Err(Reason::NameNotResolved);
        }

        if let Some(rule) = state.binding.rule(now) {
            outcome.rule = rule;
            outcome.final_until = rule.ok().map(|_| state.binding.until());
        } else {
            match self.filters.of_flow(state, parsed, now) {
                Some(filter) => (outcome.rule, outcome.final_until) = (Ok(filter.rule), Some(filter.until)),
                None => by_name(&mut outcome, state, parsed, watches_names),
            }
            outcome.final_until = outcome.final_until.filter(|_| self.filters.are_per_flow());
        }
        if watches_names && shared.names.is_dns(&parsed.flow) {
            outcome.final_until = None;
        }
        if let (false, Ok(rule)) = (self.usage.is_empty(), outcome.rule) {
            self.usage.count(rule, parsed, &mut state.usage_mark, gap, now);
        }
        self.flows.from_outside -= usize::from(is_answered);
        if has_learnt {
            self.account(shared);
        }
        outcome
    }

    fn close_flow(&mut self, shared: &mut Shared, place: Option<usize>) {
        if let Some(entry) = place.and_then(|place| self.flows.remove(place)) {
            self.retire(shared, &entry);
            self.account(shared);
        }
    }

    fn open_flow(
        &mut self,
        shared: &mut Shared,
        parsed: &Parsed<'_>,
        hash: u32,
        from_outside: bool,
        now: Time,
    ) -> Option<usize> {
        let (held, cap) = (self.flows.len(), shared.limits.flows_per_session);
        // Anyone can send downlink, so flows that start that way get only half of the table.
        let is_flooded = from_outside && self.flows.from_outside >= cap / 2;
        if held >= cap || is_flooded || !shared.flows.admits(held) {
            return None;
        }
        shared.flows.set(self.slot, held + 1);
        Some(self.flows.insert(parsed.flow, hash, State { from_outside, ..State::new(now) }))
    }

    /// Filters need no state, so they still apply.
    #[cold]
    fn without_room(&mut self, parsed: &Parsed<'_>, proven: &Proven, outcome: Outcome, now: Time) -> Outcome {
        let filter = self.filters.of_flow(&mut State::new(now), parsed, now).filter(|_| proven.binding.is_none());
        let rule = filter.map(|filter| filter.rule).ok_or(Reason::TableFull);
        if let Ok(rule) = rule {
            self.usage.count(rule, parsed, &mut 0, 0, now);
        }
        Outcome { rule, ..outcome }
    }
}

#[inline]
fn by_name(outcome: &mut Outcome, state: &State, parsed: &Parsed<'_>, watches_names: bool) {
    let may_be_named = watches_names && matches!(parsed.protocol(), Some(TCP | UDP));
    let is_doubted_syn = state.name.stage == Stage::Doubted
        && parsed.is_uplink()
        && parsed.tcp_flags().is_some_and(|flags| flags & SYN != 0);
    if is_doubted_syn {
        return;
    }
    outcome.rule = state.name.rule;
    let is_settled = matches!(state.name.stage, Stage::Settled | Stage::Doubted);
    outcome.final_until = (is_settled || !may_be_named).then_some(Time::NEVER);
}
