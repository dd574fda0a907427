//! SUCI.

use pyo3::prelude::*;
use sec5g::id::Plmn;
use sec5g::suci::{self, KeyRing, Profile};

use crate::convert::*;
use crate::errors::Result;

/// A home network private key of profile "A" or "B", with its identifier.
#[pyclass(module = "sec5g", frozen)]
pub struct HomePrivateKey(suci::HomePrivateKey);

#[pymethods]
impl HomePrivateKey {
    #[new]
    fn new(profile: &str, key_id: Int, key: Bytes) -> Result<Self> {
        Ok(Self(suci::HomePrivateKey::new(profile_of(profile)?, narrow("key_id", key_id)?, array("key", &key)?)?))
    }

    /// The key for the USIMs.
    #[getter]
    fn public_key(&self) -> Vec<u8> {
        self.0.public_key().as_bytes().into()
    }

    /// The scheme input of a scheme output (TS 33.501 C.3.3).
    fn decrypt(&self, output: Bytes) -> Result<Vec<u8>> {
        Ok(self.0.decrypt(&output)?.as_bytes().into())
    }
}

/// A SUCI, from its `suci-` string or its NAI; `str` gives the first. An IMSI as an NAI may need its `plmn`.
#[pyclass(module = "sec5g", frozen, eq)]
#[derive(PartialEq)]
pub struct Suci(suci::Suci);

#[pymethods]
impl Suci {
    #[new]
    #[pyo3(signature = (text, *, plmn=None))]
    fn new(text: &str, plmn: Option<&str>) -> Result<Self> {
        Ok(Self(if text.starts_with("suci-") {
            text.parse()?
        } else {
            suci::Nai::parse(text)?.to_suci(home(plmn)?)?
        }))
    }

    /// From the value of the 5GS mobile identity.
    #[staticmethod]
    fn from_nas(value: Bytes) -> Result<Self> {
        Ok(Self(suci::Suci::from_nas(&value)?))
    }

    /// Conceals `supi` (TS 33.501 6.12.2). An IMSI needs its home `plmn`, as "MCC-MNC".
    #[staticmethod]
    #[pyo3(signature = (supi, *, profile, key_id, public_key, plmn=None, routing="0"))]
    fn conceal(
        supi: &str,
        profile: &str,
        key_id: Int,
        public_key: Bytes,
        plmn: Option<&str>,
        routing: &str,
    ) -> Result<Self> {
        let key = suci::HomePublicKey::new(profile_of(profile)?, narrow("key_id", key_id)?, &public_key)?;
        Ok(Self(suci::Suci::conceal(&supi.parse()?, home(plmn)?, routing, &key, &mut getrandom::SysRng)?))
    }

    /// The null scheme, which conceals nothing.
    #[staticmethod]
    #[pyo3(signature = (supi, *, plmn=None, routing="0"))]
    fn danger_null_scheme(supi: &str, plmn: Option<&str>, routing: &str) -> Result<Self> {
        Ok(Self(suci::Suci::danger_null_scheme(&supi.parse()?, home(plmn)?, routing)?))
    }

    /// The SUPI. The null scheme needs no keys.
    #[pyo3(signature = (keys=None))]
    fn reveal(&self, keys: Option<Vec<PyRef<'_, HomePrivateKey>>>) -> Result<String> {
        let keys: Vec<_> = keys.unwrap_or_default().iter().map(|key| key.0.clone()).collect();
        Ok(KeyRing::new(&keys)?.reveal(&self.0)?.to_string())
    }

    /// It as an NAI.
    fn to_nai(&self) -> String {
        self.0.nai().to_string()
    }

    /// It as the value of the 5GS mobile identity.
    fn to_nas(&self) -> Result<Vec<u8>> {
        Ok(self.0.to_nas(&mut [0; suci::MAX_TEXT_LEN])?.to_vec())
    }

    /// 0 for the null scheme, 1 for profile A, 2 for profile B.
    #[getter]
    fn scheme(&self) -> u8 {
        self.0.scheme_id()
    }

    /// The home network key's identifier.
    #[getter]
    fn key_id(&self) -> u8 {
        self.0.key_id()
    }

    /// The routing indicator.
    #[getter]
    fn routing(&self) -> String {
        self.0.routing_indicator().into()
    }

    /// The scheme output.
    #[getter]
    fn output(&self) -> Vec<u8> {
        self.0.scheme_output().into()
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("Suci({:?})", self.0.to_string())
    }
}

fn profile_of(word: &str) -> Result<Profile> {
    choice("profile", word, &[("A", Profile::A), ("B", Profile::B)])
}

fn home(plmn: Option<&str>) -> Result<Option<Plmn>> {
    Ok(plmn.map(str::parse).transpose()?)
}

crate::register!([HomePrivateKey, Suci], []);
