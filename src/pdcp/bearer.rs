//! The two kinds of radio bearer, and the rules for their keys.

use super::{Format, Protection, SnSize};
use crate::error::{Error, Result, ensure};
use crate::id::{Bearer, CipheringAlgorithm, Direction, DrbId, IntegrityAlgorithm, SrbId};
use crate::keys::{KRrcEnc, KRrcInt, KUpEnc, KUpInt};
use crate::nea::Nea;
use crate::nia::Nia;
use crate::secret;

/// [`Srb`] or [`Drb`]. Each takes only its own keys (TS 38.323 5.8 and 5.9).
pub trait RadioBearer: Copy + Sealed {
    /// K_RRCint or K_UPint.
    type IntegrityKey: Prepare<Prepared = Nia>;
    /// K_RRCenc or K_UPenc.
    type CipheringKey: Prepare<Prepared = Nea>;
}

pub trait Sealed {
    fn layout(self) -> (Format, Bearer);
}

pub trait Prepare {
    type Prepared;
    fn prepare(&self) -> Self::Prepared;
}

macro_rules! prepare {
    ($($key:ty => $prepared:ty),*) => {$(
        impl Prepare for $key {
            type Prepared = $prepared;

            #[inline(always)]
            fn prepare(&self) -> $prepared {
                <$prepared>::new(self.algorithm(), self.key())
            }
        }
    )*};
}
prepare!(KRrcInt => Nia, KUpInt => Nia, KRrcEnc => Nea, KUpEnc => Nea);

/// A signalling radio bearer (TS 38.331 4.2.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Srb(pub SrbId);

impl RadioBearer for Srb {
    type IntegrityKey = KRrcInt;
    type CipheringKey = KRrcEnc;
}

impl Sealed for Srb {
    fn layout(self) -> (Format, Bearer) {
        (Format::SRB, self.0.into())
    }
}

/// A data radio bearer, in one direction (TS 38.331 DRB-ToAddMod).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Drb(DrbId, Format);

impl Drb {
    /// With no SDAP header (TS 38.323 6.2.2).
    pub const fn new(id: DrbId, sn: SnSize) -> Self {
        Self(id, Format::drb(sn))
    }

    /// With an SDAP header or a study option (TS 38.323 6.2.2). [`Format::SRB`] is refused.
    pub const fn with_format(id: DrbId, format: Format) -> Result<Self> {
        if format.srb {
            return Err(Error::NotAllowed("a DRB needs a DRB's format"));
        }
        Ok(Self(id, format))
    }
}

impl RadioBearer for Drb {
    type IntegrityKey = KUpInt;
    type CipheringKey = KUpEnc;
}

impl Sealed for Drb {
    fn layout(self) -> (Format, Bearer) {
        (self.1, self.0.into())
    }
}

/// The key changes that sender and receiver share.
impl Protection {
    pub(super) fn without_keys(bearer: impl RadioBearer, direction: Direction) -> Self {
        let (format, bearer) = bearer.layout();
        Self::new(format, bearer, direction, None, None)
    }

    pub(super) fn set_integrity(&mut self, nia: Nia) -> Result<()> {
        if nia.algorithm() == IntegrityAlgorithm::Nia0 {
            ensure(self.format.srb, Error::NotAllowed("NIA0 on a DRB"))?;
            let real = self.nia.as_ref().is_some_and(|old| old.algorithm() != IntegrityAlgorithm::Nia0);
            ensure(!real, Error::NotAllowed("a change to NIA0"))?;
        }
        self.nia = Some(nia);
        Ok(())
    }

    /// Replaces both keys, for COUNTs that start again.
    pub(super) fn renew(&mut self, nia: Option<Nia>, nea: Option<Nea>) -> Result<()> {
        let kept = (self.nia.is_none() || nia.is_some()) && (self.nea.is_none() || nea.is_some());
        ensure(kept, Error::NotAllowed("re-establishment needs a new key for each protection in use"))?;
        let same = |old: &[u8; 16], new: &[u8; 16]| secret::verify(old, new).is_ok();
        let stale_nia = (self.nia.as_ref().zip(nia.as_ref()))
            .is_some_and(|(old, new)| new.algorithm() != IntegrityAlgorithm::Nia0 && same(old.key(), new.key()));
        let stale_nea = (self.nea.as_ref().zip(nea.as_ref()))
            .is_some_and(|(old, new)| new.algorithm() != CipheringAlgorithm::Nea0 && same(old.key(), new.key()));
        ensure(!stale_nia && !stale_nea, Error::NotAllowed("COUNT would start again under the same key"))?;
        if let Some(nia) = nia {
            self.set_integrity(nia)?;
        }
        self.nea = nea;
        Ok(())
    }
}

/// The methods that sender and receiver share. Each has a `protection` and a `restart`.
macro_rules! key_methods {
    () => {
        /// Switches integrity on, or changes its key, from the next PDU (TS 38.323 5.9). COUNT goes
        /// on. NIA0 is refused on a DRB, and after a real algorithm (TS 33.501 D.1).
        #[inline(always)]
        pub fn set_integrity(&mut self, key: &B::IntegrityKey) -> Result<()> {
            self.protection.set_integrity(key.prepare())
        }

        /// Switches ciphering on, or changes its key, from the next PDU (TS 38.323 5.8). COUNT goes on.
        #[inline(always)]
        pub fn set_ciphering(&mut self, key: &B::CipheringKey) {
            self.protection.nea = Some(key.prepare());
        }

        /// Changes the keys and starts COUNT again at 0, as re-establishment does for an SRB or a UM
        /// DRB (TS 38.323 5.1.2). Each protection in use needs a key, and the current one is
        /// refused. An AM DRB keeps its COUNT, so it uses the two `set_` methods.
        #[inline(always)]
        pub fn reestablish(
            &mut self,
            integrity: Option<&B::IntegrityKey>,
            ciphering: Option<&B::CipheringKey>,
        ) -> Result<()> {
            let nia = if let Some(key) = integrity { Some(key.prepare()) } else { None };
            let nea = if let Some(key) = ciphering { Some(key.prepare()) } else { None };
            self.protection.renew(nia, nea)?;
            self.restart(Count(0));
            Ok(())
        }

        /// Moves the keys that are set to another back end. Not part of any 3GPP specification.
        pub fn with_backend(self, backend: crate::Backend) -> Self {
            Self { protection: self.protection.on(backend), ..self }
        }

        /// Whether fewer than 2^28 COUNTs are left, which at ten million packets a second is 26
        /// seconds to change the key in (TS 33.501 6.9.4.1).
        pub fn needs_rekey(&self) -> bool {
            self.next_count() > (1 << 32) - (1 << 28)
        }
    };
}
pub(super) use key_methods;
