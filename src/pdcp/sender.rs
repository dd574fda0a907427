//! The transmitting side of a bearer.

use core::borrow::BorrowMut;
use core::marker::PhantomData;
use core::ops::Range;

use rand_core::TryCryptoRng;

use super::batch::{Bearers, Holder, NO_BEARER, Stage};
use super::procedures::{prepare, procedures};
use super::security::{Keys, Security};
use super::{Numbered, Packet, Protection, RadioBearer, Srb};
use crate::error::{Error, Result, ensure};
use crate::id::{Count, Direction};
use crate::keys::{KRrcEnc, KRrcInt};

/// Numbers and protects one bearer's SDUs (TS 38.323 5.2.1).
///
/// It cannot be cloned, stops before COUNT wraps, and remembers how far it got under each of its last
/// [`REMEMBERED_KEYS`](super::REMEMBERED_KEYS). Under those it never uses a COUNT twice.
#[derive(Debug)]
#[repr(C)]
pub struct Sender<B> {
    /// TX_NEXT; 2^32 once all are used.
    tx_next: u64,
    security: Security,
    /// TX_NEXT after the Security Mode Command, while that may still fail.
    after_command: Option<u64>,
    bearer: PhantomData<B>,
}

impl<B: RadioBearer> Sender<B> {
    /// Starts at COUNT 0, with neither integrity nor ciphering (TS 38.323 5.1.1).
    pub fn new(bearer: B, direction: Direction) -> Self {
        Self::starting_at(bearer, direction, Count(0))
    }

    /// Goes on from another node's TX_NEXT, as after SN Status Transfer (TS 38.300 9.2.3.2).
    pub fn starting_at(bearer: B, direction: Direction, tx_next: Count) -> Self {
        Self {
            tx_next: tx_next.0.into(),
            security: Security::new(bearer, direction),
            after_command: None,
            bearer: PhantomData,
        }
    }

    procedures!();

    /// Moves TX_NEXT up to that of an SN Status Transfer (TS 38.300 9.2.3.2). It never moves back.
    pub fn skip_to(&mut self, tx_next: Count) -> Result<()> {
        ensure(u64::from(tx_next.0) >= self.tx_next, Error::NotAllowed("a COUNT cannot go back"))?;
        self.tx_next = tx_next.0.into();
        Ok(())
    }

    /// TX_NEXT (TS 38.323 7.1); 2^32 when there is none left.
    pub fn next_count(&self) -> u64 {
        self.tx_next
    }

    /// The octets that [`Self::protect`] now writes before an SDU, and after it (TS 38.323 6.2.2).
    #[inline]
    pub fn room(&self) -> (usize, usize) {
        let protection = &self.security.protection;
        (protection.format.headroom(), protection.mac_len())
    }

    /// Makes a PDU around the SDU at `buffer[sdu]`, at the next COUNT (TS 38.323 5.2.1).
    pub fn protect<'a>(&mut self, buffer: &'a mut [u8], sdu: Range<usize>) -> Result<Numbered<'a>> {
        self.spend(|protection, count| Ok(Numbered { count, data: protection.protect(count, buffer, sdu)? }))
    }

    /// As [`Protection::protect_padded`], at the next COUNT. **Study mechanism** (TR 33.853 6.9).
    pub fn protect_padded<'a, R: TryCryptoRng + ?Sized>(
        &mut self,
        buffer: &'a mut [u8],
        sdu: Range<usize>,
        rng: &mut R,
    ) -> Result<Numbered<'a>> {
        self.spend(|protection, count| {
            Ok(Numbered { count, data: protection.protect_padded(count, buffer, sdu, rng)? })
        })
    }

    /// As [`Protection::protect_padded_within`], at the next COUNT. **Study mechanism** (TR 33.853 6.9.3).
    pub fn protect_padded_within<'a, R: TryCryptoRng + ?Sized>(
        &mut self,
        buffer: &'a mut [u8],
        sdu: Range<usize>,
        percent: u8,
        rng: &mut R,
    ) -> Result<Numbered<'a>> {
        self.spend(|protection, count| {
            Ok(Numbered { count, data: protection.protect_padded_within(count, buffer, sdu, percent, rng)? })
        })
    }

    /// [`Self::protect`] for each packet, numbered in order and processed side by side (TS 38.323
    /// 5.2.1). A packet that is refused uses no COUNT.
    pub fn protect_batch<S: BorrowMut<Self>>(senders: &mut [S], packets: &mut [Packet<'_>]) {
        Self::list(senders).fetch(packets);
        for packet in packets.iter_mut().filter(|packet| packet.stage == Stage::Waiting) {
            let count = match (senders.get_mut(packet.bearer), packet.count) {
                (Some(sender), None) => sender.borrow_mut().spend(|protection, count| packet.frame(protection, count)),
                (None, _) => Err(NO_BEARER),
                (_, Some(_)) => Err(Error::NotAllowed("a sender chooses the COUNT itself")),
            };
            packet.start(count);
        }
        Self::list(senders).seal(packets);
    }

    /// The stateless layer, for sending an unacknowledged SDU again at its old COUNT after the key
    /// has changed (TS 38.323 5.1.2). Another SDU at a used COUNT gives the keystream away.
    pub fn danger_retransmit(&self) -> &Protection {
        self.security.mark_used_shared();
        &self.security.protection
    }

    /// Uses up the next COUNT, if `work` succeeds with it.
    #[inline]
    fn spend<T>(&mut self, work: impl FnOnce(&Protection, Count) -> Result<T>) -> Result<T> {
        self.security.may_send()?;
        let result = work(&self.security.protection, self.count()?)?;
        self.tx_next += 1;
        self.security.mark_used();
        Ok(result)
    }

    #[inline]
    fn count(&self) -> Result<Count> {
        self.tx_next.try_into().map(Count).map_err(|_| Error::Exhausted)
    }

    fn restart(&mut self, count: u64) {
        self.tx_next = count;
        self.after_command = None;
    }
}

impl Sender<Srb> {
    /// Sends the one message that has integrity and no ciphering, and switches both on for all after it:
    /// SecurityModeCommand, SecurityModeComplete (TS 38.331 5.3.4.3) or RRCReestablishment (5.3.7.5).
    #[inline(always)]
    pub fn activate_security<'a>(
        &mut self,
        integrity: &KRrcInt,
        ciphering: &KRrcEnc,
        buffer: &'a mut [u8],
        sdu: Range<usize>,
    ) -> Result<Numbered<'a>> {
        let keys = prepare::<Srb>(Some(integrity), Some(ciphering));
        self.security.check_activation(&keys)?;
        let count = self.count()?;
        let data = self.security.protection.with_only(keys.nia.clone()).protect(count, buffer, sdu)?;

        let is_first = !self.security.has_been_on();
        self.security.start_under(keys, self.tx_next);
        self.security.mark_used();
        self.tx_next += 1;
        self.after_command = is_first.then_some(self.tx_next);
        Ok(Numbered { count, data })
    }

    /// The gNB goes on with neither protection, as the UE does after SecurityModeFailure (TS 38.331 5.3.4.3).
    /// It is refused once anything has followed the command.
    pub fn security_mode_failure(&mut self) -> Result<()> {
        let is_unanswered = self.after_command == Some(self.tx_next);
        ensure(is_unanswered, Error::NotAllowed("the last PDU was not the first Security Mode Command"))?;
        self.security.switch_off(self.tx_next);
        self.after_command = None;
        Ok(())
    }

    /// Restarts SRB1 at COUNT 0 with both protections suspended (TS 38.331 5.3.7.4). Nothing is sent until
    /// [`Self::activate_security`] at the gNB, or [`Self::resume`] at the UE.
    pub fn begin_reestablishment(&mut self) {
        self.security.suspend_protection(self.tx_next);
        self.restart(0);
    }
}

impl<B> Holder for Sender<B> {
    #[inline]
    fn protection(&self) -> &Protection {
        &self.security.protection
    }
}
