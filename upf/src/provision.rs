//! What the control plane tells a [`Upf`].

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::net::IpAddr;
use core::time::Duration;

use sec5g::keys::Rand;
use sec5g::label::{
    AppKey, Flow, Origin, ServiceKey, ServiceLabel, SessionType, Shim, Token, TokenKey, VerificationKey,
};
use sec5g::rand_core::TryCryptoRng;

use crate::behaviour::{Exception, Expected, Monitor};
use crate::flows::{Binding, Hint};
use crate::limits::MAX_RULES;
use crate::names::{Context, checked_host_name};
use crate::packet::Parsed;
use crate::rules::filter::Installed;
use crate::rules::scope::check_dnn;
use crate::rules::tag::{Metadata, Owner, Scope, TagRule};
use crate::rules::usage::{UsageReport, UsageRule};
use crate::session::Session;
use crate::{Error, Filter, Reason, Result, RuleId, SessionId, Time, Upf, ensure};

const MAX_CHALLENGES: usize = 64;
const CHALLENGE_LIFE: Duration = Duration::from_secs(30);
const MAX_RESOLVERS: usize = 256;

/// A UE's answer to [`Upf::challenge`]. Study mechanism (TR 23.787, solution 3).
#[derive(Clone, Copy)]
pub struct ServiceProof<'a> {
    /// The service that the UE claims.
    pub service_id: &'a str,
    /// The challenge.
    pub rand: Rand,
    /// The flow that it wants the rule for.
    pub flow: Flow,
    /// The result, as received.
    pub result: &'a [u8],
}

impl core::fmt::Debug for ServiceProof<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("ServiceProof")
            .field("service_id", &self.service_id)
            .field("flow", &self.flow)
            .finish_non_exhaustive()
    }
}

/// For all sessions.
impl Upf {
    /// Solutions 2 and 7: tokens with this `number` are checked under this id, of up to 255 octets, and key.
    /// No MAC covers the number, so two numbers cannot share id, key and origin.
    ///
    /// This suits only IP sessions with distinct addresses. In other sessions a flow does not identify the subscriber,
    /// so **one token opens them all**: use [`Self::add_session_token_app`].
    pub fn add_token_app(
        &mut self,
        number: u16,
        app_id: &str,
        key: &TokenKey,
        origin: Origin,
        rule: RuleId,
    ) -> Result<()> {
        self.shared.proofs.tokens.add(number, app_id, key, origin, Some(rule))
    }

    /// Solution 4: a rule for a server name, or with `*.` in front for all names under it. Up to 2^20.
    pub fn add_server_name(&mut self, name: &str, rule: RuleId) -> Result<()> {
        self.shared.names.add(name, rule)
    }

    /// Removes one name as it was added, and gives its rule. Connections that have that rule keep it.
    pub fn remove_server_name(&mut self, name: &str) -> Result<RuleId> {
        self.shared.names.remove(name)
    }

    /// Solution 4: believes answers from these resolvers only, up to 256. With none, no server name is
    /// believed: a UE could run a resolver of its own.
    pub fn set_resolvers(&mut self, resolvers: &[IpAddr]) -> Result<()> {
        ensure(resolvers.len() <= MAX_RESOLVERS, Error::OutOfRange("at most 256 resolvers"))?;
        self.shared.names.resolvers = resolvers.iter().copied().collect();
        Ok(())
    }

    /// Removes the token applications and server names of `rule`, and unbinds their flows. It visits every
    /// flow.
    pub fn remove_application(&mut self, rule: RuleId) {
        self.shared.proofs.tokens.0.retain(|_, app| app.rule != Some(rule));
        self.shared.names.rules.retain(|_, other| *other != rule);
        for session in self.each_session() {
            if session.proofs.tokens.0.is_empty() {
                session.unbind(|binding| matches!(binding, Binding::Token(other, _) if other == rule));
            }
            for (_, state) in session.flows.iter_mut().filter(|(_, state)| state.name.rule == Ok(rule)) {
                state.name.conclude(Err(Reason::NoRule));
            }
        }
    }

    /// A tag rule for each session in `scope`, now and later (TR 23.700-63 6.1). Up to 256, each id once. It is refused
    /// if one of those sessions cannot take it.
    pub fn add_scoped_tag_rule(&mut self, scope: Scope, rule: TagRule, metadata: Metadata, now: Time) -> Result<()> {
        check_dnn(&scope.dnn)?;
        rule.check()?;
        ensure(self.scoped_tags.len() < 256, Error::OutOfRange("at most 256 tag rules with a scope"))?;
        ensure(self.scoped_tags.iter().all(|(_, other, _)| other.id != rule.id), Error::Collision)?;
        self.sessions_in(&scope).try_for_each(|session| session.tags.check_room([&rule].into_iter()))?;
        self.sessions_in(&scope).try_for_each(|session| session.tags.add(rule.clone(), &metadata, now))?;
        self.scoped_tags.push((scope, rule, metadata));
        Ok(())
    }

    /// Removes it from all its sessions, and gives the packets that it had yet to report.
    pub fn remove_scoped_tag_rule(&mut self, id: u32) -> Result<u64> {
        let place = self.scoped_tags.iter().position(|(_, rule, _)| rule.id == id);
        let (scope, ..) = self.scoped_tags.remove(place.ok_or(Error::NotAllowed("no such tag rule"))?);
        Ok(self.sessions_in(&scope).flat_map(|session| session.tags.remove(id)).sum())
    }

    fn sessions_in(&mut self, scope: &Scope) -> impl Iterator<Item = &mut Session> {
        self.each_session().filter(|session| session.owner.as_ref().is_some_and(|owner| scope.covers(owner)))
    }
}

/// For one session.
impl Upf {
    /// Says whose the session is, once, which gives it the tag rules of its scope.
    pub fn set_owner(&mut self, id: SessionId, owner: Owner, now: Time) -> Result<()> {
        check_dnn(&owner.dnn)?;
        ensure(owner.groups.len() <= 64, Error::OutOfRange("a UE is in at most 64 groups"))?;
        let due: Vec<_> = self.scoped_tags.iter().filter(|(scope, ..)| scope.covers(&owner)).cloned().collect();
        let session = self.session(id)?.0;
        ensure(session.owner.is_none(), Error::Collision)?;
        session.tags.check_room(due.iter().map(|(_, rule, _)| rule))?;
        session.owner = Some(Box::new(owner));
        due.into_iter().try_for_each(|(_, rule, metadata)| session.tags.add(rule, &metadata, now))
    }

    /// Solutions 2 and 7: as [`Self::add_token_app`], for this session alone; up to 256. Once it has one, the UPF-wide
    /// ones no longer count in it. A flow's first token from the UE is reported only if there is no `rule`.
    pub fn add_session_token_app(
        &mut self,
        session: SessionId,
        number: u16,
        app_id: &str,
        key: &TokenKey,
        origin: Origin,
        rule: Option<RuleId>,
    ) -> Result<()> {
        let session = self.session(session)?.0;
        let before = session.proofs.tokens.0.len();
        ensure(before < 256, Error::OutOfRange("at most 256 token applications in a session"))?;
        session.proofs.tokens.add(number, app_id, key, origin, rule)?;
        session.unbind(|binding| before == 0 && matches!(binding, Binding::Token(..)));
        Ok(())
    }

    /// Removes one of the session's own, and unbinds its flows. After the last, the UPF-wide ones count again.
    pub fn remove_session_token_app(&mut self, session: SessionId, number: u16) -> Result<()> {
        let session = self.session(session)?.0;
        session.proofs.tokens.0.remove(&number).ok_or(Error::UnknownKey)?;
        session.unbind(|binding| matches!(binding, Binding::Token(_, token) if token.app_number() == number));
        Ok(())
    }

    /// Solution 4: up to 256 addresses that the caller's own resolver has given this session for `name`, as over an
    /// encrypted transport. A name that no rule depends on is passed over.
    pub fn add_dns_answer(
        &mut self,
        session: SessionId,
        name: &str,
        addresses: &[IpAddr],
        ttl: Duration,
        now: Time,
    ) -> Result<()> {
        ensure(addresses.len() <= 256, Error::OutOfRange("at most 256 addresses in an answer"))?;
        let name = checked_host_name(name)?;
        let (session, shared) = self.session(session)?;
        let context = Context { names: &shared.names, hellos: &shared.hellos, hasher: shared.hasher, now };
        session.names.feed(&context, &name, addresses, ttl);
        session.account(shared);
        self.settle(now);
        Ok(())
    }

    /// Solution 5: a label and its key, from the SMF. Up to 4096, each once.
    pub fn add_label(
        &mut self,
        session: SessionId,
        label: ServiceLabel,
        key: &VerificationKey,
        rule: RuleId,
    ) -> Result<()> {
        let labels = &mut self.session(session)?.0.proofs.labels;
        ensure(labels.len() < MAX_RULES, Error::OutOfRange("at most 4096 labels in a session"))?;
        ensure(!labels.contains_key(&label), Error::Collision)?;
        labels.insert(label, (Box::new(key.clone()), rule));
        Ok(())
    }

    /// Solution 1: an application's AppKey. Up to 4096, each once.
    pub fn add_app_key(&mut self, session: SessionId, key: AppKey, rule: RuleId) -> Result<()> {
        let keys = &mut self.session(session)?.0.proofs.app_keys;
        ensure(keys.len() < MAX_RULES, Error::OutOfRange("at most 4096 AppKeys in a session"))?;
        ensure(!keys.contains_key(&key), Error::Collision)?;
        keys.insert(key, rule);
        Ok(())
    }

    /// Solution 6: a filter that applies before the time `until`. Up to 1024; the earliest added wins.
    /// Adding the same filter and rule again sets its time.
    pub fn add_filter(&mut self, session: SessionId, filter: Filter, rule: RuleId, until: Time) -> Result<()> {
        self.add_filter_with_precedence(session, filter, rule, u32::MAX, until)
    }

    /// As [`Self::add_filter`], which gives the greatest `precedence`. The least wins (TR 23.787 6.2.3.1).
    pub fn add_filter_with_precedence(
        &mut self,
        session: SessionId,
        filter: Filter,
        rule: RuleId,
        precedence: u32,
        until: Time,
    ) -> Result<()> {
        self.session(session)?.0.add_filter(filter, rule, precedence, until)
    }

    /// Removes one filter of `rule`.
    pub fn remove_filter(&mut self, session: SessionId, filter: &Filter, rule: RuleId) -> Result<()> {
        let was_there = self.session(session)?.0.filters.retain(|other| other.rule != rule || other.filter != *filter);
        ensure(was_there, Error::NotAllowed("no such filter"))
    }

    /// Solution 3: a challenge for the UE, good for one answer within 30 seconds. Up to 64 can be open.
    pub fn challenge<R: TryCryptoRng + ?Sized>(&mut self, session: SessionId, now: Time, rng: &mut R) -> Result<Rand> {
        let challenges = &mut self.session(session)?.0.proofs.challenges;
        challenges.retain(|&(_, until)| now < until);
        ensure(challenges.len() < MAX_CHALLENGES, Error::OutOfRange("at most 64 open challenges in a session"))?;
        let mut rand = Rand([0; 16]);
        rng.try_fill_bytes(&mut rand.0).map_err(|_| Error::Random)?;
        challenges.push((rand, now.after(CHALLENGE_LIFE)));
        Ok(rand)
    }

    /// Solution 3: if the proof answers an open challenge under `key`, adds a filter for its flow.
    pub fn add_proven_filter(
        &mut self,
        session: SessionId,
        proof: &ServiceProof<'_>,
        key: &ServiceKey,
        rule: RuleId,
        until: Time,
        now: Time,
    ) -> Result<()> {
        let (session, shared) = self.session(session)?;
        let open = session
            .proofs
            .challenges
            .iter()
            .position(|&(rand, lapses)| rand == proof.rand && now < lapses)
            .ok_or(Error::Replay)?;
        key.verify(proof.service_id, &proof.rand, &proof.flow, proof.result, &shared.proofs.codes)?;
        session.add_filter(Filter::Exact(proof.flow), rule, u32::MAX, until)?;
        session.proofs.challenges.swap_remove(open);
        Ok(())
    }

    /// Solution 3, with the content server's RAND in place of a challenge. A session accepts each service, RAND and flow
    /// once, up to 1024. **That shows possession of the key, not freshness.**
    pub fn add_filter_proven_to_server(
        &mut self,
        session: SessionId,
        proof: &ServiceProof<'_>,
        key: &ServiceKey,
        rule: RuleId,
        until: Time,
    ) -> Result<()> {
        let (session, shared) = self.session(session)?;
        key.verify(proof.service_id, &proof.rand, &proof.flow, proof.result, &shared.proofs.codes)?;
        let id = shared.hasher.of((proof.service_id, proof.rand.0, proof.flow));
        ensure(!session.proofs.server_rands.contains(&id), Error::Replay)?;
        ensure(
            session.proofs.server_rands.len() < 1024,
            Error::OutOfRange("at most 1024 servers' RANDs in a session"),
        )?;
        session.add_filter(Filter::Exact(proof.flow), rule, u32::MAX, until)?;
        session.proofs.server_rands.insert(id);
        Ok(())
    }

    /// Solutions 2 and 7: a token that came out of band. It binds `flow` as one in a shim would, and gives
    /// the rule and [`Verdict::first_token`](crate::Verdict::first_token).
    pub fn present_token(
        &mut self,
        session: SessionId,
        flow: &Flow,
        token: &Token,
        now: Time,
    ) -> Result<(RuleId, bool), Reason> {
        let (session, shared) = self.session(session).map_err(|_| Reason::UnknownSession)?;
        let hint = Hint::by_hash(shared.hasher.flow(flow));
        let outcome = session.classify(shared, &Parsed::out_of_band(*flow), hint, Some(&Shim::Token(*token)), now);
        self.settle(now);
        Ok((outcome.rule?, outcome.first_token))
    }

    /// Removes the session's labels, AppKeys and filters for `rule`, and unbinds their flows.
    pub fn remove_rule(&mut self, session: SessionId, rule: RuleId) -> Result<()> {
        let session = self.session(session)?.0;
        session.proofs.labels.retain(|_, (_, other)| *other != rule);
        session.proofs.app_keys.retain(|_, other| *other != rule);
        session.filters.retain(|filter| filter.rule != rule);
        session
            .unbind(|binding| matches!(binding, Binding::Label(other, ..) | Binding::AppKey(other) if other == rule));
        Ok(())
    }

    /// Measures the traffic of a rule (TR 23.787 6.7.2.2). Up to 256. A second for the same traffic takes the first
    /// one's place and its counts, as to switch it on or off.
    pub fn set_usage_rule(&mut self, session: SessionId, rule: UsageRule, now: Time) -> Result<()> {
        self.session(session)?.0.usage.set(rule, now)
    }

    /// Removes a usage rule, and gives what it had yet to report.
    pub fn remove_usage_rule(&mut self, session: SessionId, traffic: RuleId) -> Result<UsageReport> {
        self.session(session)?.0.usage.remove(traffic)
    }

    /// A tag rule (TR 23.700-63 6.1). Up to 256, each id once; the earliest added that fits a packet acts.
    pub fn add_tag_rule(&mut self, session: SessionId, rule: TagRule, now: Time) -> Result<()> {
        self.session(session)?.0.tags.add(rule, &Metadata::EMPTY, now)
    }

    /// Removes a tag rule, and gives the packets that it had yet to report.
    pub fn remove_tag_rule(&mut self, session: SessionId, id: u32) -> Result<u64> {
        self.session(session)?.0.tags.remove(id)
    }

    /// Starts judging the session's traffic against `expected` (TS 23.288 6.7.5), or with `None` stops.
    pub fn expect(&mut self, session: SessionId, expected: Option<Expected>, now: Time) -> Result<()> {
        let session = self.session(session)?.0;
        session.monitor = expected.map(|expected| Monitor::new(expected, now).map(Box::new)).transpose()?;
        session.flows.iter_mut().for_each(|(_, state)| state.octets = 0);
        Ok(())
    }

    /// The exceptions that were above their threshold when last judged (TS 23.288 6.7.5).
    pub fn exceptions(&mut self, session: SessionId) -> Result<impl Iterator<Item = &Exception>> {
        Ok(self.session(session)?.0.monitor.iter().flat_map(|monitor| monitor.raised()))
    }
}

impl Session {
    fn add_filter(&mut self, filter: Filter, rule: RuleId, precedence: u32, until: Time) -> Result<()> {
        let is_per_flow = match &filter {
            Filter::Packet(filter) => filter.is_per_flow(self.parser.session_type == SessionType::Ip),
            _ => true,
        };
        self.filters.add(Installed { filter, rule, until, precedence, is_per_flow })
    }

    fn unbind(&mut self, is_void: impl Fn(Binding) -> bool) {
        for (_, state) in self.flows.iter_mut().filter(|(_, state)| is_void(state.binding)) {
            state.binding = Binding::None;
        }
    }
}
