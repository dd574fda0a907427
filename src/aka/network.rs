//! The home network's side: making a vector.

use super::{AmfField, Autn, Functions, Sqn};
use crate::error::{Error, Result, ensure};
use crate::id::Snn;
use crate::keys::{HresStar, KAusf, Rand, ResStar};

/// A 5G home environment authentication vector (TS 33.501 6.1.3.2.0).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Vector {
    /// Goes to the UE.
    pub rand: Rand,
    /// Goes to the UE.
    pub autn: Autn,
    /// Stays with the AUSF.
    pub xres_star: ResStar,
    /// Stays with the AUSF.
    pub k_ausf: KAusf,
}

impl Vector {
    /// Makes a vector (TS 33.501 6.1.3.2.0, step 1). `rand` must be freshly random, and `amf` must
    /// have its separation bit.
    pub fn generate(functions: &mut impl Functions, snn: &Snn, rand: Rand, sqn: Sqn, amf: AmfField) -> Result<Self> {
        ensure(amf.is_separated(), Error::NotAllowed("a 5G vector needs the AMF separation bit, 8000"))?;
        let (xres, ck_ik, ak) = functions.f2345(&rand)?;
        let mut autn = Autn([0; 16]);
        autn.0[..6].copy_from_slice(&ak.mask(sqn.to_bytes()));
        autn.0[6..8].copy_from_slice(&amf.0);
        autn.0[8..].copy_from_slice(&functions.f1(&rand, sqn, amf)?.0.0);
        Ok(Self {
            rand,
            autn,
            xres_star: ck_ik.res_star(snn, &rand, &xres),
            k_ausf: ck_ik.k_ausf(snn, autn.concealed_sqn()),
        })
    }

    /// HXRES*, which the AUSF gives the SEAF in place of XRES* (TS 33.501 6.1.3.2.0, step 4).
    pub fn hxres_star(&self) -> HresStar {
        self.xres_star.hash(&self.rand)
    }
}
