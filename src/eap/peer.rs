//! The UE's end.

use core::fmt;

use sha2::{Digest, Sha256};

use super::packet::*;
use super::{Binding, Keys};
use crate::aka::{Auts, Failure, Functions, Usim};
use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};

/// What a request has led to at the peer (RFC 4187 6.3.1). Except after the last two, send [`Peer::packet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PeerStep {
    /// The exchange goes on.
    Respond,
    /// The exchange goes on, with a Synchronization-Failure.
    Resynchronise,
    /// The network is not believed, for this cause: Authentication-Reject.
    Reject(Error),
    /// The request cannot be processed, for this cause: Client-Error.
    ClientError(Error),
    /// EAP-Success. [`Peer::keys`] now gives the keys.
    Success,
    /// EAP-Failure.
    Failure,
}

/// The peer, for one authentication (RFC 9048 3, TS 24.501 5.4.1.2.2).
pub struct Peer {
    binding: Binding,
    suci: Option<Inline<1000>>,
    stage: Stage,
    keys: Keys,
    /// The list that the peer has asked for function 1 from.
    first_offer: Option<KdfList>,
    /// How demanding the last identity request was, from 1; 0 if there was none.
    identity_round: u8,
    identity_packets: Sha256,
    last: Option<Answered>,
    response: Outgoing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    AwaitingChallenge,
    AwaitingNotification,
    AwaitingSuccess,
    AwaitingFailure,
    Succeeded,
    Failed,
}

#[derive(Clone, Copy)]
struct Answered {
    identifier: u8,
    request_hash: [u8; 32],
    step: PeerStep,
}

/// Why there is no ordinary response.
enum Refusal {
    Reject(Error),
    ClientError(Error),
    Synch(Auts, KdfList),
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self::ClientError(error)
    }
}

const UNEXPECTED: Error = Error::NotAllowed("the EAP packet does not fit this stage of the exchange");
const WRONG_ATTRIBUTES: Error = Error::Malformed("the request lacks an attribute, or has one that it may not");

impl Peer {
    /// Awaits a request.
    pub fn new(binding: Binding) -> Self {
        Self {
            binding,
            suci: None,
            stage: Stage::AwaitingChallenge,
            keys: Keys::NONE,
            first_offer: None,
            identity_round: 0,
            identity_packets: Sha256::new(),
            last: None,
            response: Outgoing::NONE,
        }
    }

    /// Answers identity requests with this SUCI in NAI form, of up to 1000 octets. In 5G it has no other answer,
    /// and never sends the SUPI (TS 33.501 F.2).
    pub fn with_suci(self, nai: &str) -> Result<Self> {
        let suci = Inline::concat(&[nai.as_bytes()]).ok_or(Error::OutOfRange("the SUCI has at most 1000 octets"))?;
        Ok(Self { suci: Some(suci), ..self })
    }

    /// Takes a packet from the server. An error means that it is to be dropped, and that nothing has changed.
    /// The USIM records SQN only once AT_MAC has been verified too.
    pub fn receive<F: Functions>(&mut self, usim: &mut Usim<F>, packet: &[u8]) -> Result<PeerStep> {
        let frame = Frame::parse(packet)?;
        ensure(!matches!(self.stage, Stage::Succeeded | Stage::Failed), UNEXPECTED)?;
        if frame.code != REQUEST {
            return self.finish(&frame);
        }
        // A retransmission gets the same response (RFC 3748 4.1).
        let request_hash = Sha256::digest(frame.octets).into();
        if let Some(last) = self.last.filter(|last| last.request_hash == request_hash) {
            return Ok(last.step);
        }
        ensure(self.stage != Stage::AwaitingFailure, UNEXPECTED)?;

        let step = match self.answer(usim, &frame) {
            Ok(response) => {
                self.response = response;
                PeerStep::Respond
            }
            Err(refusal) => self.refuse(frame.identifier, refusal),
        };
        self.last = Some(Answered { identifier: frame.identifier, request_hash, step });
        Ok(step)
    }

    /// The response to the last request.
    pub fn packet(&self) -> &[u8] {
        self.response.as_slice()
    }

    /// The keys, which are valid only from EAP-Success on (TS 24.501 5.4.1.2.2.8).
    pub fn keys(&self) -> Result<&Keys> {
        ensure(self.stage == Stage::Succeeded, Error::NotAllowed("the authentication has not succeeded"))?;
        Ok(&self.keys)
    }

    /// Neither has a MAC, so each counts only where the exchange has earned it (RFC 4187 6.3.3 and 6.3.4).
    fn finish(&mut self, frame: &Frame<'_>) -> Result<PeerStep> {
        ensure(self.last.is_some_and(|last| last.identifier == frame.identifier), UNEXPECTED)?;
        match (frame.code, self.stage) {
            (SUCCESS, Stage::AwaitingSuccess) => {
                self.stage = Stage::Succeeded;
                Ok(PeerStep::Success)
            }
            // In 5G the AUSF may fail an authentication without a notification (TS 24.501 5.4.1.2.2.11).
            (FAILURE, _) => {
                self.stage = Stage::Failed;
                self.keys = Keys::NONE;
                Ok(PeerStep::Failure)
            }
            _ => Err(UNEXPECTED),
        }
    }

    fn answer<F: Functions>(&mut self, usim: &mut Usim<F>, frame: &Frame<'_>) -> Result<Outgoing, Refusal> {
        let response = Outgoing::new(RESPONSE, frame.identifier);
        match frame.method() {
            Some(TYPE_AKA_PRIME) => {}
            Some(TYPE_IDENTITY) => return Ok(response.with(&[TYPE_IDENTITY]).with(self.public_identity()?)),
            Some(TYPE_NOTIFICATION) => return Ok(response.with(&[TYPE_NOTIFICATION])),
            _ => return Ok(response.with(&[TYPE_NAK, TYPE_AKA_PRIME])),
        }
        let request = Packet::parse(frame.octets)?;
        let response = Outgoing::aka_prime(RESPONSE, frame.identifier, request.subtype);
        match (request.subtype, self.stage) {
            (CHALLENGE, Stage::AwaitingChallenge) => self.answer_challenge(usim, &request, response),
            (IDENTITY, Stage::AwaitingChallenge) => Ok(self.answer_identity(&request, response)?),
            (NOTIFICATION, _) => Ok(self.answer_notification(&request, response)?),
            _ => Err(UNEXPECTED.into()),
        }
    }

    /// In the order of TS 24.501 5.4.1.2.2.2: the KDF list, the network name, AUTN, and then AT_MAC.
    fn answer_challenge<F: Functions>(
        &mut self,
        usim: &mut Usim<F>,
        request: &Packet<'_>,
        mut response: Outgoing,
    ) -> Result<Outgoing, Refusal> {
        let is_whole = request.has(AT_MAC) && request.has_only(&[AT_RAND, AT_AUTN, AT_KDF, AT_KDF_INPUT, AT_MAC]);
        let (Some(rand), Some(autn), true) = (request.rand(), request.autn(), is_whole) else {
            return Err(WRONG_ATTRIBUTES.into());
        };
        self.check_kdfs(&request.kdfs)?;
        if request.kdfs.as_slice().first() != Some(&KDF) {
            self.first_offer = Some(request.kdfs);
            return Ok(response.attribute(AT_KDF, KDF, &[]));
        }

        let name = request.network_name().unwrap_or_default();
        if name.is_empty() || !self.binding.accepts(name) {
            return Err(Refusal::Reject(Error::NotAllowed("AT_KDF_INPUT does not name this network")));
        }
        let accepted = usim.check(&rand, &autn).map_err(|failure| match failure {
            Failure::Mac => Refusal::Reject(Error::Integrity),
            Failure::Non5g => Refusal::Reject(Error::NotAllowed("AUTN lacks the AMF separation bit")),
            Failure::Synch(auts) => Refusal::Synch(auts, request.kdfs),
            Failure::Functions(error) => Refusal::ClientError(error),
        })?;

        let keys = Keys::of(&accepted.ck_ik.prime_for(name, autn.concealed_sqn())?, self.binding.identity());
        keys.k_aut().verify(request)?;
        let res = accepted.res.expose_secret();
        response = response.attribute(AT_RES, 8 * res.len() as u16, res);
        if let Some(checkcode) = request.checkcode {
            let hash = self.identity_packets.clone().finalize();
            let own: &[u8] = if self.identity_round == 0 { &[] } else { &hash };
            ensure(checkcode == own, Error::Integrity)?;
            response = response.attribute(AT_CHECKCODE, 0, own);
        }

        usim.record(&accepted);
        self.keys = keys;
        self.stage = Stage::AwaitingSuccess;
        if request.has(AT_RESULT_IND) {
            response = response.attribute(AT_RESULT_IND, 0, &[]);
            self.stage = Stage::AwaitingNotification;
        }
        Ok(self.keys.sign(response))
    }

    /// RFC 9048 3.2.
    fn check_kdfs(&self, offered: &KdfList) -> Result<(), Refusal> {
        if let Some(first_offer) = self.first_offer {
            return Ok(ensure(*offered == first_offer.with_choice_first()?, Error::BiddingDown)?);
        }
        if offered.has_repeat() {
            return Err(Refusal::Reject(Error::Malformed("AT_KDF repeats a value")));
        }
        ensure(offered.as_slice().contains(&KDF), Error::NoCommonAlgorithm).map_err(Refusal::Reject)
    }

    fn answer_identity(&mut self, request: &Packet<'_>, response: Outgoing) -> Result<Outgoing> {
        let requests = [AT_ANY_ID_REQ, AT_FULLAUTH_ID_REQ, AT_PERMANENT_ID_REQ];
        let (round, asked) = (1..).zip(requests).find(|(_, kind)| request.has(*kind)).ok_or(WRONG_ATTRIBUTES)?;
        ensure(request.has_only(&[asked]), WRONG_ATTRIBUTES)?;
        // Each must ask for more than the last (RFC 4187 4.1.5).
        ensure(round > self.identity_round, UNEXPECTED)?;
        let wants_the_supi = asked == AT_PERMANENT_ID_REQ && self.binding.is_5g();
        ensure(!wants_the_supi, Error::NotAllowed("in 5G the permanent identity is never sent"))?;

        let identity = self.public_identity()?;
        let response = response.attribute(AT_IDENTITY, identity.len() as u16, identity);
        self.identity_round = round;
        self.identity_packets.update(request.octets);
        self.identity_packets.update(response.as_slice());
        Ok(response)
    }

    /// RFC 4187 6.1 and 9.10.
    fn answer_notification(&mut self, request: &Packet<'_>, response: Outgoing) -> Result<Outgoing> {
        let code = request.notification.ok_or(WRONG_ATTRIBUTES)?;
        let is_success = code & NOTIFY_SUCCESS != 0;
        if code & NOTIFY_BEFORE_AUTHENTICATION != 0 {
            ensure(!is_success && request.has_only(&[AT_NOTIFICATION]), WRONG_ATTRIBUTES)?;
            self.stage = Stage::AwaitingFailure;
            return Ok(response);
        }
        ensure(self.stage != Stage::AwaitingChallenge, UNEXPECTED)?;
        ensure(request.has_only(&[AT_NOTIFICATION, AT_MAC]), WRONG_ATTRIBUTES)?;
        self.keys.k_aut().verify(request)?;
        self.stage = if is_success { Stage::AwaitingSuccess } else { Stage::AwaitingFailure };
        Ok(self.keys.sign(response))
    }

    fn public_identity(&self) -> Result<&[u8]> {
        if !self.binding.is_5g() {
            return Ok(self.binding.identity());
        }
        self.suci.as_ref().map(Inline::as_slice).ok_or(Error::NotAllowed("there is no SUCI to answer with"))
    }

    fn refuse(&mut self, identifier: u8, refusal: Refusal) -> PeerStep {
        let response = |subtype| Outgoing::aka_prime(RESPONSE, identifier, subtype);
        match refusal {
            Refusal::Synch(auts, kdfs) => {
                self.response = response(SYNCHRONIZATION_FAILURE).with(&[AT_AUTS, 4]).with(&auts.0).kdfs(&kdfs);
                PeerStep::Resynchronise
            }
            Refusal::Reject(cause) => {
                self.response = response(AUTHENTICATION_REJECT);
                self.stage = Stage::AwaitingFailure;
                PeerStep::Reject(cause)
            }
            Refusal::ClientError(cause) => {
                self.response = response(CLIENT_ERROR).attribute(AT_CLIENT_ERROR_CODE, 0, &[]);
                self.stage = Stage::AwaitingFailure;
                PeerStep::ClientError(cause)
            }
        }
    }
}

impl fmt::Debug for Peer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Peer").field("stage", &self.stage).finish_non_exhaustive()
    }
}
