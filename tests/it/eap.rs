//! EAP-AKA', with both ends played. The vector files have its keys and captured packets.

use hex_literal::hex;
use sec5g::Error;
use sec5g::aka::{AmfField, Milenage, Opc, Quintet, Sqn, SubscriberKey, Usim};
use sec5g::eap::{Binding, Keys, Peer, PeerStep, Server, ServerStep, Vector, prf_prime};
use sec5g::keys::Rand;

use crate::common::*;

const NAME: &[u8] = b"5G:mnc001.mcc001.3gppnetwork.org";
const IMSI: &[u8] = b"001010000000001";

fn milenage() -> Milenage {
    Milenage::with_opc(&SubscriberKey::new(&[1; 16]), &Opc::new(&[2; 16]))
}

fn vector(name: &[u8], sqn: u64) -> Vector {
    Vector::generate(&mut milenage(), name, Rand([3; 16]), Sqn::new(sqn).unwrap(), AmfField::FIVE_G).unwrap()
}

fn server() -> Server {
    Server::new(Binding::new(NAME, IMSI).unwrap(), vector(NAME, 64), 255)
}

struct Ue(Peer, Usim<Milenage>);

impl Ue {
    fn new(sqn: u64) -> Self {
        Self(Peer::new(Binding::new(NAME, IMSI).unwrap()), Usim::new(milenage(), Sqn::new(sqn).unwrap()))
    }

    fn take(&mut self, packet: &[u8]) -> sec5g::Result<PeerStep> {
        self.0.receive(&mut self.1, packet)
    }

    /// Plays on until the server stops asking, and gives the number of requests with its last step.
    fn run(&mut self, server: &mut Server) -> (usize, ServerStep) {
        for requests in 1.. {
            self.take(server.packet()).unwrap();
            match server.receive(self.0.packet()).unwrap() {
                ServerStep::Request => {}
                step => return (requests, step),
            }
        }
        unreachable!()
    }

    fn succeeds_with(&mut self, server: &Server) -> bool {
        self.0.keys().is_err() && self.take(server.packet()) == Ok(PeerStep::Success) && self.0.keys() == server.keys()
    }
}

/// A packet of type AKA' with these attributes, and with AT_MAC filled in if it is among them.
fn packet(code: u8, identifier: u8, subtype: u8, attributes: &[&[u8]]) -> Vec<u8> {
    let body = attributes.concat();
    let mut packet = [&[code, identifier, 0, 8 + body.len() as u8, 50, subtype, 0, 0], &body[..]].concat();
    _ = Keys::derive(&vector(NAME, 64).ck_ik_prime, IMSI).unwrap().k_aut().sign(&mut packet);
    packet
}

const MAC: &[u8] = &hex!("0b050000 00000000000000000000000000000000");

fn challenge(autn: [u8; 16], others: &[&[u8]]) -> Vec<u8> {
    packet(1, 7, 1, &[&[1, 5, 0, 0], &[3; 16], &[2, 5, 0, 0], &autn, MAC, &others.concat()])
}

#[test]
fn it_succeeds_plainly_with_a_result_indication_and_after_negotiating() {
    let negotiating = server().with_kdfs(&[2, 1]).unwrap();
    for (mut server, requests) in [(server(), 1), (server().with_result_indication(), 2), (negotiating, 2)] {
        let mut ue = Ue::new(0);
        assert!(server.keys().is_err() && ue.take(&hex!("03ff0004")).is_err());
        assert_eq!(ue.run(&mut server), (requests, ServerStep::Success));
        assert!(ue.succeeds_with(&server) && server.receive(ue.0.packet()).is_err());
    }
    // With a result indication, EAP-Success alone is not believed.
    let (mut ue, server) = (Ue::new(0), server().with_result_indication());
    assert_eq!((ue.take(server.packet()), ue.take(&hex!("03ff0004")).is_err()), (Ok(PeerStep::Respond), true));
}

#[test]
fn it_resynchronises_with_a_copy_of_the_kdf_list() {
    let (mut ue, mut server) = (Ue::new(0x1234), server().with_kdfs(&[1, 9]).unwrap());
    let (1, ServerStep::Resynchronise(rand, auts)) = ue.run(&mut server) else { panic!() };
    assert_eq!(ue.0.packet(), [&hex!("02ff0020 32040000 0404")[..], &auts.0, &hex!("18010001 18010009")].concat());
    let sqn = auts.open(&mut milenage(), &rand).unwrap().next().unwrap();
    server.challenge_again(vector(NAME, sqn.get())).unwrap();
    assert!(ue.run(&mut server) == (1, ServerStep::Success) && ue.succeeds_with(&server));

    let mut server = self::server();
    assert_eq!(server.receive(&packet(2, 255, 4, &[&[4, 4], &auts.0, &hex!("18010002")])), Ok(ServerStep::Request));
    assert_eq!(server.receive(&packet(2, 0, 12, &[])), Ok(ServerStep::Failure(Error::BiddingDown)));
}

#[test]
fn each_bad_challenge_gets_its_answer_and_spends_no_sqn() {
    let (autn, kdf, name) =
        (vector(NAME, 64).autn.0, &hex!("18010001")[..], &[&hex!("17090020")[..], NAME].concat()[..]);
    let not_separated = Quintet::generate(&mut milenage(), &Rand([3; 16]), Sqn::new(64).unwrap(), AmfField([0, 0]));
    let mut bad_mac = challenge(autn, &[kdf, name]);
    bad_mac[60] ^= 1;
    let (reject, client_error) = (&hex!("02070008 32020000")[..], &hex!("0207000c 320e0000 16010000")[..]);
    for (request, answer) in [
        (challenge(autn, &[name]), reject),
        (challenge(autn, &[kdf, kdf, name]), reject),
        (challenge(autn, &[&hex!("18010002"), name]), reject),
        (challenge(autn, &[kdf, &hex!("17010000")]), reject),
        (challenge(autn, &[kdf, &hex!("17020002 35470000")]), reject),
        (challenge([0x80; 16], &[kdf, name]), reject),
        (challenge(not_separated.unwrap().autn.0, &[kdf, name]), reject),
        (bad_mac, client_error),
        (challenge(autn, &[kdf, name, &hex!("7f010000")]), client_error),
        (challenge(autn, &[kdf, name, &hex!("80000000")]), client_error),
        (challenge(autn, &[kdf, name, name]), client_error),
        (challenge(autn, &[kdf, name, &hex!("86090000"), &[0; 32]]), client_error),
    ] {
        let mut ue = Ue::new(0);
        assert!(matches!(ue.take(&request), Ok(PeerStep::Reject(_) | PeerStep::ClientError(_))));
        assert_eq!((ue.0.packet(), ue.1.sqn_ms().get()), (answer, 0), "{request:02x?}");
        assert_eq!((ue.take(&hex!("03070004")).is_err(), ue.take(&hex!("04070004"))), (true, Ok(PeerStep::Failure)));
    }
    // What may be skipped is, and a retransmission gets the same answer.
    let (mut ue, request) = (Ue::new(0), challenge(autn, &[&hex!("fe010000"), kdf, name]));
    assert_eq!([(); 2].map(|()| (ue.take(&request), ue.0.packet()[5])), [(Ok(PeerStep::Respond), 1); 2]);

    // After negotiating, the list must not have changed.
    let mut ue = Ue::new(0);
    ue.take(&challenge(autn, &[&hex!("18010002"), kdf, name])).unwrap();
    assert_eq!(ue.0.packet(), hex!("0207000c 32010000 18010001"));
    assert_eq!(ue.take(&challenge(autn, &[kdf, name])), Ok(PeerStep::ClientError(Error::BiddingDown)));
}

#[test]
fn a_bad_response_gets_a_notification_and_then_failure() {
    let mut ue = Ue::new(0);
    ue.take(server().packet()).unwrap();
    assert_only(ue.0.packet().first_chunk::<40>().unwrap(), |response| {
        response.len() == 40 && server().receive(response) == Ok(ServerStep::Success)
    });
    let (mut server, wrong_res) = (server(), packet(2, 255, 1, &[&hex!("03030040"), &[0; 8], MAC]));
    assert_eq!(
        (server.receive(&wrong_res), server.packet()),
        (Ok(ServerStep::Request), &hex!("0100000c 320c0000 0c014000")[..])
    );
    assert_eq!(ue.run(&mut server), (1, ServerStep::Failure(Error::Integrity)));
    assert_eq!((ue.take(server.packet()), server.keys().is_err()), (Ok(PeerStep::Failure), true));
    // Asking for the function that was offered first is no negotiation.
    let mut server = self::server();
    server.receive(&packet(2, 255, 1, &[&hex!("18010001")])).unwrap();
    assert_eq!(server.packet()[5], 12);
}

#[test]
fn identity_requests_get_the_suci_and_are_covered_by_the_checkcode() {
    let with_suci = || Ue(Ue::new(0).0.with_suci("suci").unwrap(), Ue::new(0).1);
    let (mut ue, request) = (with_suci(), packet(1, 2, 5, &[&hex!("0d010000")]));
    assert_eq!((ue.take(&hex!("0101000501")), ue.0.packet()), (Ok(PeerStep::Respond), &b"\x02\x01\0\x09\x01suci"[..]));
    assert_eq!((ue.take(&request), &ue.0.packet()[8..]), (Ok(PeerStep::Respond), &b"\x0e\x02\0\x04suci"[..]));
    let mut server = server().with_identity_round(&[&request, ue.0.packet()].concat());
    assert_eq!(Ue::new(0).take(server.packet()), Ok(PeerStep::ClientError(Error::Integrity)));
    assert_eq!(ue.run(&mut server), (1, ServerStep::Success));
    assert!(matches!(with_suci().take(&packet(1, 2, 5, &[&hex!("0a010000")])), Ok(PeerStep::ClientError(_))));
}

#[test]
fn outside_5g_it_takes_any_name() {
    let binding = |name: &[u8]| Binding::new(name, b"6001@wlan").unwrap();
    let mut ue = Ue(Peer::new(binding(b"WLAN")), Ue::new(0).1);
    let mut server = Server::new(binding(b"WLAN:cafe"), vector(b"WLAN:cafe", 32), 0);
    assert!(ue.run(&mut server) == (1, ServerStep::Success) && ue.succeeds_with(&server));

    let (both, mut master_key) = (vector(b"WLAN:cafe", 32).ck_ik_prime, [0; 208]);
    let key = [&both.expose_secret()[16..], &both.expose_secret()[..16]].concat().try_into().unwrap();
    prf_prime(&key, b"EAP-AKA'6001@wlan", &mut master_key).unwrap();
    assert_eq!(&master_key[144..], server.keys().unwrap().expose_emsk());
    assert!(prf_prime(&key, b"", &mut [0; 8161]).is_err());
}
