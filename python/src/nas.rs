//! The NAS contexts of 5GS and EPS.

use pyo3::prelude::*;
use sec5g::Error;
use sec5g::id::NgKsi;
use sec5g::nas::{self, HandoverContainer, Role, Selection, eps};
use sec5g::policy::UeSecurityCapability;

use crate::convert::*;
use crate::errors::Result;
use crate::keys::{KAmf, KAsme, KNasEnc, KNasInt};

/// The 5GS NAS keys and COUNTs of the "ue" or the "amf". Without keys, it awaits a Security Mode Command.
#[pyclass(module = "sec5g")]
pub struct NasContext(nas::Context);

#[pymethods]
impl NasContext {
    #[new]
    #[pyo3(signature = (role, integrity=None, ciphering=None, *, ngksi=None))]
    fn new(role: &str, integrity: Option<&KNasInt>, ciphering: Option<&KNasEnc>, ngksi: Option<Int>) -> Result<Self> {
        let role = choice("role", role, &[("ue", Role::Ue), ("amf", Role::Amf)])?;
        let context = match both_or_neither(integrity, ciphering)? {
            Some((integrity, ciphering)) => nas::Context::new(role, &integrity.0, &ciphering.0)?,
            None => nas::Context::without_keys(role),
        };
        Ok(Self(if let Some(ngksi) = ngksi { context.with_ngksi(ngksi_of(ngksi)?) } else { context }))
    }

    /// NIA0 and NEA0, for an unauthenticated emergency session only.
    #[staticmethod]
    fn danger_emergency(role: &str) -> Result<Self> {
        Ok(Self(nas::Context::danger_emergency(choice("role", role, &[("ue", Role::Ue), ("amf", Role::Amf)])?)))
    }

    /// Protects a message at the next COUNT. After `check_command`, header type 4 commits to the new keys.
    #[pyo3(signature = (plain, *, header_type=2, access="3gpp"))]
    fn protect(&mut self, plain: Bytes, header_type: Int, access: &str) -> Result<Vec<u8>> {
        let (access, header_type) =
            (access_of(access)?, nas::HeaderType::from_id(narrow("header_type", header_type)?)?);
        with_room(&plain, |buffer, place| self.0.protect(access, header_type, buffer, place))
    }

    /// The COUNT and the plain message. No MAC covers the header type, so it must be `expected`: 2 unless given.
    #[pyo3(signature = (pdu, *, expected=None, access="3gpp"))]
    fn unprotect(&mut self, pdu: Bytes, expected: Option<Vec<Int>>, access: &str) -> Result<(u32, Vec<u8>)> {
        let (expected, mut pdu) = (header_types(expected, nas::HeaderType::from_id)?, pdu.to_vec());
        let opened = self.0.unprotect(access_of(access)?, &expected, &mut pdu)?;
        Ok((opened.count.get(), opened.plain.into()))
    }

    /// Protects the message that leaves CM-IDLE, and ciphers any NAS message container in it.
    #[pyo3(signature = (plain, *, access="3gpp"))]
    fn protect_initial(&mut self, plain: Bytes, access: &str) -> Result<Vec<u8>> {
        let access = access_of(access)?;
        with_room(&plain, |buffer, place| self.0.protect_initial(access, buffer, place))
    }

    /// Its COUNT, and the message with its container deciphered.
    #[pyo3(signature = (pdu, *, access="3gpp"))]
    fn unprotect_initial(&mut self, pdu: Bytes, access: &str) -> Result<(u32, Vec<u8>)> {
        let mut pdu = pdu.to_vec();
        let opened = self.0.unprotect_initial(access_of(access)?, &mut pdu)?;
        Ok((opened.count.get(), opened.plain.into()))
    }

    /// Protects a Security Mode Command under the keys that it selects.
    #[pyo3(signature = (k_amf, plain, *, access="3gpp"))]
    fn protect_command(&mut self, k_amf: &KAmf, plain: Bytes, access: &str) -> Result<Vec<u8>> {
        let access = access_of(access)?;
        with_room(&plain, |buffer, place| self.0.protect_command(access, &k_amf.0, buffer, place))
    }

    /// Checks its MAC, and that the UE's `capability` came back. It gives the plain command.
    #[pyo3(signature = (k_amf, capability, pdu, *, access="3gpp"))]
    fn check_command(&mut self, k_amf: &KAmf, capability: Bytes, pdu: Bytes, access: &str) -> Result<Vec<u8>> {
        Ok(self
            .0
            .check_command(access_of(access)?, &k_amf.0, &UeSecurityCapability::new(&capability)?, &mut pdu.to_vec())?
            .plain
            .into())
    }

    /// Sets the next downlink COUNT aside for a handover container.
    fn spend_handover_count(&mut self) -> Result<u32> {
        Ok(self.0.spend_handover_count()?.get())
    }

    /// The value of that container, under the target's K_AMF. Follow it with `commit` or `abort`.
    #[pyo3(signature = (k_amf, *, nia, nea, ngksi, k_amf_changed, count))]
    fn protect_handover(
        &mut self,
        k_amf: &KAmf,
        nia: Int,
        nea: Int,
        ngksi: Int,
        k_amf_changed: bool,
        count: Int,
    ) -> Result<Vec<u8>> {
        let selection = Selection { nia: nia_of(nia)?, nea: nea_of(nea)?, ngksi: ngksi_of(ngksi)? };
        Ok(self
            .0
            .protect_handover(&k_amf.0, HandoverContainer { selection, k_amf_changed, downlink: nas_count(count)? })?
            .into())
    }

    /// The UE's check of that value. It gives the new K_AMF, if there is one.
    fn check_handover(&mut self, k_amf: &KAmf, value: Bytes) -> Result<Option<KAmf>> {
        Ok(self.0.check_handover(&k_amf.0, &value)?.map(KAmf))
    }

    /// Takes the keys of a handover container into use.
    fn commit(&mut self) -> Result {
        Ok(self.0.commit()?)
    }

    /// Stays with the old keys.
    fn abort(&mut self) {
        self.0.abort();
    }

    /// 0 to 6, and 8 more if the context is mapped.
    #[getter]
    fn ngksi(&self) -> Option<u8> {
        self.0.ngksi().map(NgKsi::nibble)
    }

    /// Whether it is time for a new K_AMF.
    #[getter]
    fn needs_rekey(&self) -> bool {
        self.0.needs_rekey()
    }

    /// The COUNT to derive K_gNB from.
    #[pyo3(signature = (*, access="3gpp"))]
    fn k_gnb_count(&self, access: &str) -> Result<Option<u32>> {
        Ok(self.0.k_gnb_count(access_of(access)?).map(|count| count.get()))
    }

    /// The next COUNT to send or to expect.
    #[pyo3(signature = (direction, *, access="3gpp"))]
    fn next_count(&self, direction: &str, access: &str) -> Result<u32> {
        Ok(self.0.next_count(access_of(access)?, direction_of(direction)?))
    }

    /// Moves that COUNT up.
    #[pyo3(signature = (direction, count, *, access="3gpp"))]
    fn skip_to(&mut self, direction: &str, count: Int, access: &str) -> Result {
        Ok(self.0.skip_to(access_of(access)?, direction_of(direction)?, nas_count(count)?)?)
    }

    /// The context, with its keys in the clear.
    fn save(&self) -> Vec<u8> {
        self.0.save().expose_secret().into()
    }

    /// Restore only the latest copy, and only once: stale COUNTs repeat keystream.
    #[staticmethod]
    fn danger_restore(saved: Bytes) -> Result<Self> {
        Ok(Self(nas::Context::danger_restore(&saved)?))
    }
}

/// The EPS NAS keys and COUNTs of the "ue" or the "mme". It works as `NasContext` does.
#[pyclass(module = "sec5g")]
pub struct EpsNasContext(eps::Context);

#[pymethods]
impl EpsNasContext {
    #[new]
    #[pyo3(signature = (role, integrity=None, ciphering=None, *, ksi=None))]
    fn new(role: &str, integrity: Option<&KNasInt>, ciphering: Option<&KNasEnc>, ksi: Option<Int>) -> Result<Self> {
        let role = choice("role", role, &[("ue", Role::Ue), ("mme", Role::Amf)])?;
        let context = match both_or_neither(integrity, ciphering)? {
            Some((integrity, ciphering)) => eps::Context::new(role, &integrity.0, &ciphering.0)?,
            None => eps::Context::without_keys(role),
        };
        Ok(Self(if let Some(ksi) = ksi { context.with_ksi(ngksi_of(ksi)?) } else { context }))
    }

    /// Mapped from a 5GS context, whose COUNTs it keeps.
    #[staticmethod]
    fn mapped_from(context: &NasContext, integrity: &KNasInt, ciphering: &KNasEnc) -> Result<Self> {
        Ok(Self(eps::Context::mapped_from(&context.0, &integrity.0, &ciphering.0)?))
    }

    /// Protects a message, with header type 1 to 5 or 11.
    #[pyo3(signature = (plain, *, header_type=2))]
    fn protect(&mut self, plain: Bytes, header_type: Int) -> Result<Vec<u8>> {
        let header_type = eps::HeaderType::from_id(narrow("header_type", header_type)?)?;
        with_room(&plain, |buffer, place| self.0.protect(header_type, buffer, place))
    }

    /// The COUNT and the plain message.
    #[pyo3(signature = (pdu, *, expected=None))]
    fn unprotect(&mut self, pdu: Bytes, expected: Option<Vec<Int>>) -> Result<(u32, Vec<u8>)> {
        let mut pdu = pdu.to_vec();
        let opened = self.0.unprotect(&header_types(expected, eps::HeaderType::from_id)?, &mut pdu)?;
        Ok((opened.count.get(), opened.plain.into()))
    }

    /// A whole Service Request, with its short MAC.
    fn protect_service_request(&mut self) -> Result<Vec<u8>> {
        Ok(self.0.protect_service_request()?.into())
    }

    /// Verifies one, and gives its COUNT.
    fn verify_service_request(&mut self, pdu: Bytes) -> Result<u32> {
        Ok(self.0.verify_service_request(&pdu)?.get())
    }

    /// Protects a Security Mode Command under the keys that it selects.
    fn protect_command(&mut self, k_asme: &KAsme, plain: Bytes) -> Result<Vec<u8>> {
        with_room(&plain, |buffer, place| self.0.protect_command(&k_asme.0, buffer, place))
    }

    /// Checks its MAC, and that the UE's `capability` came back.
    fn check_command(&mut self, k_asme: &KAsme, capability: Bytes, pdu: Bytes) -> Result<Vec<u8>> {
        Ok(self.0.check_command(&k_asme.0, &UeSecurityCapability::new(&capability)?, &mut pdu.to_vec())?.plain.into())
    }

    /// Stays with the old keys.
    fn abort(&mut self) {
        self.0.abort();
    }

    /// The next COUNT to send or to expect.
    fn next_count(&self, direction: &str) -> Result<u32> {
        Ok(self.0.next_count(direction_of(direction)?))
    }

    /// Moves that COUNT up.
    fn skip_to(&mut self, direction: &str, count: Int) -> Result {
        Ok(self.0.skip_to(direction_of(direction)?, nas_count(count)?)?)
    }

    /// The context, with its keys in the clear.
    fn save(&self) -> Vec<u8> {
        self.0.save().expose_secret().into()
    }

    /// Restore only the latest copy, and only once.
    #[staticmethod]
    fn danger_restore(saved: Bytes) -> Result<Self> {
        Ok(Self(eps::Context::danger_restore(&saved)?))
    }
}

fn both_or_neither<A, B>(first: Option<A>, second: Option<B>) -> Result<Option<(A, B)>> {
    if first.is_some() != second.is_some() {
        return Err(Error::Malformed("give both keys, or neither").into());
    }
    Ok(first.zip(second))
}

fn header_types<T>(ids: Option<Vec<Int>>, from_id: fn(u8) -> sec5g::Result<T>) -> Result<Vec<T>> {
    ids.unwrap_or(vec![2]).into_iter().map(|id| Ok(from_id(narrow("a header type", id)?)?)).collect()
}

fn ngksi_of(nibble: Int) -> Result<NgKsi> {
    Ok(NgKsi::from_nibble(narrow("the key set identifier", nibble)?)?)
}

crate::register!([NasContext, EpsNasContext], []);
