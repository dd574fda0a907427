//! 5G AKA between the two sides, on the subscriber of TS 35.207 set 1.

use hex_literal::hex;
use sec5g::Error;
use sec5g::aka::*;
use sec5g::id::Snn;
use sec5g::keys::{CkIk, Rand, Res};

use crate::common::*;

const K: [u8; 16] = hex!("465b5ce8b199b49faa5f0a2ee238a6bc");
const OP: [u8; 16] = hex!("cdc202d5123e20f62b6d676ac72cb318");
const RAND: Rand = Rand(hex!("23553cbe9637a89d218ae64dae47bf35"));
const SQN: u64 = 0xff9b_b4d0_b607;

fn milenage() -> Milenage {
    Milenage::with_op(&SubscriberKey::new(&K), &Op::new(&OP))
}

fn snn() -> Snn {
    Snn::new("001-01".parse().unwrap())
}

fn sqn(value: u64) -> Sqn {
    Sqn::new(value).unwrap()
}

fn vector(value: u64) -> Vector {
    Vector::generate(&mut milenage(), &snn(), RAND, sqn(value), AmfField(hex!("b9b9"))).unwrap()
}

fn challenge(usim: &mut Usim<Milenage>, value: u64) -> Result<(), Failure> {
    usim.authenticate(&snn(), &RAND, &vector(value).autn).map(drop)
}

#[test]
fn both_sides_agree_on_the_published_autn() {
    let vector = vector(SQN);
    // SQN ^ AK, AMF and MAC-A of the test set.
    assert_eq!(vector.autn.0, hex!("55f328b43577 b9b9 4a9ffac354dfafb3"));
    let mut usim = Usim::new(milenage(), sqn(0));
    let response = usim.authenticate(&snn(), &RAND, &vector.autn).unwrap();
    assert_eq!((&response.k_ausf, usim.sqn_ms()), (&vector.k_ausf, sqn(SQN)));
    assert_only(response.res_star.expose_secret(), |res| vector.xres_star.verify(res).is_ok());
    assert_only(response.res_star.expose_secret(), |res| vector.hxres_star().verify(&RAND, res).is_ok());
}

#[test]
fn op_read_as_opc_is_a_mac_failure() {
    let mut usim = Usim::new(Milenage::with_opc(&SubscriberKey::new(&K), &Opc::new(&OP)), sqn(0));
    assert_eq!(challenge(&mut usim, SQN), Err(Failure::Mac));
}

#[test]
fn the_mac_is_checked_before_sqn_and_a_failure_changes_nothing() {
    for stored in [0, SQN] {
        let mut usim = Usim::new(milenage(), sqn(stored));
        for autn in flips(&vector(SQN).autn.0) {
            assert_eq!(usim.authenticate(&snn(), &RAND, &Autn(autn.try_into().unwrap())).unwrap_err(), Failure::Mac);
        }
        assert_eq!(usim.sqn_ms(), sqn(stored));
    }
}

#[test]
fn both_sides_need_the_separation_bit() {
    let amf = AmfField(hex!("7fff"));
    assert!(matches!(Vector::generate(&mut milenage(), &snn(), RAND, sqn(SQN), amf), Err(Error::NotAllowed(_))));
    let autn = [&hex!("55f328b43577 7fff")[..], milenage().f1(&RAND, sqn(SQN), amf).unwrap().expose_secret()].concat();
    let mut usim = Usim::new(milenage(), sqn(0));
    assert_eq!(usim.authenticate(&snn(), &RAND, &Autn(autn.try_into().unwrap())).unwrap_err(), Failure::Non5g);
    assert_eq!(usim.sqn_ms(), sqn(0));
}

#[test]
fn a_stale_sqn_gives_an_auts_over_amf_zero_that_resynchronises() {
    let mut usim = Usim::new(milenage(), sqn(SQN));
    // Cut to 43 bits, this would be the greater.
    let Err(Failure::Synch(auts)) = challenge(&mut usim, (1 << 47) - 1) else { panic!("accepted") };
    assert_eq!(auts.0[..6], (SQN ^ 0x451e_8bec_a43b).to_be_bytes()[2..]);
    assert_eq!(&auts.0[6..], milenage().f1_star(&RAND, sqn(SQN), AmfField([0, 0])).unwrap().expose_secret());
    assert_only(&auts.0, |auts| auts.try_into().is_ok_and(|auts| Auts(auts).open(&mut milenage(), &RAND).is_ok()));

    let next = auts.open(&mut milenage(), &RAND).unwrap().next().unwrap();
    assert_eq!((next.get(), challenge(&mut usim, next.get())), (SQN + 32, Ok(())));
    assert_eq!(sqn((1 << 48) - 32).next(), Err(Error::Exhausted));
}

#[test]
fn vectors_of_different_indexes_are_accepted_out_of_order_but_once() {
    let mut usim = Usim::new(milenage(), sqn(64));
    for (value, fresh) in [
        (64, false),
        (162, true),
        (97, true),
        (97, false),
        (130, false),
        (65, false),
        (162, false),
        (129, true),
        (96, true),
    ] {
        assert_eq!(challenge(&mut usim, value).is_ok(), fresh, "SQN {value}");
    }
    assert_eq!(usim.sqn_ms(), sqn(162));
}

#[test]
fn delta_bounds_the_jump() {
    let mut usim = Usim::new(milenage(), sqn(64)).with_delta(10);
    assert!(matches!(challenge(&mut usim, 64 + 11 * 32), Err(Failure::Synch(_))));
    assert_eq!(challenge(&mut usim, 64 + 11 * 32 - 1), Ok(()));
    assert_eq!(challenge(&mut Usim::new(milenage(), sqn(0)), (1 << 48) - 1), Ok(()));
}

/// MILENAGE, but with a RES of another length, or absent.
struct Card(Milenage, Option<usize>);

impl Functions for Card {
    fn f1(&mut self, rand: &Rand, sqn: Sqn, amf: AmfField) -> sec5g::Result<AkaMac> {
        self.0.f1(rand, sqn, amf)
    }

    fn f1_star(&mut self, rand: &Rand, sqn: Sqn, amf: AmfField) -> sec5g::Result<AkaMac> {
        self.0.f1_star(rand, sqn, amf)
    }

    fn f2345(&mut self, rand: &Rand) -> sec5g::Result<(Res, CkIk, Ak)> {
        let (_, ck_ik, ak) = self.0.f2345(rand)?;
        Ok((Res::new(&[0; 16][..self.1.ok_or(Error::Card)?])?, ck_ik, ak))
    }

    fn f5_star(&mut self, rand: &Rand) -> sec5g::Result<Ak> {
        self.0.f5_star(rand)
    }
}

#[test]
fn other_functions_fit_with_a_res_of_4_to_16_octets_compared_whole() {
    let answer = |len| Usim::new(Card(milenage(), len), sqn(0)).authenticate(&snn(), &RAND, &vector(SQN).autn);
    for len in 4..=16 {
        let vector =
            Vector::generate(&mut Card(milenage(), Some(len)), &snn(), RAND, sqn(SQN), AmfField::FIVE_G).unwrap();
        let accepted: Vec<_> = (4..=16)
            .filter(|&len| vector.xres_star.verify(answer(Some(len)).unwrap().res_star.expose_secret()).is_ok())
            .collect();
        assert_eq!(accepted, [len]);
        assert_only(&vec![0; len], |res| Res::new(&vec![0; len]).unwrap().verify(res).is_ok());
    }
    assert!(Res::new(&[0; 3]).is_err() && Res::new(&[0; 17]).is_err());
    assert_eq!(answer(None).unwrap_err(), Failure::Functions(Error::Card));
}
