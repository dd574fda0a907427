//! Many PDUs at once, over any number of bearers.

use core::borrow::Borrow;
use core::fmt;
use core::marker::PhantomData;
use core::ops::Range;

use super::protection::slice;
use super::{MAC_LEN, Numbered, Protection};
use crate::arch::{prefetch, prefetch_start};
use crate::error::{Error, Result};
use crate::id::Count;
use crate::{nea, nia};

pub(super) const NO_BEARER: Error = Error::OutOfRange("the packet's bearer is not in the list");

/// One SDU or PDU of a batch, and afterwards its result (TS 38.323 5.2).
///
/// `bearer` is an index into the list of contexts that the batch call takes. A packet is processed
/// once: a second batch passes over it.
pub struct Packet<'a> {
    pub(super) bearer: usize,
    pub(super) count: Option<Count>,
    pub(super) buffer: &'a mut [u8],
    /// The input, and then the result.
    pub(super) range: Range<usize>,
    expected: [u8; MAC_LEN],
    pub(super) stage: Stage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    Waiting,
    /// Framed or parsed, and going through the algorithms at this COUNT.
    Running(Count),
    Done(Result<Count>),
}

impl<'a> Packet<'a> {
    /// An SDU to protect, at `buffer[sdu]` (TS 38.323 5.2.1).
    #[inline]
    pub fn sdu(bearer: usize, buffer: &'a mut [u8], sdu: Range<usize>) -> Self {
        Self { bearer, count: None, buffer, range: sdu, expected: [0; MAC_LEN], stage: Stage::Waiting }
    }

    /// A PDU to unprotect (TS 38.323 5.2.2).
    #[inline]
    pub fn pdu(bearer: usize, pdu: &'a mut [u8]) -> Self {
        let whole = 0..pdu.len();
        Self::sdu(bearer, pdu, whole)
    }

    /// Gives the COUNT, which only the stateless [`Protection`] takes (TS 38.323 6.3.5).
    #[inline]
    pub fn at(self, count: Count) -> Self {
        Self { count: Some(count), ..self }
    }

    /// This packet's verdict, with its PDU or SDU (TS 38.323 5.2).
    #[inline]
    pub fn result(&mut self) -> Result<Numbered<'_>> {
        let Stage::Done(count) = self.stage else { return Err(Error::NotAllowed("the batch has not run")) };
        Ok(Numbered { count: count?, data: self.data() })
    }

    #[inline]
    pub(super) fn data(&mut self) -> &mut [u8] {
        slice(self.buffer, self.range.clone())
    }

    #[inline]
    pub(super) fn frame(&mut self, protection: &Protection, count: Count) -> Result<Count> {
        self.range = protection.frame(count, self.buffer, self.range.clone())?;
        protection.clear_unused_mac(self.data());
        Ok(count)
    }

    #[inline]
    pub(super) fn start(&mut self, count: Result<Count>) {
        self.stage = count.map_or(Stage::Done(count), Stage::Running);
    }

    /// Takes the verdict on a PDU that [`Bearers::open`] has been through.
    #[inline]
    pub(super) fn conclude(&mut self, protection: &Protection, count: Count, admit: impl FnOnce() -> Result<()>) {
        let expected = self.expected;
        let sdu = protection.conclude(count, self.data(), expected, admit);
        self.finish(sdu.map(|sdu| (count, sdu)));
    }

    #[inline]
    pub(super) fn finish(&mut self, verdict: Result<(Count, Range<usize>)>) {
        self.stage = Stage::Done(verdict.map(|(count, sdu)| {
            self.range = self.range.start + sdu.start..self.range.start + sdu.end;
            count
        }));
    }
}

impl fmt::Debug for Packet<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Packet").field("bearer", &self.bearer).field("stage", &self.stage).finish_non_exhaustive()
    }
}

impl Protection {
    /// [`Self::protect`] for each packet, side by side (TS 38.323 5.2.1). Each needs
    /// [`Packet::at`].
    pub fn protect_batch<P: Borrow<Self>>(bearers: &[P], packets: &mut [Packet<'_>]) {
        start(bearers, packets, Packet::frame);
        Self::list(bearers).seal(packets);
    }

    /// [`Self::unprotect`] for each packet, side by side (TS 38.323 5.2.2.1). Each needs
    /// [`Packet::at`].
    pub fn unprotect_batch<P: Borrow<Self>>(bearers: &[P], packets: &mut [Packet<'_>]) {
        start(bearers, packets, |packet, protection, count| {
            protection.check_count(count, packet.data()).map(|()| count)
        });
        Self::list(bearers).open(packets);
        for packet in packets {
            if let (Stage::Running(count), Some(protection)) = (packet.stage, bearers.get(packet.bearer)) {
                packet.conclude(protection.borrow(), count, || Ok(()));
            }
        }
    }
}

fn start<'a, P: Borrow<Protection>>(
    bearers: &[P],
    packets: &mut [Packet<'a>],
    prepare: impl Fn(&mut Packet<'a>, &Protection, Count) -> Result<Count>,
) {
    Protection::list(bearers).fetch(packets);
    for packet in packets.iter_mut().filter(|packet| packet.stage == Stage::Waiting) {
        let count = match (bearers.get(packet.bearer), packet.count) {
            (Some(protection), Some(count)) => prepare(packet, protection.borrow(), count),
            (None, _) => Err(NO_BEARER),
            (_, None) => Err(Error::NotAllowed("a stateless batch needs each packet's COUNT")),
        };
        packet.start(count);
    }
}

/// The contexts that a batch call was given, each of which borrows as a `T`.
pub(super) struct List<'a, C, T>(&'a [C], PhantomData<T>);

/// [`Protection`], or a context around one.
pub(super) trait Holder: Sized {
    fn protection(&self) -> &Protection;

    fn list<C: Borrow<Self>>(contexts: &[C]) -> List<'_, C, Self> {
        List(contexts, PhantomData)
    }
}

impl Holder for Protection {
    #[inline]
    fn protection(&self) -> &Protection {
        self
    }
}

impl<C: Borrow<T>, T: Holder> List<'_, C, T> {
    /// Starts all of a burst's cache misses at once, so that they overlap.
    #[inline]
    pub(super) fn fetch(&self, packets: &[Packet<'_>]) {
        for packet in packets.iter().take(MOST_FETCHED) {
            if let Some(context) = self.0.get(packet.bearer) {
                // A context starts with its counts, and its keys follow.
                prefetch_start(context.borrow(), size_of::<Protection>() + 64);
            }
            let start = packet.range.start.saturating_sub(3);
            prefetch(packet.buffer.get(start..packet.range.end).unwrap_or_default());
        }
    }
}

/// More would push the first packets out of the cache again.
const MOST_FETCHED: usize = 128;

impl<C: Borrow<T>, T: Holder> Bearers for List<'_, C, T> {
    #[inline]
    fn find(&self, bearer: usize) -> Option<&Protection> {
        self.0.get(bearer).map(|context| context.borrow().protection())
    }
}

/// Running the algorithms over a batch.
pub(super) trait Bearers {
    fn find(&self, bearer: usize) -> Option<&Protection>;

    /// Adds MAC-I to the framed packets, and ciphers them.
    fn seal(&self, packets: &mut [Packet<'_>]) {
        nia::run(self, packets, |bearers, packet| {
            let (protection, count) = bearers.running(packet)?;
            protection.mac_work(count, packet.data())
        });
        self.cipher(packets);
        for packet in packets {
            if let Stage::Running(count) = packet.stage {
                packet.stage = Stage::Done(Ok(count));
            }
        }
    }

    /// Deciphers the parsed packets, and works out the MAC-I that each should have.
    fn open(&self, packets: &mut [Packet<'_>]) {
        self.cipher(packets);
        nia::run(self, packets, |bearers, packet| {
            let (protection, count) = bearers.running(packet)?;
            let (nia, inputs, message, _) = protection.mac_work(count, slice(packet.buffer, packet.range.clone()))?;
            Some((nia, inputs, message, &mut packet.expected))
        });
    }

    fn cipher(&self, packets: &mut [Packet<'_>]) {
        nea::run(self, packets, |bearers, packet| {
            let (protection, count) = bearers.running(packet)?;
            protection.cipher_work(count, packet.data())
        });
    }

    #[inline]
    fn running(&self, packet: &Packet<'_>) -> Option<(&Protection, Count)> {
        let Stage::Running(count) = packet.stage else { return None };
        Some((self.find(packet.bearer)?, count))
    }
}
