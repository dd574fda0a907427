//! The AUSF's end.

use core::fmt;

use sha2::{Digest, Sha256};

use super::packet::*;
use super::{Binding, Keys, Vector};
use crate::aka::Auts;
use crate::error::{Error, Result, ensure};
use crate::keys::Rand;

/// What a response has led to at the server (RFC 4187 6.3.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ServerStep {
    /// Send [`Server::packet`], another request.
    Request,
    /// Have the UDM open this AUTS, which answers this RAND, and give its new vector to
    /// [`Server::challenge_again`].
    Resynchronise(Rand, Auts),
    /// Send [`Server::packet`], which is EAP-Success. [`Server::keys`] now gives the keys.
    Success,
    /// Send [`Server::packet`], which is EAP-Failure, for this cause.
    Failure(Error),
}

/// The server, for one authentication from its challenge on (RFC 9048 3, TS 24.501 5.4.1.2.2).
pub struct Server {
    binding: Binding,
    vector: Vector,
    keys: Keys,
    identifier: u8,
    kdfs: KdfList,
    result_indication: bool,
    checkcode: Option<[u8; 32]>,
    stage: Stage,
    outgoing: Outgoing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Challenged,
    AwaitingVector,
    NotifiedOfSuccess,
    NotifiedOfFailure(Error),
    Succeeded,
    Failed,
}

const UNEXPECTED: Error = Error::NotAllowed("the EAP packet does not fit this stage of the exchange");
const WRONG_ATTRIBUTES: Error = Error::Malformed("the response lacks an attribute, or has one that it may not");

impl Server {
    /// Makes the challenge, with this EAP identifier; [`Self::packet`] gives it.
    pub fn new(binding: Binding, vector: Vector, identifier: u8) -> Self {
        let mut server = Self {
            keys: Keys::of(&vector.ck_ik_prime, binding.identity()),
            binding,
            vector,
            identifier,
            kdfs: KdfList::of(&[KDF]).unwrap_or_default(),
            result_indication: false,
            checkcode: None,
            stage: Stage::Challenged,
            outgoing: Outgoing::NONE,
        };
        server.write_challenge();
        server
    }

    /// Offers a protected notification of success (RFC 4187 6.2). Like the next two, it rewrites the challenge.
    pub fn with_result_indication(mut self) -> Self {
        self.result_indication = true;
        self.write_challenge();
        self
    }

    /// Offers up to 31 key derivation functions in this order (RFC 9048 3.2). Only 1 is defined, and it must be
    /// among them; a peer has to ask for it if it is not the first.
    pub fn with_kdfs(mut self, kdfs: &[u16]) -> Result<Self> {
        self.kdfs = KdfList::of(kdfs)?;
        self.kdfs.with_choice_first()?;
        ensure(kdfs.contains(&KDF) && !self.kdfs.has_repeat(), Error::OutOfRange("offer KDF 1, and each only once"))?;
        self.write_challenge();
        Ok(self)
    }

    /// Covers the AKA'-Identity requests and responses that came before, whole and in order, with AT_CHECKCODE
    /// (RFC 4187 10.13).
    pub fn with_identity_round(mut self, packets: &[u8]) -> Self {
        self.checkcode = (!packets.is_empty()).then(|| Sha256::digest(packets).into());
        self.write_challenge();
        self
    }

    /// What to send now, and again if no response comes.
    pub fn packet(&self) -> &[u8] {
        self.outgoing.as_slice()
    }

    /// Takes the peer's response. An error means that it is to be dropped, and that nothing has changed. A wrong
    /// response leads to a notification, and then to [`ServerStep::Failure`].
    pub fn receive(&mut self, packet: &[u8]) -> Result<ServerStep> {
        let frame = Frame::parse(packet)?;
        ensure(frame.code == RESPONSE && frame.identifier == self.identifier, UNEXPECTED)?;
        match self.stage {
            Stage::Challenged => Ok(self.take_answer(frame.octets).unwrap_or_else(|cause| self.notify_failure(cause))),
            Stage::NotifiedOfSuccess => Ok(self.finish(self.check_acknowledgement(frame.octets))),
            Stage::NotifiedOfFailure(cause) => Ok(self.finish(Err(cause))),
            Stage::AwaitingVector | Stage::Succeeded | Stage::Failed => Err(UNEXPECTED),
        }
    }

    /// Goes on after [`ServerStep::Resynchronise`] (TS 33.501 6.1.3.3). The caller limits how often.
    pub fn challenge_again(&mut self, vector: Vector) -> Result<()> {
        ensure(self.stage == Stage::AwaitingVector, Error::NotAllowed("the peer has not asked to resynchronise"))?;
        self.keys = Keys::of(&vector.ck_ik_prime, self.binding.identity());
        self.vector = vector;
        self.next_request(Stage::Challenged);
        self.write_challenge();
        Ok(())
    }

    /// The keys, once the authentication has succeeded.
    pub fn keys(&self) -> Result<&Keys> {
        ensure(self.stage == Stage::Succeeded, Error::NotAllowed("the authentication has not succeeded"))?;
        Ok(&self.keys)
    }

    fn write_challenge(&mut self) {
        let name = self.binding.network_name();
        let mut challenge = Outgoing::aka_prime(REQUEST, self.identifier, CHALLENGE)
            .attribute(AT_RAND, 0, &self.vector.rand.0)
            .attribute(AT_AUTN, 0, &self.vector.autn.0)
            .kdfs(&self.kdfs)
            .attribute(AT_KDF_INPUT, name.len() as u16, name);
        if let Some(checkcode) = &self.checkcode {
            challenge = challenge.attribute(AT_CHECKCODE, 0, checkcode);
        }
        if self.result_indication {
            challenge = challenge.attribute(AT_RESULT_IND, 0, &[]);
        }
        self.outgoing = self.keys.sign(challenge);
    }

    fn take_answer(&mut self, packet: &[u8]) -> Result<ServerStep> {
        let response = Packet::parse(packet)?;
        match response.subtype {
            // Some peers repeat AT_KDF in an ordinary response, so it negotiates only without AT_RES.
            CHALLENGE if response.has(AT_RES) => self.take_res(&response),
            CHALLENGE => self.take_choice_of_kdf(&response),
            SYNCHRONIZATION_FAILURE => self.take_auts(&response),
            AUTHENTICATION_REJECT => Ok(self.finish(Err(Error::NotAllowed("the peer rejected the challenge")))),
            CLIENT_ERROR => Ok(self.finish(Err(Error::NotAllowed("the peer could not process the challenge")))),
            _ => Err(UNEXPECTED),
        }
    }

    /// AT_MAC first, and then RES (TS 24.501 5.4.1.2.2.5).
    fn take_res(&mut self, response: &Packet<'_>) -> Result<ServerStep> {
        ensure(response.has_only(&[AT_RES, AT_MAC, AT_KDF]), WRONG_ATTRIBUTES)?;
        ensure(self.offers_kdf_1_first(), Error::NoCommonAlgorithm)?;
        self.keys.k_aut().verify(response)?;
        self.vector.xres.verify(response.res().unwrap_or_default())?;
        let own_checkcode = self.checkcode.as_ref().map_or(&[][..], |hash| hash);
        ensure(response.checkcode.is_none_or(|checkcode| checkcode == own_checkcode), Error::Integrity)?;

        if !(self.result_indication && response.has(AT_RESULT_IND)) {
            return Ok(self.finish(Ok(())));
        }
        self.next_request(Stage::NotifiedOfSuccess);
        self.outgoing = self.keys.sign(self.notification(NOTIFY_SUCCESS));
        Ok(ServerStep::Request)
    }

    /// RFC 9048 3.2.
    fn take_choice_of_kdf(&mut self, response: &Packet<'_>) -> Result<ServerStep> {
        ensure(response.has_only(&[AT_KDF]), WRONG_ATTRIBUTES)?;
        ensure(response.kdfs.as_slice() == [KDF] && !self.offers_kdf_1_first(), Error::NoCommonAlgorithm)?;
        self.kdfs = self.kdfs.with_choice_first()?;
        self.next_request(Stage::Challenged);
        self.write_challenge();
        Ok(ServerStep::Request)
    }

    fn take_auts(&mut self, response: &Packet<'_>) -> Result<ServerStep> {
        ensure(response.has_only(&[AT_AUTS, AT_KDF]), WRONG_ATTRIBUTES)?;
        let auts = response.auts().ok_or(WRONG_ATTRIBUTES)?;
        ensure(response.kdfs == self.kdfs, Error::BiddingDown)?;
        self.stage = Stage::AwaitingVector;
        Ok(ServerStep::Resynchronise(self.vector.rand, auts))
    }

    fn check_acknowledgement(&self, packet: &[u8]) -> Result<()> {
        let response = Packet::parse(packet)?;
        ensure(response.subtype == NOTIFICATION && response.has_only(&[AT_MAC]), UNEXPECTED)?;
        self.keys.k_aut().verify(&response)
    }

    /// The peer has not been authenticated, so this has no AT_MAC (RFC 4187 6.3.2).
    fn notify_failure(&mut self, cause: Error) -> ServerStep {
        self.next_request(Stage::NotifiedOfFailure(cause));
        self.outgoing = self.notification(NOTIFY_BEFORE_AUTHENTICATION);
        ServerStep::Request
    }

    fn notification(&self, code: u16) -> Outgoing {
        Outgoing::aka_prime(REQUEST, self.identifier, NOTIFICATION).attribute(AT_NOTIFICATION, code, &[])
    }

    fn next_request(&mut self, stage: Stage) {
        self.identifier = self.identifier.wrapping_add(1);
        self.stage = stage;
    }

    fn offers_kdf_1_first(&self) -> bool {
        self.kdfs.as_slice().first() == Some(&KDF)
    }

    fn finish(&mut self, verdict: Result<()>) -> ServerStep {
        let (stage, code, step) = match verdict {
            Ok(()) => (Stage::Succeeded, SUCCESS, ServerStep::Success),
            Err(cause) => (Stage::Failed, FAILURE, ServerStep::Failure(cause)),
        };
        self.stage = stage;
        self.outgoing = Outgoing::new(code, self.identifier);
        step
    }
}

impl fmt::Debug for Server {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Server").field("stage", &self.stage).finish_non_exhaustive()
    }
}
