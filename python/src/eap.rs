//! EAP-AKA'.

use pyo3::prelude::*;
use sec5g::aka::Autn;
use sec5g::eap::{self, Binding, PeerStep, ServerStep};
use sec5g::keys::Res;

use crate::aka::{Usim, rand_of};
use crate::convert::*;
use crate::errors::Result;
use crate::keys::{CkIkPrime, KAusf};

type Vector<'py> = (Bytes, Bytes, Bytes, PyRef<'py, CkIkPrime>);

/// The keys of an EAP-AKA' authentication (RFC 9048 3.3). In 5G, `identity` is the SUPI without its prefix.
#[pyclass(module = "sec5g", frozen)]
pub struct EapKeys(eap::Keys);

#[pymethods]
impl EapKeys {
    #[new]
    fn new(ck_ik_prime: &CkIkPrime, identity: &str) -> Result<Self> {
        Ok(Self(eap::Keys::derive(&ck_ik_prime.0, identity.as_bytes())?))
    }

    /// K_AUSF.
    fn k_ausf(&self) -> KAusf {
        KAusf(self.0.k_ausf())
    }

    /// K_encr, K_aut, K_re, the MSK and the EMSK.
    fn expose_secret(&self) -> Vec<Vec<u8>> {
        let (keys, k_aut) = (&self.0, self.0.k_aut());
        [keys.expose_k_encr(), k_aut.expose_secret(), keys.expose_k_re(), keys.expose_msk(), keys.expose_emsk()]
            .map(Vec::from)
            .into()
    }

    /// The packet with its AT_MAC filled in.
    fn sign(&self, packet: Bytes) -> Result<Vec<u8>> {
        let mut packet = packet.to_vec();
        self.0.k_aut().sign(&mut packet)?;
        Ok(packet)
    }

    /// Checks a packet's AT_MAC.
    fn verify(&self, packet: Bytes) -> Result {
        Ok(self.0.k_aut().verify(&eap::Packet::parse(&packet)?)?)
    }
}

/// The UE's end of one authentication. `suci` is the NAI that answers identity requests in 5G.
#[pyclass(module = "sec5g")]
pub struct EapPeer(eap::Peer);

#[pymethods]
impl EapPeer {
    #[new]
    #[pyo3(signature = (network_name, identity, *, suci=None))]
    fn new(network_name: &str, identity: &str, suci: Option<&str>) -> Result<Self> {
        let peer = eap::Peer::new(Binding::new(network_name.as_bytes(), identity.as_bytes())?);
        Ok(Self(if let Some(suci) = suci { peer.with_suci(suci)? } else { peer }))
    }

    /// After "respond", "resynchronise", "reject" or "client_error", send `packet`. It ends in "success" or "failure".
    fn receive(&mut self, usim: &mut Usim, packet: Bytes) -> Result<&'static str> {
        Ok(match self.0.receive(&mut usim.0, &packet)? {
            PeerStep::Respond => "respond",
            PeerStep::Resynchronise => "resynchronise",
            PeerStep::Reject(_) => "reject",
            PeerStep::ClientError(_) => "client_error",
            PeerStep::Success => "success",
            _ => "failure",
        })
    }

    /// The response to the last request.
    #[getter]
    fn packet(&self) -> Vec<u8> {
        self.0.packet().into()
    }

    /// The keys, after "success".
    fn keys(&self) -> Result<EapKeys> {
        Ok(EapKeys(self.0.keys()?.clone()))
    }
}

/// The AUSF's end of one authentication, with a vector from `Subscriber.eap_vector`. `packet` is its challenge.
#[pyclass(module = "sec5g")]
pub struct EapServer {
    server: eap::Server,
    auts: Option<Vec<u8>>,
}

#[pymethods]
impl EapServer {
    #[new]
    #[pyo3(signature = (network_name, identity, vector, *, identifier=1, result_indication=false))]
    fn new(
        network_name: &str,
        identity: &str,
        vector: Vector<'_>,
        identifier: Int,
        result_indication: bool,
    ) -> Result<Self> {
        let binding = Binding::new(network_name.as_bytes(), identity.as_bytes())?;
        let server = eap::Server::new(binding, vector_of(vector)?, narrow("identifier", identifier)?);
        Ok(Self { server: if result_indication { server.with_result_indication() } else { server }, auts: None })
    }

    /// After "request", "success" or "failure", send `packet`. After "resynchronise", see `auts`.
    fn receive(&mut self, packet: Bytes) -> Result<&'static str> {
        Ok(match self.server.receive(&packet)? {
            ServerStep::Request => "request",
            ServerStep::Resynchronise(_, auts) => {
                self.auts = Some(auts.0.into());
                "resynchronise"
            }
            ServerStep::Success => "success",
            _ => "failure",
        })
    }

    /// The peer's last AUTS, for `Subscriber.open_auts`.
    #[getter]
    fn auts(&self) -> Option<Vec<u8>> {
        self.auts.clone()
    }

    /// Goes on after "resynchronise", with a new vector.
    fn challenge_again(&mut self, vector: Vector<'_>) -> Result {
        Ok(self.server.challenge_again(vector_of(vector)?)?)
    }

    /// What to send now.
    #[getter]
    fn packet(&self) -> Vec<u8> {
        self.server.packet().into()
    }

    /// The keys, after "success".
    fn keys(&self) -> Result<EapKeys> {
        Ok(EapKeys(self.server.keys()?.clone()))
    }
}

/// PRF' (RFC 9048 3.4.1), of up to 8160 octets.
#[pyfunction]
fn prf_prime(key: Bytes, seed: Bytes, length: Int) -> Result<Vec<u8>> {
    let mut out = vec![0; narrow::<u16>("length", length)?.into()];
    eap::prf_prime(array("key", &key)?, &seed, &mut out)?;
    Ok(out)
}

fn vector_of((rand, autn, xres, keys): Vector<'_>) -> Result<eap::Vector> {
    Ok(eap::Vector {
        rand: rand_of(&rand)?,
        autn: Autn(*array("autn", &autn)?),
        xres: Res::new(&xres)?,
        ck_ik_prime: keys.0.clone(),
    })
}

crate::register!([EapKeys, EapPeer, EapServer], [prf_prime]);
