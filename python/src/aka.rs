//! The authentication functions, vectors and the USIM.

use pyo3::prelude::*;
use sec5g::Error;
use sec5g::aka::{self, Algorithm, AmfField, Autn, Auts, Functions, Sqn, SubscriberKey};
use sec5g::keys::Rand;

use crate::convert::*;
use crate::errors::Result;
use crate::keys::{CkIk, CkIkPrime, KAsme, KAusf, ResStar};

/// One subscriber's key and functions, as the home network holds them. `sqn` and `amf` are numbers.
#[pyclass(module = "sec5g", frozen)]
pub struct Subscriber(Algorithm);

#[pymethods]
impl Subscriber {
    /// MILENAGE (TS 35.206), with one of `op` and `opc`.
    #[staticmethod]
    #[pyo3(signature = (k, *, op=None, opc=None))]
    fn milenage(k: Bytes, op: Option<Bytes>, opc: Option<Bytes>) -> Result<Self> {
        let k = SubscriberKey::new(array("k", &k)?);
        Ok(Self(Algorithm::Milenage(match (op, opc) {
            (Some(op), None) => aka::Milenage::with_op(&k, &aka::Op::new(array("op", &op)?)),
            (None, Some(opc)) => aka::Milenage::with_opc(&k, &aka::Opc::new(array("opc", &opc)?)),
            _ => return Err(Error::Malformed("give one of op and opc").into()),
        })))
    }

    /// TUAK (TS 35.231), with one of `top` and `topc`. EPS and 5G take only some of its sizes, which are in octets.
    #[staticmethod]
    #[pyo3(signature = (k, *, top=None, topc=None, mac_len=8, res_len=8, ck_len=16, ik_len=16, iterations=1))]
    fn tuak(
        k: Bytes,
        top: Option<Bytes>,
        topc: Option<Bytes>,
        mac_len: Int,
        res_len: Int,
        ck_len: Int,
        ik_len: Int,
        iterations: Int,
    ) -> Result<Self> {
        let parameters = aka::TuakParameters {
            mac_len: narrow("mac_len", mac_len)?,
            res_len: narrow("res_len", res_len)?,
            ck_len: narrow("ck_len", ck_len)?,
            ik_len: narrow("ik_len", ik_len)?,
            iterations: narrow("iterations", iterations)?,
        };
        Ok(Self(Algorithm::Tuak(match (top, topc) {
            (Some(top), None) => aka::Tuak::with_top(&k, &aka::Top::new(array("top", &top)?), parameters)?,
            (None, Some(topc)) => aka::Tuak::with_topc(&k, &aka::Topc::new(array("topc", &topc)?), parameters)?,
            _ => return Err(Error::Malformed("give one of top and topc").into()),
        })))
    }

    /// The XOR algorithm of test USIMs (TS 34.108 8.1.2). One exchange gives K away.
    #[staticmethod]
    #[pyo3(signature = (k, *, res_len=16))]
    fn danger_xor(k: Bytes, res_len: Int) -> Result<Self> {
        Ok(Self(Algorithm::DangerXor(aka::DangerXor::new(
            &SubscriberKey::new(array("k", &k)?),
            narrow("res_len", res_len)?,
        )?)))
    }

    /// OPc, or TOPc.
    fn expose_opc(&self) -> Result<Vec<u8>> {
        match &self.0 {
            Algorithm::Milenage(milenage) => Ok(milenage.opc().expose_secret().to_vec()),
            Algorithm::Tuak(tuak) => Ok(tuak.topc().expose_secret().to_vec()),
            _ => Err(Error::NotAllowed("this algorithm has no operator's value").into()),
        }
    }

    /// MAC-A.
    fn f1(&self, rand: Bytes, sqn: Int, amf: Int) -> Result<Vec<u8>> {
        let (rand, sqn, amf) = (rand_of(&rand)?, sqn_of(sqn)?, amf_of(amf)?);
        Ok(match self.0.clone() {
            Algorithm::Tuak(tuak) => tuak.mac_a(&rand, sqn, amf).expose_secret().to_vec(),
            mut other => other.f1(&rand, sqn, amf)?.expose_secret().to_vec(),
        })
    }

    /// MAC-S.
    fn f1_star(&self, rand: Bytes, sqn: Int, amf: Int) -> Result<Vec<u8>> {
        let (rand, sqn, amf) = (rand_of(&rand)?, sqn_of(sqn)?, amf_of(amf)?);
        Ok(match self.0.clone() {
            Algorithm::Tuak(tuak) => tuak.mac_s(&rand, sqn, amf).expose_secret().to_vec(),
            mut other => other.f1_star(&rand, sqn, amf)?.expose_secret().to_vec(),
        })
    }

    /// RES, CK, IK and AK.
    fn f2345(&self, rand: Bytes) -> Result<(Vec<u8>, Vec<u8>, Vec<u8>, Vec<u8>)> {
        if let Algorithm::Tuak(tuak) = &self.0 {
            let aka::TuakResponse { res, ck, ik, ak, .. } = tuak.response(&rand_of(&rand)?);
            return Ok((
                res.expose_secret().into(),
                ck.expose_secret().into(),
                ik.expose_secret().into(),
                ak.expose_secret().into(),
            ));
        }
        let (res, ck_ik, ak) = self.0.clone().f2345(&rand_of(&rand)?)?;
        let (ck, ik) = ck_ik.expose_secret().split_at(16);
        Ok((res.expose_secret().into(), ck.into(), ik.into(), ak.expose_secret().into()))
    }

    /// The AK for resynchronisation.
    fn f5_star(&self, rand: Bytes) -> Result<Vec<u8>> {
        Ok(self.0.clone().f5_star(&rand_of(&rand)?)?.expose_secret().to_vec())
    }

    /// A 5G AKA vector: RAND, AUTN, XRES* and K_AUSF. RAND is random unless it is given.
    #[pyo3(signature = (serving, *, sqn, amf=32768, rand=None))]
    fn vector(
        &self,
        serving: &str,
        sqn: Int,
        amf: Int,
        rand: Option<Bytes>,
    ) -> Result<(Vec<u8>, Vec<u8>, ResStar, KAusf)> {
        let vector =
            aka::Vector::generate(&mut self.0.clone(), &snn(serving)?, draw(rand)?, sqn_of(sqn)?, amf_of(amf)?)?;
        Ok((vector.rand.0.into(), vector.autn.0.into(), ResStar(vector.xres_star), KAusf(vector.k_ausf)))
    }

    /// An EPS vector: RAND, AUTN, XRES and K_ASME.
    #[pyo3(signature = (plmn, *, sqn, amf=32768, rand=None))]
    fn eps_vector(
        &self,
        plmn: &str,
        sqn: Int,
        amf: Int,
        rand: Option<Bytes>,
    ) -> Result<(Vec<u8>, Vec<u8>, Vec<u8>, KAsme)> {
        let vector =
            aka::EpsVector::generate(&mut self.0.clone(), plmn.parse()?, draw(rand)?, sqn_of(sqn)?, amf_of(amf)?)?;
        Ok((vector.rand.0.into(), vector.autn.0.into(), vector.xres.expose_secret().into(), KAsme(vector.k_asme)))
    }

    /// An EAP-AKA' vector: RAND, AUTN, XRES, and CK' with IK'.
    #[pyo3(signature = (network_name, *, sqn, amf=32768, rand=None))]
    fn eap_vector(
        &self,
        network_name: &str,
        sqn: Int,
        amf: Int,
        rand: Option<Bytes>,
    ) -> Result<(Vec<u8>, Vec<u8>, Vec<u8>, CkIkPrime)> {
        let vector = sec5g::eap::Vector::generate(
            &mut self.0.clone(),
            network_name.as_bytes(),
            draw(rand)?,
            sqn_of(sqn)?,
            amf_of(amf)?,
        )?;
        Ok((
            vector.rand.0.into(),
            vector.autn.0.into(),
            vector.xres.expose_secret().into(),
            CkIkPrime(vector.ck_ik_prime),
        ))
    }

    /// Checks MAC-A and nothing else, to read a log. It gives SQN, RES, and CK with IK.
    fn open_autn(&self, rand: Bytes, autn: Bytes) -> Result<(u64, Vec<u8>, CkIk)> {
        let (sqn, res, ck_ik) = Autn(*array("autn", &autn)?).open(&mut self.0.clone(), &rand_of(&rand)?)?;
        Ok((sqn.get(), res.expose_secret().into(), CkIk(ck_ik)))
    }

    /// Checks an AUTS, and gives SQN_MS.
    fn open_auts(&self, rand: Bytes, auts: Bytes) -> Result<u64> {
        Ok(Auts(*array("auts", &auts)?).open(&mut self.0.clone(), &rand_of(&rand)?)?.get())
    }
}

/// A USIM, which accepts each challenge once. `delta` limits how far SEQ may jump, and `strict` refuses SQN 1 to 31.
#[pyclass(module = "sec5g")]
pub struct Usim(pub aka::Usim<Algorithm>);

#[pymethods]
impl Usim {
    #[new]
    #[pyo3(signature = (subscriber, *, sqn=0, delta=None, strict=false))]
    fn new(subscriber: &Subscriber, sqn: Int, delta: Option<Int>, strict: bool) -> Result<Self> {
        let delta = delta.map_or(Ok(u64::MAX), |delta| narrow("delta", delta))?;
        let usim = aka::Usim::new(subscriber.0.clone(), sqn_of(sqn)?).with_delta(delta);
        Ok(Self(if strict { usim.with_strict_seq() } else { usim }))
    }

    /// RES* and K_AUSF. It raises IntegrityError, Non5gError or SynchError.
    fn authenticate(&mut self, serving: &str, rand: Bytes, autn: Bytes) -> Result<(Vec<u8>, KAusf)> {
        let response = self.0.authenticate(&snn(serving)?, &rand_of(&rand)?, &Autn(*array("autn", &autn)?))?;
        Ok((response.res_star.expose_secret().into(), KAusf(response.k_ausf)))
    }

    /// RES and K_ASME, with the same checks.
    fn authenticate_eps(&mut self, plmn: &str, rand: Bytes, autn: Bytes) -> Result<(Vec<u8>, KAsme)> {
        let response = self.0.authenticate_eps(plmn.parse()?, &rand_of(&rand)?, &Autn(*array("autn", &autn)?))?;
        Ok((response.res.expose_secret().into(), KAsme(response.k_asme)))
    }

    /// The highest SQN accepted.
    #[getter]
    fn sqn(&self) -> u64 {
        self.0.sqn_ms().get()
    }

    /// All its sequence numbers, and no key.
    fn save(&self) -> Vec<u8> {
        self.0.save().expose_secret().into()
    }

    /// Restore only the latest copy: a stale one accepts old challenges again.
    #[staticmethod]
    fn danger_restore(subscriber: &Subscriber, saved: Bytes) -> Result<Self> {
        Ok(Self(aka::Usim::danger_restore(subscriber.0.clone(), &saved)?))
    }
}

pub fn rand_of(rand: &[u8]) -> Result<Rand> {
    Ok(Rand(*array("rand", rand)?))
}

fn draw(given: Option<Bytes>) -> Result<Rand> {
    let mut rand = Rand([0; 16]);
    given.map_or_else(
        || Ok(getrandom::fill(&mut rand.0).map(|()| rand).map_err(|_| Error::Random)?),
        |given| rand_of(&given),
    )
}

fn sqn_of(sqn: Int) -> Result<Sqn> {
    Ok(Sqn::new(narrow("sqn", sqn)?)?)
}

fn amf_of(amf: Int) -> Result<AmfField> {
    Ok(AmfField(narrow::<u16>("amf", amf)?.to_be_bytes()))
}

crate::register!([Subscriber, Usim], []);
