//! Many packets at once, with their cache misses overlapped.

use core::hint::black_box;
use core::ops::Range;

use sec5g::id::Direction;

use crate::flows::Hint;
use crate::path::{Arrival, split};
use crate::session::Session;
use crate::{Reason, SessionId, Time, Upf, Verdict, packet};

/// How many packets are read ahead for.
const AHEAD: usize = 32;

/// One packet of a burst, and afterwards its verdict.
pub struct Packet<'a> {
    session: SessionId,
    buffer: &'a mut [u8],
    verdict: Verdict,
}

impl<'a> Packet<'a> {
    /// The packet at `buffer[packet]`, as [`Upf::uplink`] and [`Upf::downlink`] take it.
    #[inline]
    pub fn new(session: SessionId, buffer: &'a mut [u8], packet: Range<usize>) -> Self {
        Self { session, buffer, verdict: Verdict::refusing(Reason::NoRule, packet) }
    }

    /// Its verdict, once the burst has run.
    #[inline]
    pub fn verdict(&self) -> &Verdict {
        &self.verdict
    }

    /// What to forward: the verdict's part of the buffer.
    #[inline]
    pub fn data(&mut self) -> &mut [u8] {
        self.buffer.get_mut(self.verdict.packet.clone()).unwrap_or_default()
    }
}

impl core::fmt::Debug for Packet<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Packet").field("session", &self.session).field("verdict", &self.verdict).finish_non_exhaustive()
    }
}

impl Upf {
    /// [`Self::uplink`] for each packet in turn, with the same verdicts, but faster.
    pub fn uplink_batch(&mut self, packets: &mut [Packet<'_>], now: Time) {
        self.burst(Direction::Uplink, packets, now);
    }

    /// [`Self::downlink`] for each packet in turn, with the same verdicts, but faster.
    pub fn downlink_batch(&mut self, packets: &mut [Packet<'_>], now: Time) {
        self.burst(Direction::Downlink, packets, now);
    }

    fn burst(&mut self, direction: Direction, packets: &mut [Packet<'_>], now: Time) {
        for group in packets.chunks_mut(AHEAD) {
            let hints = self.read_ahead(direction, group);
            for (packet, hint) in group.iter_mut().zip(hints) {
                let Packet { session, buffer, verdict } = packet;
                // It may have been in a burst before.
                *verdict = Verdict::refusing(Reason::NoRule, verdict.packet.clone());
                self.process(*session, Arrival { direction, buffer, verdict, hint }, now);
            }
        }
    }

    /// Says where each flow is likely to be. Each loop is one step from session to flow, for all the packets, and is so short that
    /// the CPU has all its loads under way at once.
    fn read_ahead(&self, direction: Direction, group: &[Packet<'_>]) -> [Option<Hint>; AHEAD] {
        let (mut sessions, mut hashes) = ([None::<&Session>; AHEAD], [None; AHEAD]);
        let mut touched = 0;
        for (session, packet) in sessions.iter_mut().zip(group) {
            *session = self.peek(packet.session);
            touched ^= packet.buffer.get(packet.verdict.packet.start).map_or(0, |&octet| octet.into());
        }
        for session in sessions.iter().flatten() {
            touched ^= (session.flows.len() ^ session.parser.datagrams()) as u32 ^ u32::from(session.usage.is_empty());
        }
        for ((hash, session), packet) in hashes.iter_mut().zip(sessions).zip(group) {
            *hash = session.and_then(|session| self.hash_of(session, direction, packet));
        }
        for (session, hash) in sessions.iter().zip(&hashes) {
            touched ^= session.zip(*hash).map_or(0, |(session, hash)| session.flows.touch_bucket(hash));
        }
        let mut hints = [None; AHEAD];
        for ((hint, session), hash) in hints.iter_mut().zip(&sessions).zip(&hashes) {
            *hint = session.zip(*hash).map(|(session, hash)| session.flows.hint(hash));
        }
        for (session, hint) in sessions.iter().zip(&hints) {
            touched ^= session.zip(*hint).map_or(0, |(session, hint)| session.flows.touch_entry(hint));
        }
        black_box(touched);
        hints
    }

    /// `None` for a fragment, whose flow may depend on the packets before it.
    #[inline(always)]
    fn hash_of(&self, session: &Session, direction: Direction, packet: &Packet<'_>) -> Option<u32> {
        let session_type = session.parser.session_type;
        let (_, data) = split(session_type, direction, packet.buffer.get(packet.verdict.packet.clone())?)?;
        let read = packet::read(session_type, data, direction)?;
        read.fragment.is_none().then(|| self.shared.hasher.flow(&read.flow))
    }
}
