//! The transmitting side of a bearer.

use core::borrow::BorrowMut;
use core::marker::PhantomData;
use core::ops::Range;

use rand_core::TryCryptoRng;

use super::batch::{Bearers, Holder, NO_BEARER, Stage};
use super::bearer::{Prepare, key_methods};
use super::{Numbered, Packet, Protection, RadioBearer};
use crate::error::{Error, Result};
use crate::id::{Count, Direction};

/// Numbers and protects one bearer's SDUs (TS 38.323 5.2.1). It cannot be cloned, and refuses to let
/// COUNT wrap, so it never uses a COUNT twice.
#[derive(Debug)]
pub struct Sender<B> {
    protection: Protection,
    /// TX_NEXT; 2^32 once all are used.
    tx_next: u64,
    bearer: PhantomData<B>,
}

impl<B: RadioBearer> Sender<B> {
    /// Starts at COUNT 0, with neither integrity nor ciphering (TS 38.323 5.1.1).
    pub fn new(bearer: B, direction: Direction) -> Self {
        Self::starting_at(bearer, direction, Count(0))
    }

    /// Goes on from another node's TX_NEXT, as after SN Status Transfer (TS 38.300 9.2.3.2).
    pub fn starting_at(bearer: B, direction: Direction, tx_next: Count) -> Self {
        Self { protection: Protection::without_keys(bearer, direction), tx_next: tx_next.0.into(), bearer: PhantomData }
    }

    key_methods!();

    /// TX_NEXT (TS 38.323 7.1); 2^32 when there is none left.
    pub fn next_count(&self) -> u64 {
        self.tx_next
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

    /// [`Self::protect`] for each packet, numbered in order and processed side by side (TS 38.323
    /// 5.2.1). A packet that is refused uses no COUNT.
    pub fn protect_batch<S: BorrowMut<Self>>(senders: &mut [S], packets: &mut [Packet<'_>]) {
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
        &self.protection
    }

    /// Uses up the next COUNT, if `work` succeeds with it.
    #[inline]
    fn spend<T>(&mut self, work: impl FnOnce(&Protection, Count) -> Result<T>) -> Result<T> {
        let result = work(&self.protection, Count(self.tx_next.try_into().map_err(|_| Error::Exhausted)?))?;
        self.tx_next += 1;
        Ok(result)
    }

    fn restart(&mut self, count: Count) {
        self.tx_next = count.0.into();
    }
}

impl<B> Holder for Sender<B> {
    #[inline]
    fn protection(&self) -> &Protection {
        &self.protection
    }
}
