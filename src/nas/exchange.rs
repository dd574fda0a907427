//! Messages through a context, in 5GS and EPS alike: the ordinary ones, and those that change its keys.

use core::ops::Range;

use super::counts::Sequence;
use super::header::Link;
use super::message::Command;
use super::state::{Root, State, Under};
use super::wire::{Ciphered, Envelope, Plain};
use crate::buffer::widen;
use crate::error::{Error, Result, ensure};
use crate::id::{Direction, NasCount};
use crate::policy::UeSecurityCapability;

/// The header types of Security Mode Command and Security Mode Complete.
const COMMAND: u8 = 3;
const COMPLETE: u8 = 4;

impl State {
    pub(super) fn protect<'a>(
        &mut self,
        envelope: Envelope,
        buffer: &'a mut [u8],
        plain: Range<usize>,
    ) -> Result<(NasCount, &'a mut [u8])> {
        let (count, pdu) = self.send(self.keys_for(envelope), envelope.link.access(), |protection, count| {
            protection.seal(envelope, count, buffer, plain)
        })?;
        self.follow(envelope, count)?;
        Ok((count, pdu))
    }

    pub(super) fn unprotect<'a>(&mut self, envelope: Envelope, pdu: &'a mut [u8]) -> Result<Plain<'a>> {
        let received = envelope.split(pdu)?;
        let sequence = Sequence::octet(received.sqn);
        let (count, protection) =
            self.receive(self.keys_for(envelope), envelope.link.access(), sequence, |protection, count| {
                protection.verify(envelope, count, &received)
            })?;
        let plain = protection.decipher(envelope, count, pdu)?;
        self.follow(envelope, count)?;
        Ok(plain)
    }

    pub(super) fn protect_command<'a>(
        &mut self,
        link: Link,
        root: &impl Root,
        buffer: &'a mut [u8],
        plain: Range<usize>,
    ) -> Result<&'a mut [u8]> {
        self.must_send(Direction::Downlink)?;
        widen(buffer.len(), &plain, link.header_len(), 0)?;
        let command = Command::parse(link, buffer.get(plain.clone()).unwrap_or_default())?;
        let mut candidate = self.candidate(root, command.selection)?;
        let keys = &mut candidate.keys;
        let (_, pdu) =
            keys.counts.send(&keys.protection, link.access(), Direction::Downlink, |protection, count| {
                protection.seal(command_envelope(link), count, buffer, plain)
            })?;
        self.propose(candidate);
        Ok(pdu)
    }

    pub(super) fn check_command<'a>(
        &mut self,
        link: Link,
        root: &impl Root,
        capability: &UeSecurityCapability,
        pdu: &'a mut [u8],
    ) -> Result<Plain<'a>> {
        self.must_send(Direction::Uplink)?;
        let envelope = command_envelope(link);
        let received = envelope.split(pdu)?;
        let Command { selection, replayed_capability } = Command::parse(link, received.body)?;
        let mut candidate = self.candidate(root, selection)?;
        let keys = &mut candidate.keys;
        let sequence = Sequence::octet(received.sqn);
        let count = keys.counts.receive(
            &keys.protection,
            link.access(),
            Direction::Downlink,
            sequence,
            |protection, count| protection.verify(envelope, count, &received),
        )?;
        capability.check_command(replayed_capability, selection.nia, selection.nea)?;
        let plain = keys.protection.decipher(envelope, count, pdu)?;
        self.propose(candidate);
        Ok(plain)
    }

    /// For what only one end does.
    pub(super) fn must_send(&self, direction: Direction) -> Result<()> {
        ensure(self.sends == direction, Error::NotAllowed("that is the other end's part"))
    }

    fn keys_for(&self, envelope: Envelope) -> Under {
        let is_of_the_new_context = matches!(envelope.header_type, COMMAND | COMPLETE);
        if is_of_the_new_context && self.is_proposing() { Under::Proposed } else { Under::Current }
    }

    /// Security Mode Complete takes the new keys into use, and its COUNT goes into K_gNB (TS 33.501 6.8.1.2.2).
    fn follow(&mut self, envelope: Envelope, count: NasCount) -> Result<()> {
        if envelope.header_type != COMPLETE || envelope.direction != Direction::Uplink {
            return Ok(());
        }
        if self.is_proposing() {
            self.commit()?;
        }
        self.current.counts.set_access_key(envelope.link.access(), count);
        Ok(())
    }
}

fn command_envelope(link: Link) -> Envelope {
    Envelope { link, direction: Direction::Downlink, header_type: COMMAND, ciphered: Ciphered::Nothing }
}

pub(super) const UNEXPECTED_HEADER_TYPE: Error = Error::NotAllowed("an unexpected security header type");
