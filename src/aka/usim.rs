//! The UE's side: checking a challenge and answering it.

use core::fmt;

use subtle::{Choice, ConditionallySelectable, ConstantTimeEq, ConstantTimeGreater};

use super::{Autn, Auts, Functions, Sqn};
use crate::error::Error;
use crate::id::Snn;
use crate::keys::{KAusf, Rand, ResStar};
use crate::secret::reveal;

/// What USIM and ME do with a challenge (TS 33.501 6.1.3.2.0, step 7).
///
/// It keeps the highest SQN for each of 32 indexes (TS 33.102 C.2.2), so vectors that different
/// networks use out of order are still accepted, each once.
pub struct Usim<F> {
    functions: F,
    highest: [u64; 32],
    /// How far SQN may jump ahead.
    limit: u64,
}

/// A successful authentication at the UE (TS 33.501 6.1.3.2.0, step 7).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Response {
    /// Goes to the network.
    pub res_star: ResStar,
    /// The root of the new hierarchy.
    pub k_ausf: KAusf,
}

/// Why a challenge was refused, as the causes of TS 24.501 5.4.1.3.6. Nothing has changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Failure {
    /// Cause 20: MAC-A is wrong.
    Mac,
    /// Cause 26: the AMF separation bit is 0.
    Non5g,
    /// Cause 21: SQN is not fresh. Send this AUTS.
    Synch(Auts),
    /// The [`Functions`] failed.
    Functions(Error),
}

impl<F: Functions> Usim<F> {
    /// Starts from the highest SQN accepted so far (TS 33.102 6.3.3): 0 for a new subscriber, and
    /// otherwise the stored [`Self::sqn_ms`].
    pub fn new(functions: F, sqn_ms: Sqn) -> Self {
        Self { functions, highest: [sqn_ms.0; 32], limit: u64::MAX }
    }

    /// Also refuses a SEQ, which is SQN without its index, more than `delta` above the highest
    /// (TS 33.102 C.2.1, which suggests 2^28).
    pub fn with_delta(self, delta: u64) -> Self {
        Self { limit: delta, ..self }
    }

    /// The highest SQN accepted (TS 33.102 6.3.3). Store it after each success.
    pub fn sqn_ms(&self) -> Sqn {
        Sqn(self.highest.iter().fold(0, |most, sqn| u64::conditional_select(&most, sqn, sqn.ct_gt(&most))))
    }

    /// Checks MAC-A, then the separation bit, then SQN (TS 33.501 6.1.3.2.0; TS 33.102 6.3.3).
    pub fn authenticate(&mut self, snn: &Snn, rand: &Rand, autn: &Autn) -> Result<Response, Failure> {
        let (sqn, res, ck_ik) = autn.open(&mut self.functions, rand).map_err(|error| match error {
            Error::Integrity => Failure::Mac,
            other => Failure::Functions(other),
        })?;
        if !autn.amf().is_separated() {
            return Err(Failure::Non5g);
        }

        // SQN is concealed on the air, so its index does not become an address here either.
        let sqn_ms = self.sqn_ms();
        let is_slot = |i: u64| i.ct_eq(&(sqn.0 % 32));
        let newer = (0..)
            .zip(&self.highest)
            .fold(Choice::from(0), |newer, (i, highest)| newer | (is_slot(i) & sqn.0.ct_gt(highest)));
        let too_far = (sqn.0 / 32).ct_gt(&(sqn_ms.0 / 32).wrapping_add(self.limit.min(1 << 43)));
        if !reveal(newer & !too_far) {
            return Err(Auts::new(&mut self.functions, rand, sqn_ms).map_or_else(Failure::Functions, Failure::Synch));
        }
        for (i, highest) in (0..).zip(&mut self.highest) {
            highest.conditional_assign(&sqn.0, is_slot(i));
        }
        Ok(Response { res_star: ck_ik.res_star(snn, rand, &res), k_ausf: ck_ik.k_ausf(snn, autn.concealed_sqn()) })
    }
}

impl<F> fmt::Debug for Usim<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Usim").finish_non_exhaustive()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mac => f.write_str("MAC failure"),
            Self::Non5g => f.write_str("non-5G authentication unacceptable"),
            Self::Synch(_) => f.write_str("synch failure"),
            Self::Functions(error) => error.fmt(f),
        }
    }
}

impl core::error::Error for Failure {}
