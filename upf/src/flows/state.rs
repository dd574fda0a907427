//! What is kept for one flow.

use sec5g::label::{LabelHash, ServiceLabel, Token};

use crate::limits::Limits;
use crate::time::millis;
use crate::{Reason, RuleId, Time};

pub(crate) const FIN: u8 = 0x01;
pub(crate) const SYN: u8 = 0x02;
pub(crate) const RST: u8 = 0x04;
pub(crate) const ACK: u8 = 0x10;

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
            Self::Token(..) if now >= self.until() => Some(Err(Reason::Expired)),
            Self::Label(rule, ..) | Self::AppKey(rule) | Self::Token(rule, _) => Some(Ok(rule)),
        }
    }

    #[inline]
    pub(crate) fn until(&self) -> Time {
        match self {
            Self::Token(_, token) => Time::from_secs(u64::from(token.not_after()) + 1),
            _ => Time::NEVER,
        }
    }
}

/// How far a flow's ClientHello has come.
#[derive(Clone, Copy)]
pub(crate) struct Name {
    pub(crate) rule: Result<RuleId, Reason>,
    /// The TCP sequence number of its first octet, or a hash of QUIC's first connection id.
    pub(crate) start: u32,
    /// The furthest that it reached in a TCP stream.
    pub(crate) end: u16,
    pub(crate) stage: Stage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    Unseen,
    Reading,
    Settled,
    /// Settled, and then the same SYN came again: a late copy, or a new connection.
    Doubted,
}

impl Name {
    pub(crate) const UNSEEN: Self = Self { rule: Err(Reason::NoRule), start: 0, end: 0, stage: Stage::Unseen };

    pub(crate) fn starting_at(start: u32) -> Self {
        Self { start, stage: Stage::Reading, ..Self::UNSEEN }
    }

    /// Lack of room settles nothing, so that the flow gets another try.
    pub(crate) fn conclude(&mut self, rule: Result<RuleId, Reason>) {
        self.rule = rule;
        self.stage =
            if matches!(rule, Err(Reason::Pending | Reason::TableFull)) { Stage::Reading } else { Stage::Settled };
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Connection {
    /// Not TCP, or not yet seen in both directions.
    None,
    Open,
    FinFromUe,
    FinFromRemote,
    Closed,
}

/// How long a flow outlives its last packet, in milliseconds.
#[derive(Clone, Copy)]
pub(crate) struct Idle {
    plain: u64,
    open: u64,
}

impl Idle {
    pub(crate) fn of(limits: &Limits) -> Self {
        Self { plain: millis(limits.idle), open: millis(limits.tcp_idle.max(limits.idle)) }
    }
}

pub(crate) struct State {
    pub(crate) first: Time,
    pub(crate) last: Time,
    /// Since behaviour was last judged.
    pub(crate) octets: u64,
    pub(crate) binding: Binding,
    pub(crate) name: Name,
    /// The edition of the session's filters that `filter` is a place in.
    pub(crate) filter_edition: u32,
    pub(crate) filter: u16,
    /// The usage report that last counted this flow.
    pub(crate) usage_mark: u32,
    /// Its longest silence, in seconds.
    pub(crate) longest_gap: u16,
    pub(crate) connection: Connection,
    pub(crate) seen_uplink: bool,
    pub(crate) seen_downlink: bool,
    pub(crate) from_outside: bool,
    pub(crate) token_reported: bool,
    pub(crate) has_dns_query: bool,
}

impl State {
    pub(crate) fn new(now: Time) -> Self {
        Self {
            first: now,
            last: now,
            octets: 0,
            binding: Binding::None,
            name: Name::UNSEEN,
            filter_edition: 0,
            filter: 0,
            usage_mark: 0,
            longest_gap: 0,
            connection: Connection::None,
            seen_uplink: false,
            seen_downlink: false,
            from_outside: false,
            token_reported: false,
            has_dns_query: false,
        }
    }

    #[inline]
    pub(crate) fn has_ended(&self, now: Time, idle: Idle) -> bool {
        let allowed = match self.connection {
            Connection::None => idle.plain,
            Connection::Open => idle.open,
            Connection::FinFromUe | Connection::FinFromRemote => idle.plain.min(60_000),
            // The last segments may be sent again.
            Connection::Closed => idle.plain.min(10_000),
        };
        now.since(self.last) > allowed
    }

    /// Counts a packet, and gives the milliseconds since the one before.
    #[inline]
    pub(crate) fn count(&mut self, len: usize, now: Time) -> u64 {
        let gap = now.since(self.last);
        if gap >= 1000 {
            self.longest_gap = self.longest_gap.max((gap / 1000).try_into().unwrap_or(u16::MAX));
        }
        self.last = self.last.max(now);
        self.octets = self.octets.saturating_add(len as u64);
        gap
    }

    #[inline]
    pub(crate) fn follow_tcp(&mut self, flags: u8, uplink: bool) {
        use Connection::*;
        let is_both_ways = self.seen_uplink && self.seen_downlink;
        self.connection = match (self.connection, flags & (FIN | SYN | RST), uplink) {
            (_, flags, _) if flags & RST != 0 => Closed,
            (FinFromUe, FIN, false) | (FinFromRemote, FIN, true) => Closed,
            (None | Open, FIN, true) => FinFromUe,
            (None | Open, FIN, false) => FinFromRemote,
            (FinFromUe | FinFromRemote | Closed, SYN, true) => None,
            (None, 0, true) if is_both_ways => Open,
            (unchanged, ..) => unchanged,
        };
    }
}
