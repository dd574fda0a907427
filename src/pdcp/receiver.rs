//! The receiving side of a bearer.

use core::borrow::BorrowMut;
use core::fmt;
use core::marker::PhantomData;
use core::ops::Range;

use super::batch::{Bearers, Holder, NO_BEARER, Stage};
use super::procedures::{prepare, procedures};
use super::protection::slice;
use super::security::{Keys, Security};
use super::window::Window;
use super::{Numbered, Packet, Protection, RadioBearer, Srb, Status};
use crate::error::{Error, Result, ensure};
use crate::id::{Count, Direction};
use crate::keys::{KRrcEnc, KRrcInt};

/// Opens one bearer's PDUs, and accepts each COUNT at most once under each of its last
/// [`REMEMBERED_KEYS`](super::REMEMBERED_KEYS) (TS 38.323 5.2.2).
///
/// The caller buffers SDUs and runs t-Reordering. After each call, SDUs with a COUNT below
/// [`Self::rx_deliv`] can go up in order, and [`Self::rx_reord`] says what the timer should do.
///
/// `W` is the window's memory, with one bit for each COUNT: an array, a borrowed slice or a box of
/// 1, 2, 4 and so on to 2048 words. The whole window of TS 38.323 takes 32 words (256 octets) with a
/// 12-bit SN, and 2048 words (16 KiB) with an 18-bit one. With less, a verified PDU beyond the end
/// moves RX_DELIV up, as t-Reordering would: PDUs later than that are lost, and none is accepted twice.
#[repr(C)]
pub struct Receiver<B, W> {
    window: Window<W>,
    security: Security,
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
        Ok(Self { window, security: Security::new(bearer, direction), bearer: PhantomData })
    }

    procedures!();

    /// Takes over from the node that sent this in SN Status Transfer (TS 38.300 9.2.3.2): what that node has
    /// received is refused here.
    pub fn apply_status(&mut self, status: &Status<'_>) {
        self.window.merge(status);
    }

    /// Estimates COUNT, deciphers, verifies and refuses a duplicate, in that order (TS 38.323
    /// 5.2.2.1). A refusal leaves the PDU and the receiver as they were.
    pub fn unprotect<'a>(&mut self, pdu: &'a mut [u8]) -> Result<Numbered<'a>> {
        let (count, sdu) = self.open(pdu)?;
        Ok(Numbered { count, data: slice(pdu, sdu) })
    }

    /// The same verdicts as [`Self::unprotect`] on each packet in turn, with the algorithms run side
    /// by side (TS 38.323 5.2.2.1).
    pub fn unprotect_batch<R: BorrowMut<Self>>(receivers: &mut [R], packets: &mut [Packet<'_>]) {
        Self::list(receivers).fetch(packets);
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

    /// For an SDU that has failed an upper layer's checksum, as one altered under random padding would. After `limit` of
    /// them, such as 3, every PDU gets [`Error::Exhausted`] until there is a new key. **Study mechanism** (TR 33.853 6.9.3).
    pub fn report_bad_checksum(&mut self, limit: core::num::NonZeroU8) {
        self.security.count_bad_checksum(limit.get());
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
        self.security.may_receive()?;
        let protection = &self.security.protection;
        self.window.estimate(protection.parse(pdu)?, protection.format.sn_space())
    }

    fn open(&mut self, pdu: &mut [u8]) -> Result<(Count, Range<usize>)> {
        let count = self.estimate(pdu)?;
        let sdu = self.security.protection.open(count, pdu, || self.window.accept(count))?;
        self.security.mark_used();
        Ok((count, sdu))
    }

    /// Earlier packets of the batch may have moved the window so far that the estimate changes.
    #[inline]
    fn conclude(&mut self, packet: &mut Packet<'_>) {
        if let Stage::Running(count) = packet.stage {
            if self.estimate(packet.data()) == Ok(count) {
                packet.conclude(&self.security.protection, count, || self.window.accept(count));
                if matches!(packet.stage, Stage::Done(Ok(_))) {
                    self.security.mark_used();
                }
                return;
            }
            self.security.protection.cipher(count, packet.data());
        }
        let verdict = self.open(packet.data());
        packet.finish(verdict);
    }

    fn restart(&mut self, count: u64) {
        self.window.restart(count);
    }
}

impl<B, W: AsRef<[u64]>> Receiver<B, W> {
    /// What has arrived, for SN Status Transfer or a status report (TS 38.323 5.4.1). `bitmap` needs as many
    /// octets as the window has.
    pub fn status<'a>(&self, bitmap: &'a mut [u8]) -> Result<Status<'a>> {
        self.window.status(bitmap)
    }
}

impl<W: AsMut<[u64]> + AsRef<[u64]>> Receiver<Srb, W> {
    /// Checks the MAC-I of a PDU with these keys, and only then switches both protections on.
    ///
    /// It is for the message that RRC must read before it knows the keys, and which [`Self::unprotect`] gave
    /// at `count`: SecurityModeCommand, SecurityModeComplete (TS 38.331 5.3.4.3) or RRCReestablishment (5.3.7.5).
    #[inline(always)]
    pub fn activate_security(
        &mut self,
        integrity: &KRrcInt,
        ciphering: &KRrcEnc,
        count: Count,
        pdu: &[u8],
    ) -> Result<()> {
        let keys = prepare::<Srb>(Some(integrity), Some(ciphering));
        self.security.check_activation(&keys)?;
        ensure(self.window.has_received(count.0.into()), Error::NotAllowed("no PDU has arrived at that COUNT"))?;
        self.security.protection.with_only(keys.nia.clone()).verify_clear(count, pdu)?;
        self.security.start_under(keys, self.next_count());
        self.security.mark_used();
        Ok(())
    }

    /// Restarts SRB1 at COUNT 0 with both protections suspended (TS 38.331 5.3.7.4). **PDUs then come up
    /// unverified**, until [`Self::activate_security`] at the UE, or [`Self::resume`] at the gNB.
    pub fn begin_reestablishment(&mut self) {
        self.security.suspend_protection(self.next_count());
        self.restart(0);
    }
}

impl<W> Receiver<Srb, W> {
    /// Checks the MAC-I of an unciphered PDU that was accepted at `count` before integrity was on
    /// (TS 38.331 5.3.4.3). Prefer [`Self::activate_security`], after which a bad MAC leaves integrity off.
    pub fn verify_earlier(&self, count: Count, pdu: &[u8]) -> Result<()> {
        self.security.protection.verify_clear(count, pdu)?;
        self.security.mark_used_shared();
        Ok(())
    }
}

impl<B, W> fmt::Debug for Receiver<B, W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("security", &self.security)
            .field("rx_deliv", &self.window.rx_deliv)
            .field("rx_next", &self.window.rx_next)
            .field("rx_reord", &self.window.rx_reord)
            .finish()
    }
}

impl<B, W> Holder for Receiver<B, W> {
    #[inline]
    fn protection(&self) -> &Protection {
        &self.security.protection
    }
}
