//! A bearer's keys, and the rules for changing them that sender and receiver share.

use core::fmt;
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Protection, RadioBearer};
use crate::Backend;
use crate::error::{Error, Result, ensure};
use crate::fingerprint::{Fingerprint, History};
use crate::id::{CipheringAlgorithm, Direction, IntegrityAlgorithm};
use crate::nea::Nea;
use crate::nia::Nia;
use crate::secret;

/// How many integrity keys, and how many ciphering keys, a sender or receiver remembers. Not part of any
/// 3GPP specification.
pub const REMEMBERED_KEYS: usize = 8;

/// The keys that a change brings. `None` changes nothing.
pub(super) struct Keys {
    pub(super) nia: Option<Nia>,
    pub(super) nea: Option<Nea>,
}

/// In this order, so that a packet touches nothing after `protection`.
#[repr(C)]
pub(super) struct Security {
    gate: Gate,
    /// Whether the keys have protected anything since `past` was last brought up to date. It is atomic
    /// only because two released calls use the keys through `&self`.
    used: AtomicBool,
    /// How many more failed checksums these keys may see, once there has been one.
    checksums_left: Option<u8>,
    pub(super) protection: Protection,
    past: Past,
}

/// Whether PDUs may pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Gate {
    Open,
    /// Only an SRB's receiver takes PDUs, until RRC has verified one.
    AwaitingIntegrity,
    Nia0WithCipher,
    Suspended,
}

struct Past {
    /// Of the integrity keys, and of the ciphering keys.
    keys: [History<Progress, REMEMBERED_KEYS>; 2],
    /// Whether each of the two protections has ever been on.
    switched_on: [bool; 2],
    had_real_integrity: bool,
    backend: Option<Backend>,
}

/// How far a key got.
#[derive(Clone, Copy, Default)]
struct Progress {
    next_count: u64,
    used: bool,
    /// The COUNTs have run on unbroken since, so a receiver's window still knows all that the key accepted.
    unbroken: bool,
}

impl Security {
    pub(super) fn new(bearer: impl RadioBearer, direction: Direction) -> Self {
        let (format, bearer) = bearer.layout();
        Self {
            gate: Gate::Open,
            used: AtomicBool::new(false),
            checksums_left: None,
            protection: Protection::new(format, bearer, direction, None, None),
            past: Past {
                keys: [History::new(), History::new()],
                switched_on: [false; 2],
                had_real_integrity: false,
                backend: None,
            },
        }
    }

    pub(super) fn move_to(&mut self, backend: Backend) {
        self.past.backend = Some(backend);
        self.protection.nia = self.protection.nia.take().map(|nia| nia.with_backend(backend));
        self.protection.nea = self.protection.nea.take().map(|nea| nea.with_backend(backend));
    }

    #[inline]
    pub(super) fn may_send(&self) -> Result<()> {
        match self.gate {
            Gate::Open => Ok(()),
            Gate::AwaitingIntegrity => Err(Error::NotAllowed("re-establishment has begun, and needs its keys")),
            Gate::Nia0WithCipher => Err(NIA0_WITH_CIPHER),
            Gate::Suspended => Err(SUSPENDED),
        }
    }

    #[inline]
    pub(super) fn may_receive(&self) -> Result<()> {
        ensure(self.checksums_left != Some(0), Error::Exhausted)?;
        if self.gate == Gate::AwaitingIntegrity { Ok(()) } else { self.may_send() }
    }

    pub(super) fn count_bad_checksum(&mut self, limit: u8) {
        self.checksums_left = Some(self.checksums_left.unwrap_or(limit).saturating_sub(1));
    }

    #[inline]
    pub(super) fn mark_used(&mut self) {
        *self.used.get_mut() = true;
    }

    pub(super) fn mark_used_shared(&self) {
        self.used.store(true, Relaxed);
    }

    pub(super) fn has_been_on(&self) -> bool {
        self.past.switched_on.contains(&true)
    }

    /// Whether `keys` may join the keys that they do not replace (TS 33.501 D.1, TS 38.331 5.3.1.2).
    pub(super) fn check_algorithms(&self, keys: &Keys) -> Result<()> {
        if keys.nia.as_ref().is_some_and(is_nia0) {
            ensure(self.protection.format.srb, Error::NotAllowed("NIA0 on a DRB"))?;
            ensure(!self.past.had_real_integrity, Error::NotAllowed("a change to NIA0"))?;
        }
        let nia = keys.nia.as_ref().or(self.protection.nia.as_ref());
        let nea = keys.nea.as_ref().or(self.protection.nea.as_ref());
        ensure(!is_nia0_with_cipher(nia, nea), NIA0_WITH_CIPHER)
    }

    /// Whether `keys` are fit for COUNTs that start afresh.
    pub(super) fn check_unused(&self, keys: &Keys) -> Result<()> {
        self.check_complete(keys)?;
        for (kind, key) in keys.real() {
            let in_use = self.is_current(kind, key) && self.used.load(Relaxed);
            let used_before = self.progress(kind, key).is_some_and(|progress| progress.used);
            ensure(!in_use && !used_before, Error::NotAllowed("COUNT would start again under the same key"))?;
        }
        Ok(())
    }

    /// Whether `keys` are ones to go back to.
    pub(super) fn check_remembered(&self, keys: &Keys) -> Result<()> {
        self.check_complete(keys)?;
        let is_known = |(kind, key)| self.is_current(kind, key) || self.progress(kind, key).is_some();
        ensure(keys.real().all(is_known), Error::UnknownKey)
    }

    /// Whether `keys` may follow a PDU that went without ciphering.
    pub(super) fn check_activation(&self, keys: &Keys) -> Result<()> {
        ensure(self.gate != Gate::Suspended, SUSPENDED)?;
        ensure(self.protection.nea.is_none(), Error::NotAllowed("security is active already"))?;
        self.check_unused(keys)
    }

    fn check_complete(&self, keys: &Keys) -> Result<()> {
        let [integrity, ciphering] = self.past.switched_on;
        let is_lacking = (integrity && keys.nia.is_none()) || (ciphering && keys.nea.is_none());
        ensure(!is_lacking, Error::NotAllowed("each protection in use needs a key"))?;
        self.check_algorithms(keys)
    }

    /// Changes keys at `next_count`. If that goes back to earlier keys, it gives the COUNT to go on from.
    pub(super) fn change(&mut self, keys: Keys, next_count: u64) -> Option<u64> {
        let mut returning = [None; 2];
        for (kind, key) in keys.real().filter(|&(kind, key)| !self.is_current(kind, key)) {
            *kind.of(&mut returning) = self.progress(kind, key);
        }
        self.record(next_count);
        self.install(keys);

        let returning = returning.iter().flatten();
        let reached = returning.clone().map(|progress| progress.next_count).max()?;
        // A key that stays has used COUNTs too.
        let resume_at =
            self.current().filter_map(|(kind, key)| self.progress(kind, key)).filter(|progress| progress.used);
        let resume_at = resume_at.map(|progress| progress.next_count).fold(reached, u64::max);
        let goes_on = resume_at == next_count && returning.clone().all(|progress| progress.unbroken);
        if goes_on || self.gate == Gate::Suspended {
            return None;
        }
        self.break_counts();
        Some(resume_at)
    }

    /// Takes keys that [`Self::check_unused`] has passed, and ends any suspension.
    pub(super) fn start_under(&mut self, keys: Keys, next_count: u64) {
        self.record(next_count);
        self.break_counts();
        self.gate = Gate::Open;
        self.install(keys);
    }

    pub(super) fn suspend(&mut self, next_count: u64) {
        self.record(next_count);
        self.break_counts();
        self.gate = Gate::Suspended;
    }

    /// Drops the keys, and awaits new ones.
    pub(super) fn suspend_protection(&mut self, next_count: u64) {
        self.suspend(next_count);
        self.protection.nia = None;
        self.protection.nea = None;
        self.gate = Gate::AwaitingIntegrity;
    }

    /// Drops the keys as if there had been none, but remembers how far they got.
    pub(super) fn switch_off(&mut self, next_count: u64) {
        self.suspend_protection(next_count);
        self.past.switched_on = [false; 2];
        self.gate = Gate::Open;
    }

    /// Notes how far the current keys have got.
    fn record(&mut self, next_count: u64) {
        let used = core::mem::take(self.used.get_mut());
        for (kind, key) in real_keys(self.protection.nia.as_ref(), self.protection.nea.as_ref()) {
            let history = kind.of(&mut self.past.keys);
            let earlier = history.find(key);
            let progress = match earlier {
                Some(earlier) if earlier.used && !used => earlier,
                // A suspension has reset the COUNT.
                Some(earlier) if self.gate == Gate::Suspended => earlier,
                _ => Progress { next_count, used, unbroken: true },
            };
            history.put(Fingerprint::of(key), progress);
        }
    }

    fn break_counts(&mut self) {
        for progress in self.past.keys.iter_mut().flat_map(History::notes_mut) {
            progress.unbroken = false;
        }
    }

    fn install(&mut self, keys: Keys) {
        if keys.real().any(|(kind, key)| !self.is_current(kind, key)) {
            self.checksums_left = None;
        }
        if let Some(nia) = keys.nia {
            *Kind::Integrity.of(&mut self.past.switched_on) = true;
            self.past.had_real_integrity |= !is_nia0(&nia);
            self.protection.nia = Some(nia);
        }
        if let Some(nea) = keys.nea {
            *Kind::Ciphering.of(&mut self.past.switched_on) = true;
            self.protection.nea = Some(nea);
        }
        if let Some(backend) = self.past.backend {
            self.move_to(backend);
        }
        let Protection { nia, nea, .. } = &self.protection;
        self.gate = match self.gate {
            Gate::Suspended => Gate::Suspended,
            Gate::AwaitingIntegrity if nia.is_none() => Gate::AwaitingIntegrity,
            _ if is_nia0_with_cipher(nia.as_ref(), nea.as_ref()) => Gate::Nia0WithCipher,
            _ => Gate::Open,
        };
    }

    fn current(&self) -> impl Iterator<Item = (Kind, &[u8; 16])> {
        real_keys(self.protection.nia.as_ref(), self.protection.nea.as_ref())
    }

    fn is_current(&self, kind: Kind, key: &[u8; 16]) -> bool {
        self.current().any(|current| current.0 == kind && secret::verify(current.1, key).is_ok())
    }

    fn progress(&self, kind: Kind, key: &[u8; 16]) -> Option<Progress> {
        let [integrity, ciphering] = &self.past.keys;
        match kind {
            Kind::Integrity => integrity.find(key),
            Kind::Ciphering => ciphering.find(key),
        }
    }
}

impl fmt::Debug for Security {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Security")
            .field("gate", &self.gate)
            .field("protection", &self.protection)
            .finish_non_exhaustive()
    }
}

impl Keys {
    fn real(&self) -> impl Iterator<Item = (Kind, &[u8; 16])> {
        real_keys(self.nia.as_ref(), self.nea.as_ref())
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Integrity,
    Ciphering,
}

impl Kind {
    fn of<T>(self, [integrity, ciphering]: &mut [T; 2]) -> &mut T {
        if self == Self::Integrity { integrity } else { ciphering }
    }
}

const NIA0_WITH_CIPHER: Error = Error::NotAllowed("NIA0 goes only with NEA0");
const SUSPENDED: Error = Error::NotAllowed("the bearer is suspended");

/// The null algorithms use no key.
fn real_keys<'a>(nia: Option<&'a Nia>, nea: Option<&'a Nea>) -> impl Iterator<Item = (Kind, &'a [u8; 16])> {
    let integrity = nia.filter(|nia| !is_nia0(nia)).map(|nia| (Kind::Integrity, nia.key()));
    let ciphering = nea.filter(|nea| is_real_cipher(nea)).map(|nea| (Kind::Ciphering, nea.key()));
    integrity.into_iter().chain(ciphering)
}

fn is_nia0(nia: &Nia) -> bool {
    nia.algorithm() == IntegrityAlgorithm::Nia0
}

fn is_real_cipher(nea: &Nea) -> bool {
    nea.algorithm() != CipheringAlgorithm::Nea0
}

fn is_nia0_with_cipher(nia: Option<&Nia>, nea: Option<&Nea>) -> bool {
    nia.is_some_and(is_nia0) && nea.is_some_and(is_real_cipher)
}
