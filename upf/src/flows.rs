//! One session's flows.

use core::hash::{BuildHasher, Hash, Hasher};

use indexmap::IndexMap;
use sec5g::label::{Flow, LabelHash, ServiceLabel, Token};
use sec5g::rand_core::TryCryptoRng;
use siphasher::sip::SipHasher13;

use crate::limits::Budget;
use crate::{Error, Reason, Result, RuleId, Time};

/// SipHash under a random key, so that a UE cannot choose collisions.
#[derive(Clone, Copy)]
pub(crate) struct Keyed(u64, u64);

impl Keyed {
    pub(crate) fn random<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self> {
        let mut word = || rng.try_next_u64().map_err(|_| Error::Random);
        Ok(Self(word()?, word()?))
    }
}

impl BuildHasher for Keyed {
    type Hasher = SipHasher13;

    fn build_hasher(&self) -> SipHasher13 {
        SipHasher13::new_with_keys(self.0, self.1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Key(Flow);

impl Hash for Key {
    /// The common kinds as whole words, which SipHash takes several times faster than their fields.
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let rest = |protocol: u8, a: u16, b: u16| u64::from(protocol) << 32 | u64::from(a) << 16 | u64::from(b);
        match self.0 {
            Flow::Ipv4 { protocol, ue, remote, ue_port, remote_port } => {
                state.write_u64(u64::from(ue.to_bits()) << 32 | u64::from(remote.to_bits()));
                state.write_u64(rest(protocol, ue_port, remote_port));
            }
            Flow::Ipv6 { protocol, ue, remote, ue_port, remote_port } => {
                state.write_u64(rest(protocol, ue_port, remote_port));
                state.write([ue.octets(), remote.octets()].as_flattened());
            }
            other => other.hash(state),
        }
    }
}

/// What a flow's rule rests on. The proof is kept, so that a packet with the same one costs no MAC.
#[derive(Clone, Copy)]
pub(crate) enum Binding {
    None,
    Label(RuleId, ServiceLabel, LabelHash),
    AppKey(RuleId),
    Token(RuleId, Token),
}

impl Binding {
    #[inline]
    pub(crate) fn rule(&self, now: Time) -> Option<Result<RuleId, Reason>> {
        match *self {
            Self::None => None,
            Self::Token(_, token) if now.secs() > token.not_after().into() => Some(Err(Reason::Expired)),
            Self::Label(rule, ..) | Self::AppKey(rule) | Self::Token(rule, _) => Some(Ok(rule)),
        }
    }
}

/// How far a flow's ClientHello has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Name {
    /// No data yet.
    Unseen,
    /// The data will start at this sequence number.
    Starts(u32),
    /// It started there, and more is awaited.
    Reading(u32),
    Settled(Result<RuleId, Reason>),
}

pub(crate) struct State {
    pub(crate) first: Time,
    pub(crate) last: Time,
    /// Since behaviour was last judged.
    pub(crate) octets: u64,
    pub(crate) binding: Binding,
    pub(crate) name: Name,
    pub(crate) seen_uplink: bool,
    pub(crate) seen_downlink: bool,
    pub(crate) token_reported: bool,
}

impl State {
    pub(crate) fn new(now: Time) -> Self {
        Self {
            first: now,
            last: now,
            octets: 0,
            binding: Binding::None,
            name: Name::Unseen,
            seen_uplink: false,
            seen_downlink: false,
            token_reported: false,
        }
    }
}

pub(crate) struct Flows(IndexMap<Key, State, Keyed>);

impl Flows {
    pub(crate) fn new(hasher: Keyed) -> Self {
        Self(IndexMap::with_hasher(hasher))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// A flow that has been idle too long starts afresh, whether or not it has been swept yet.
    #[inline]
    pub(crate) fn find(&mut self, flow: &Flow, now: Time, idle_ms: u64) -> Option<&mut State> {
        let state = self.0.get_mut(&Key(*flow))?;
        if now.since(state.last) > idle_ms {
            *state = State::new(now);
        }
        Some(state)
    }

    /// For a flow that `find` did not find.
    pub(crate) fn insert(&mut self, flow: &Flow, now: Time, cap: usize, budget: &mut Budget) -> Option<&mut State> {
        if self.0.len() >= cap || !budget.take() {
            return None;
        }
        if self.0.len() == self.0.capacity() {
            // Doubling could take a flow past 200 octets.
            self.0.reserve_exact(1 + self.0.len() / 4);
        }
        Some(self.0.entry(Key(*flow)).or_insert(State::new(now)))
    }

    pub(crate) fn sweep(&mut self, now: Time, idle_ms: u64, budget: &mut Budget) {
        let before = self.0.len();
        self.0.retain(|_, state| now.since(state.last) <= idle_ms);
        budget.give_back(before - self.0.len());
        if self.0.len() < before && self.0.len() < self.0.capacity() * 2 / 3 {
            self.0.shrink_to_fit();
        }
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = (&Flow, &mut State)> {
        self.0.iter_mut().map(|(key, state)| (&key.0, state))
    }
}
