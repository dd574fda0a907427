//! What a 5GS and an EPS context share: keys, COUNTs, and the way from one set of keys to the next.

use core::fmt;

use super::Protection;
use super::counts::{COUNTS, Counts, Sequence};
use super::message::Selection;
use crate::Backend;
use crate::error::{Error, Result, ensure};
use crate::fingerprint::{Fingerprint, History};
use crate::id::IntegrityAlgorithm::{Nia0, Nia1, Nia2, Nia3};
use crate::id::{AccessType, CipheringAlgorithm, Direction, IntegrityAlgorithm, NasCount, NgKsi};
use crate::keys::{KAmf, KAsme, KNasEnc, KNasInt};
use crate::secret;

/// Integrity and ciphering keys together, so six pairs.
pub(super) const REMEMBERED: usize = 12;

const RESTART: Error = Error::NotAllowed("COUNT would start again under the same key");

/// K_AMF or K_ASME.
pub(super) trait Root {
    fn integrity(&self, algorithm: IntegrityAlgorithm) -> KNasInt;
    fn ciphering(&self, algorithm: CipheringAlgorithm) -> KNasEnc;
}

macro_rules! roots {
    ($($key:ty),*) => {$(
        impl Root for $key {
            fn integrity(&self, algorithm: IntegrityAlgorithm) -> KNasInt {
                self.k_nas_int(algorithm)
            }

            fn ciphering(&self, algorithm: CipheringAlgorithm) -> KNasEnc {
                self.k_nas_enc(algorithm)
            }
        }
    )*};
}
roots!(KAmf, KAsme);

pub(super) struct State {
    pub(super) sends: Direction,
    /// `false` until there are keys.
    pub(super) secured: bool,
    pub(super) current: KeySet,
    /// Not an `Option`, whose empty form would carry along whatever was on the stack.
    pub(super) proposed: KeySet,
    pub(super) proposal: Proposal,
    pub(super) history: History<Counted, REMEMBERED>,
    pub(super) backend: Option<Backend>,
}

#[derive(Debug)]
pub(super) struct KeySet {
    pub(super) protection: Protection,
    pub(super) ngksi: Option<NgKsi>,
    pub(super) counts: Counts,
}

/// What `proposed` holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Proposal {
    None,
    /// Other algorithms under the current root key, which use the current COUNTs.
    SameRoot,
    /// Keys of another root key, with COUNTs of their own.
    NewRoot,
    /// That, after an abort. It stays, since the next command may name it again.
    SetAside,
}

/// Which COUNTs a key has been used with.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Counted {
    Current,
    Proposed,
    #[default]
    Gone,
}

/// Which keys a message goes under.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Under {
    Current,
    Proposed,
}

/// Keys that may be proposed.
pub(super) struct Candidate {
    pub(super) keys: KeySet,
    relation: Relation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Relation {
    Current,
    Proposed,
    Fresh,
}

impl State {
    pub(super) fn without_keys(sends: Direction) -> Self {
        Self {
            sends,
            secured: false,
            current: KeySet::null(),
            proposed: KeySet::null(),
            proposal: Proposal::None,
            history: History::new(),
            backend: None,
        }
    }

    #[inline(always)]
    pub(super) fn new(sends: Direction, integrity: &KNasInt, ciphering: &KNasEnc) -> Result<Self> {
        refuse_nia0(integrity.algorithm())?;
        let mut state = Self::emergency(sends);
        state.current.protection = Protection::new(integrity, ciphering);
        Ok(state)
    }

    pub(super) fn emergency(sends: Direction) -> Self {
        Self { secured: true, ..Self::without_keys(sends) }
    }

    pub(super) fn move_to(&mut self, backend: Backend) {
        self.backend = Some(backend);
        for keys in [&mut self.current, &mut self.proposed] {
            keys.protection = keys.protection.clone().with_backend(backend);
        }
    }

    /// Gives `protect` the next COUNT, and spends it if that succeeds.
    pub(super) fn send<T>(
        &mut self,
        under: Under,
        access: AccessType,
        protect: impl FnOnce(&Protection, NasCount) -> Result<T>,
    ) -> Result<(NasCount, T)> {
        let direction = self.sends;
        let (protection, counts) = self.select(under)?;
        counts.send(protection, access, direction, protect)
    }

    /// Gives `verify` the COUNT that `sequence` stands for, and stores it if that succeeds.
    pub(super) fn receive(
        &mut self,
        under: Under,
        access: AccessType,
        sequence: Sequence,
        verify: impl Fn(&Protection, NasCount) -> Result<()>,
    ) -> Result<(NasCount, &Protection)> {
        let direction = self.sends.reversed();
        let (protection, counts) = self.select(under)?;
        Ok((counts.receive(protection, access, direction, sequence, verify)?, protection))
    }

    fn select(&mut self, under: Under) -> Result<(&Protection, &mut Counts)> {
        let Self { current, proposed, .. } = self;
        match (under, self.proposal) {
            (Under::Proposed, Proposal::SameRoot) => Ok((&proposed.protection, &mut current.counts)),
            (Under::Proposed, Proposal::NewRoot) => Ok((&proposed.protection, &mut proposed.counts)),
            _ if self.secured => Ok((&current.protection, &mut current.counts)),
            _ => Err(Error::NotAllowed("the context has no keys yet")),
        }
    }

    /// Derives the selected keys. Whether the COUNTs go on follows from the root key itself, not from what a
    /// caller or a message says about it.
    pub(super) fn candidate(&self, root: &impl Root, selection: Selection) -> Result<Candidate> {
        refuse_nia0(selection.nia)?;
        let protection = self.prepare(&root.integrity(selection.nia), &root.ciphering(selection.nea));
        let has_own_counts = matches!(self.proposal, Proposal::NewRoot | Proposal::SetAside);
        let (relation, counts) = if self.current.comes_from(root) {
            self.check_counted(&protection, Counted::Current)?;
            (Relation::Current, self.current.counts)
        } else if has_own_counts && self.proposed.comes_from(root) {
            self.check_counted(&protection, Counted::Proposed)?;
            (Relation::Proposed, self.proposed.counts)
        } else {
            // Under any algorithm, since the COUNTs also go into K_gNB.
            let is_known = |nia| self.counted(root.integrity(nia).key()).is_some();
            ensure(![Nia1, Nia2, Nia3].into_iter().any(is_known), RESTART)?;
            ensure(real_keys(&protection).all(|key| self.counted(key).is_none()), RESTART)?;
            (Relation::Fresh, Counts::default())
        };
        Ok(Candidate { keys: KeySet { protection, ngksi: Some(selection.ngksi), counts }, relation })
    }

    /// Keeps a candidate beside the current keys, until [`Self::commit`] or [`Self::abort`].
    pub(super) fn propose(&mut self, Candidate { mut keys, relation }: Candidate) {
        if relation != Relation::Proposed {
            self.recount(Counted::Proposed, Counted::Gone);
        }
        self.note_current();
        if relation == Relation::Current {
            self.current.counts = core::mem::take(&mut keys.counts);
            note(&mut self.history, &keys.protection, Counted::Current);
            self.proposal = Proposal::SameRoot;
        } else {
            note(&mut self.history, &keys.protection, Counted::Proposed);
            self.proposal = Proposal::NewRoot;
        }
        self.proposed = keys;
    }

    pub(super) fn is_proposing(&self) -> bool {
        matches!(self.proposal, Proposal::SameRoot | Proposal::NewRoot)
    }

    pub(super) fn commit(&mut self) -> Result<()> {
        ensure(self.is_proposing(), Error::NotAllowed("no command or handover is under way"))?;
        if self.proposal == Proposal::NewRoot {
            self.recount(Counted::Current, Counted::Gone);
            self.recount(Counted::Proposed, Counted::Current);
            self.current.counts = self.proposed.counts;
        }
        self.current.protection.clone_from(&self.proposed.protection);
        self.current.ngksi = self.proposed.ngksi;
        self.secured = true;
        self.drop_proposed();
        Ok(())
    }

    pub(super) fn abort(&mut self) {
        match self.proposal {
            Proposal::SameRoot => self.drop_proposed(),
            Proposal::NewRoot => self.proposal = Proposal::SetAside,
            Proposal::None | Proposal::SetAside => {}
        }
    }

    /// Takes keys at once, with the current COUNTs.
    pub(super) fn change_algorithms(&mut self, integrity: &KNasInt, ciphering: &KNasEnc) -> Result<()> {
        refuse_nia0(integrity.algorithm())?;
        let protection = self.prepare(integrity, ciphering);
        self.check_counted(&protection, Counted::Current)?;
        self.note_current();
        self.current.protection = protection;
        self.secured = true;
        Ok(())
    }

    pub(super) fn skip_to(&mut self, access: AccessType, direction: Direction, next: NasCount) -> Result<()> {
        ensure(next != NasCount::HANDOVER, Error::OutOfRange("a message's NAS COUNT has 24 bits"))?;
        let slot = self.current.counts.slot(access, direction);
        ensure(next.0 >= *slot, Error::NotAllowed("a NAS COUNT cannot go back"))?;
        *slot = next.0;
        Ok(())
    }

    pub(super) fn needs_rekey(&self) -> bool {
        let is_near_the_end = |next: &u32| *next > COUNTS - 65_536;
        !self.current.protection.is_null() && self.current.counts.next.as_flattened().iter().any(is_near_the_end)
    }

    fn prepare(&self, integrity: &KNasInt, ciphering: &KNasEnc) -> Protection {
        let protection = Protection::new(integrity, ciphering);
        match self.backend {
            Some(backend) => protection.with_backend(backend),
            None => protection,
        }
    }

    fn drop_proposed(&mut self) {
        self.proposed = KeySet::null();
        self.proposal = Proposal::None;
    }

    fn counted(&self, key: &[u8; 16]) -> Option<Counted> {
        if self.current.has(key) {
            return Some(Counted::Current);
        }
        if self.proposal != Proposal::SameRoot && self.proposed.has(key) {
            return Some(Counted::Proposed);
        }
        self.history.find(key)
    }

    /// A key stays with the COUNTs that it was first used with.
    fn check_counted(&self, protection: &Protection, with: Counted) -> Result<()> {
        ensure(real_keys(protection).all(|key| self.counted(key).is_none_or(|counted| counted == with)), RESTART)
    }

    fn note_current(&mut self) {
        note(&mut self.history, &self.current.protection, Counted::Current);
    }

    fn recount(&mut self, from: Counted, to: Counted) {
        for counted in self.history.notes_mut().filter(|counted| **counted == from) {
            *counted = to;
        }
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("State")
            .field("sends", &self.sends)
            .field("current", &self.current)
            .field("proposal", &self.proposal)
            .finish_non_exhaustive()
    }
}

impl KeySet {
    pub(super) fn null() -> Self {
        let integrity = KNasInt::new(Nia0, &[0; 16]);
        let ciphering = KNasEnc::new(CipheringAlgorithm::Nea0, &[0; 16]);
        Self { protection: Protection::new(&integrity, &ciphering), ngksi: None, counts: Counts::default() }
    }

    fn comes_from(&self, root: &impl Root) -> bool {
        self.has(root.integrity(self.protection.nia.algorithm()).key())
    }

    fn has(&self, key: &[u8; 16]) -> bool {
        real_keys(&self.protection).any(|own| secret::verify(own, key).is_ok())
    }
}

fn refuse_nia0(nia: IntegrityAlgorithm) -> Result<()> {
    ensure(nia != Nia0, Error::NotAllowed("NIA0 outside an emergency"))
}

fn note(history: &mut History<Counted, REMEMBERED>, protection: &Protection, counted: Counted) {
    for key in real_keys(protection) {
        history.put(Fingerprint::of(key), counted);
    }
}

/// The null algorithms use no key.
fn real_keys(protection: &Protection) -> impl Iterator<Item = &[u8; 16]> {
    let Protection { nia, nea } = protection;
    let integrity = (nia.algorithm() != Nia0).then(|| nia.key());
    let ciphering = (nea.algorithm() != CipheringAlgorithm::Nea0).then(|| nea.key());
    integrity.into_iter().chain(ciphering)
}

impl Candidate {
    pub(super) fn has_current_root(&self) -> bool {
        self.relation == Relation::Current
    }
}
