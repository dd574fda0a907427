//! What the control plane tells a [`Upf`].

use alloc::boxed::Box;
use core::net::IpAddr;
use core::time::Duration;

use sec5g::keys::Rand;
use sec5g::label::{AppKey, Flow, Origin, ServiceKey, ServiceLabel, Shim, Token, TokenKey, VerificationKey};
use sec5g::rand_core::TryCryptoRng;

use crate::applications::{TokenApp, host_name};
use crate::behaviour::{Exception, Expected, Monitor};
use crate::flows::{Binding, Name};
use crate::packet::Parsed;
use crate::session::Session;
use crate::tag::TagRule;
use crate::{Error, Filter, Reason, Result, RuleId, SessionId, Time, Upf, ensure};

/// Labels, and AppKeys, in one session.
pub(crate) const MAX_RULES: usize = 4096;
const MAX_FILTERS: usize = 1024;
const MAX_CHALLENGES: usize = 64;
const CHALLENGE_LIFE: Duration = Duration::from_secs(30);
const MAX_NAMES: usize = 1 << 20;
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
    pub fn add_token_app(
        &mut self,
        number: u16,
        app_id: &str,
        key: &TokenKey,
        origin: Origin,
        rule: RuleId,
    ) -> Result<()> {
        let tokens = &mut self.shared.applications.tokens;
        ensure(app_id.len() <= 255, Error::OutOfRange("an application id has at most 255 octets"))?;
        let twin = tokens.values().any(|app| app.id == app_id && app.origin == origin && app.key == *key);
        ensure(!twin && !tokens.contains_key(&number), Error::Collision)?;
        tokens.insert(number, Box::new(TokenApp { id: app_id.into(), key: key.clone(), origin, rule }));
        Ok(())
    }

    /// Solution 4: a rule for a server name, or with `*.` in front for all names under it. Up to 2^20.
    pub fn add_server_name(&mut self, name: &str, rule: RuleId) -> Result<()> {
        let names = &mut self.shared.applications.names;
        let (dot, name) = name.strip_prefix("*.").map_or(("", name), |suffix| (".", suffix));
        let name =
            [dot.as_bytes(), &host_name(name.as_bytes()).ok_or(Error::Malformed("not a host name in ASCII"))?].concat();
        ensure(names.len() < MAX_NAMES, Error::OutOfRange("at most 1048576 server names"))?;
        ensure(!names.contains_key(&name), Error::Collision)?;
        names.insert(name, rule);
        Ok(())
    }

    /// Solution 4: believes answers from these resolvers only, up to 256. With none, no server name is
    /// believed: a UE could run a resolver of its own.
    pub fn set_resolvers(&mut self, resolvers: &[IpAddr]) -> Result<()> {
        ensure(resolvers.len() <= MAX_RESOLVERS, Error::OutOfRange("at most 256 resolvers"))?;
        self.shared.applications.resolvers = resolvers.iter().copied().collect();
        Ok(())
    }

    /// Removes the token applications and server names of `rule`, and unbinds their flows. It visits every
    /// flow.
    pub fn remove_application(&mut self, rule: RuleId) {
        self.shared.applications.tokens.retain(|_, app| app.rule != rule);
        self.shared.applications.names.retain(|_, other| *other != rule);
        for (_, state) in self.slots.iter_mut().flatten().flat_map(|(_, session)| session.flows.iter_mut()) {
            if matches!(state.binding, Binding::Token(other, _) if other == rule) {
                state.binding = Binding::None;
            }
            if state.name == Name::Settled(Ok(rule)) {
                state.name = Name::Settled(Err(Reason::NoRule));
            }
        }
    }
}

/// For one session.
impl Upf {
    /// Solution 5: a label and its key, from the SMF. Up to 4096, each once.
    pub fn add_label(
        &mut self,
        session: SessionId,
        label: ServiceLabel,
        key: &VerificationKey,
        rule: RuleId,
    ) -> Result<()> {
        let labels = &mut self.session(session)?.0.rules.labels;
        ensure(labels.len() < MAX_RULES, Error::OutOfRange("at most 4096 labels in a session"))?;
        ensure(!labels.contains_key(&label), Error::Collision)?;
        labels.insert(label, (Box::new(key.clone()), rule));
        Ok(())
    }

    /// Solution 1: an application's AppKey. Up to 4096, each once.
    pub fn add_app_key(&mut self, session: SessionId, key: AppKey, rule: RuleId) -> Result<()> {
        let keys = &mut self.session(session)?.0.rules.app_keys;
        ensure(keys.len() < MAX_RULES, Error::OutOfRange("at most 4096 AppKeys in a session"))?;
        ensure(!keys.contains_key(&key), Error::Collision)?;
        keys.insert(key, rule);
        Ok(())
    }

    /// Solution 6: a filter that applies before the time `until`. Up to 1024; the earliest added wins.
    /// Adding the same filter and rule again sets its time.
    pub fn add_filter(&mut self, session: SessionId, filter: Filter, rule: RuleId, until: Time) -> Result<()> {
        self.session(session)?.0.add_filter(filter, rule, until)
    }

    /// Solution 3: a challenge for the UE, good for one answer within 30 seconds. Up to 64 can be open.
    pub fn challenge<R: TryCryptoRng + ?Sized>(&mut self, session: SessionId, now: Time, rng: &mut R) -> Result<Rand> {
        let challenges = &mut self.session(session)?.0.rules.challenges;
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
            .rules
            .challenges
            .iter()
            .position(|&(rand, lapses)| rand == proof.rand && now < lapses)
            .ok_or(Error::Replay)?;
        key.verify(proof.service_id, &proof.rand, &proof.flow, proof.result, &shared.applications.codes)?;
        session.add_filter(Filter::Exact(proof.flow), rule, until)?;
        session.rules.challenges.swap_remove(open);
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
        let parsed = Parsed { flow: *flow, transport: &[], fragmented: false };
        let outcome = session.classify(shared, None, &parsed, Some(&Shim::Token(*token)), 0, now);
        Ok((outcome.rule?, outcome.first_token))
    }

    /// Removes the session's labels, AppKeys and filters for `rule`, and unbinds their flows.
    pub fn remove_rule(&mut self, session: SessionId, rule: RuleId) -> Result<()> {
        let Session { rules, flows, .. } = self.session(session)?.0;
        rules.labels.retain(|_, (_, other)| *other != rule);
        rules.app_keys.retain(|_, other| *other != rule);
        rules.filters.retain(|(_, other, _)| *other != rule);
        for (_, state) in flows.iter_mut() {
            if matches!(state.binding, Binding::Label(other, ..) | Binding::AppKey(other) if other == rule) {
                state.binding = Binding::None;
            }
        }
        Ok(())
    }

    /// A tag rule (TR 23.700-63 6.1). Up to 256, each id once; the earliest added that fits a packet acts.
    pub fn add_tag_rule(&mut self, session: SessionId, rule: TagRule, now: Time) -> Result<()> {
        self.session(session)?.0.tags.add(rule, now)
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
    fn add_filter(&mut self, filter: Filter, rule: RuleId, until: Time) -> Result<()> {
        let filters = &mut self.rules.filters;
        if let Some((.., time)) = filters.iter_mut().find(|(old, old_rule, _)| (old, *old_rule) == (&filter, rule)) {
            *time = until;
            return Ok(());
        }
        ensure(filters.len() < MAX_FILTERS, Error::OutOfRange("at most 1024 filters in a session"))?;
        filters.push((filter, rule, until));
        Ok(())
    }
}
