//! The receiving side of a bearer.

use core::borrow::BorrowMut;
use core::fmt;
use core::marker::PhantomData;
use core::ops::Range;

use super::batch::{Bearers, Holder, NO_BEARER, Stage};
use super::bearer::{Prepare, key_methods};
use super::protection::slice;
use super::window::Window;
use super::{Numbered, Packet, Protection, RadioBearer, Srb};
use crate::error::{Error, Result};
use crate::id::{Count, Direction, Inputs};

/// Opens one bearer's PDUs, and accepts each COUNT at most once (TS 38.323 5.2.2).
///
/// The caller buffers SDUs and runs t-Reordering. After each call, SDUs with a COUNT below
/// [`Self::rx_deliv`] can go up in order, and [`Self::rx_reord`] says what the timer should do.
///
/// `W` is the window's memory, with one bit for each COUNT: an array, a borrowed slice or a box of
/// 1, 2, 4 and so on to 2048 words. The whole window of TS 38.323 takes 32 words (256 octets) with a
/// 12-bit SN, and 2048 words (16 KiB) with an 18-bit one. With less, a verified PDU beyond the end
/// moves RX_DELIV up, as t-Reordering would: PDUs later than that are lost, and none is accepted twice.
pub struct Receiver<B, W> {
    protection: Protection,
    window: Window<W>,
    bearer: PhantomData<B>,
}

impl<B: RadioBearer, W: AsMut<[u64]>> Receiver<B, W> {
    /// Starts at COUNT 0, with neither integrity nor ciphering (TS 38.323 5.1.1). `direction` is that
    /// of the PDUs, the same as their sender's.
    pub fn new(bearer: B, direction: Direction, window: W) -> Result<Self> {
        Self::starting_at(bearer, direction, window, Count(0))
    }

    /// Goes on from another node's RX_DELIV, as after SN Status Transfer (TS 38.300 9.2.3.2).
    pub fn starting_at(bearer: B, direction: Direction, window: W, rx_deliv: Count) -> Result<Self> {
        let window = Window::new(window, rx_deliv)?;
        Ok(Self { protection: Protection::without_keys(bearer, direction), window, bearer: PhantomData })
    }

    key_methods!();

    /// Estimates COUNT, deciphers, verifies and refuses a duplicate, in that order (TS 38.323
    /// 5.2.2.1). A refusal leaves the PDU and the receiver as they were.
    pub fn unprotect<'a>(&mut self, pdu: &'a mut [u8]) -> Result<Numbered<'a>> {
        let (count, sdu) = self.open(pdu)?;
        Ok(Numbered { count, data: slice(pdu, sdu) })
    }

    /// The same verdicts as [`Self::unprotect`] on each packet in turn, with the algorithms run side
    /// by side (TS 38.323 5.2.2.1).
    pub fn unprotect_batch<R: BorrowMut<Self>>(receivers: &mut [R], packets: &mut [Packet<'_>]) {
        for packet in packets.iter_mut().filter(|packet| packet.stage == Stage::Waiting) {
            match (receivers.get(packet.bearer), packet.count) {
                (Some(receiver), None) => {
                    packet.stage = receiver.borrow().estimate(packet.data()).map_or(Stage::Waiting, Stage::Running);
                }
                (None, _) => packet.start(Err(NO_BEARER)),
                (_, Some(_)) => packet.start(Err(Error::NotAllowed("a receiver works out the COUNT itself"))),
            }
        }
        Self::list(receivers).open(packets);
        for packet in packets.iter_mut().filter(|packet| !matches!(packet.stage, Stage::Done(_))) {
            if let Some(receiver) = receivers.get_mut(packet.bearer) {
                receiver.borrow_mut().conclude(packet);
            }
        }
    }

    /// Gives up on the PDUs still missing below RX_REORD (TS 38.323 5.2.2.2).
    pub fn t_reordering_expired(&mut self) {
        self.window.t_reordering_expired();
    }

    /// RX_DELIV (TS 38.323 7.1): the first COUNT still awaited.
    pub fn rx_deliv(&self) -> u64 {
        self.window.rx_deliv
    }

    /// RX_NEXT (TS 38.323 7.1): one more than the highest COUNT accepted.
    pub fn next_count(&self) -> u64 {
        self.window.rx_next
    }

    /// RX_REORD (TS 38.323 7.1). t-Reordering runs while there is one, and starts afresh whenever it
    /// changes.
    pub fn rx_reord(&self) -> Option<u64> {
        self.window.rx_reord
    }

    #[inline]
    fn estimate(&self, pdu: &[u8]) -> Result<Count> {
        self.window.estimate(self.protection.parse(pdu)?, self.protection.format.sn_space())
    }

    fn open(&mut self, pdu: &mut [u8]) -> Result<(Count, Range<usize>)> {
        let count = self.estimate(pdu)?;
        Ok((count, self.protection.open(count, pdu, || self.window.accept(count))?))
    }

    /// Earlier packets of the batch may have moved the window so far that the estimate changes.
    #[inline]
    fn conclude(&mut self, packet: &mut Packet<'_>) {
        if let Stage::Running(count) = packet.stage {
            if self.estimate(packet.data()) == Ok(count) {
                return packet.conclude(&self.protection, count, || self.window.accept(count));
            }
            self.protection.cipher(count, packet.data());
        }
        let verdict = self.open(packet.data());
        packet.finish(verdict);
    }

    fn restart(&mut self, count: Count) {
        self.window.restart(count);
    }
}

impl<W> Receiver<Srb, W> {
    /// Checks the MAC-I of an unciphered PDU that was accepted at `count` before integrity was on.
    /// The Security Mode Command needs this, since it names the algorithm (TS 38.331 5.3.4.3).
    pub fn verify_earlier(&self, count: Count, pdu: &[u8]) -> Result<()> {
        let protection = &self.protection;
        let nia = protection.nia.as_ref().ok_or(Error::NotAllowed("integrity is not on"))?;
        protection.check_count(count, pdu)?;
        let (message, mac) = pdu.split_last_chunk::<{ super::MAC_LEN }>().ok_or(Error::Integrity)?;
        nia.verify(Inputs::new(count, protection.bearer, protection.direction), message, mac)
    }
}

impl<B, W> fmt::Debug for Receiver<B, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("protection", &self.protection)
            .field("rx_deliv", &self.window.rx_deliv)
            .field("rx_next", &self.window.rx_next)
            .field("rx_reord", &self.window.rx_reord)
            .finish()
    }
}

impl<B, W> Holder for Receiver<B, W> {
    #[inline]
    fn protection(&self) -> &Protection {
        &self.protection
    }
}
