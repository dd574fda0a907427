//! Labels, tokens and the shim.

use std::collections::HashSet;

use hex_literal::hex;
use proptest::prelude::*;
use sec5g::Error;
use sec5g::keys::Rand;
use sec5g::label::*;

use crate::common::*;

fn flow(ue_port: u16) -> Flow {
    Flow::ip(6, ([10, 0, 0, 1], ue_port).into(), ([192, 0, 2, 1], 443).into()).unwrap()
}

fn label(value: u16) -> ServiceLabel {
    ServiceLabel::new(value).unwrap()
}

#[test]
fn a_hash_fits_only_its_label_and_flow() {
    let key = VerificationKey::random(&mut rng()).unwrap();
    let hash = key.hash(label(1), &flow(1));
    assert_only(&hash.0, |other| {
        other.try_into().is_ok_and(|other| key.verify(label(1), &flow(1), &LabelHash(other)).is_ok())
    });
    assert_only(&hash.0, |other| other.try_into().is_ok_and(|other| LabelHash(other) == hash));
    assert_eq!(
        [key.verify(label(2), &flow(1), &hash), key.verify(label(1), &flow(2), &hash)],
        [Err(Error::Integrity); 2]
    );
    assert!(ServiceLabel::new(0).is_err() && VerificationKey::random(&mut Broken) == Err(Error::Random));
    assert!(Flow::ip(6, "10.0.0.1:1".parse().unwrap(), "[::1]:1".parse().unwrap()).is_err());
}

#[test]
fn a_result_fits_only_its_service_challenge_and_flow() {
    let (key, rand) = (ServiceKey::new(&[1; 32]), Rand([2; 16]));
    let result = key.result("video", &rand, &flow(1), CODES).unwrap();
    assert_only(result.expose_secret(), |result| key.verify("video", &rand, &flow(1), result, CODES).is_ok());
    for (service, rand, flow) in [("audio", rand, flow(1)), ("video", Rand([3; 16]), flow(1)), ("video", rand, flow(2))]
    {
        assert_eq!(key.verify(service, &rand, &flow, result.expose_secret(), CODES), Err(Error::Integrity));
    }
}

#[test]
fn a_token_is_good_through_its_last_second_and_a_forgery_is_never_called_expired() {
    let key = TokenKey::new(&[1; 32]);
    let token = key.issue("app", 0x102, &flow(1), 1000, Origin::Af, CODES).unwrap();
    assert_eq!((token.app_number(), token.not_after()), (0x102, 1000));
    let verify = |flow, origin, now| key.verify("app", &flow, origin, &token, now, CODES);
    assert_eq!(
        [1000, 1001, (1 << 32) + 5].map(|now| verify(flow(1), Origin::Af, now)),
        [Ok(()), Err(Error::Expired), Err(Error::Expired)]
    );
    assert_eq!([verify(flow(2), Origin::Af, 2000), verify(flow(1), Origin::Ue, 0)], [Err(Error::Integrity); 2]);
    let rebuilt = |rest: &[u8]| [&token.0[..2], rest].concat().try_into().map(Token);
    assert_only(&token.0[2..], |rest| {
        rebuilt(rest).is_ok_and(|token| key.verify("app", &flow(1), Origin::Af, &token, 0, CODES).is_ok())
    });
    assert_only(&token.0, |other| other.try_into().is_ok_and(|other| Token(other) == token));
}

#[test]
fn colliding_app_keys_get_a_new_rand() {
    let (signature, len) = (EtdfSignature::new(&[1; 32]), AppKeyLen::Two);
    let names: Vec<_> = (0..4097).map(|i| format!("org.example.app{i}")).collect();
    let list = |n: usize| names[..n].iter().map(|name| (name.as_str(), None)).collect::<Vec<_>>();
    let distinct = |n: usize, rand: &[u8]| {
        names[..n].iter().map(|name| signature.app_key(name, rand, len, CODES).unwrap()).collect::<HashSet<_>>().len()
            == n
    };
    let colliding = (50..).step_by(50).find(|&n| !distinct(n, &[])).unwrap();

    assert_eq!(signature.assign(&mut list(colliding - 50), len, CODES, &mut Broken).unwrap().as_bytes(), b"");
    let mut applications = list(colliding);
    let rand = signature.assign(&mut applications, len, CODES, &mut rng()).unwrap();
    assert!(distinct(colliding, rand.as_bytes()));
    for (name, key) in &applications {
        assert_eq!(signature.verify(name, rand.as_bytes(), len, key.unwrap().as_bytes(), CODES), Ok(()));
    }
    assert_only(applications[0].1.unwrap().as_bytes(), |key| {
        signature.verify(&names[0], rand.as_bytes(), len, key, CODES).is_ok()
    });

    assert_eq!(signature.assign(&mut applications, len, CODES, &mut Broken), Err(Error::Random));
    assert!(applications.iter().all(|(_, key)| key.is_none()));
    assert_eq!(signature.assign(&mut list(4096), len, CODES, &mut rng()), Err(Error::Collision));
    assert_eq!(
        signature.assign(&mut [("a", None), ("a", None)], AppKeyLen::Eight, CODES, &mut Broken),
        Err(Error::Collision)
    );
    assert!(matches!(signature.assign(&mut list(4097), len, CODES, &mut rng()), Err(Error::OutOfRange(_))));
}

#[test]
fn shims_have_the_profile_layout() {
    let shims = [
        (Shim::Empty, &hex!("10")[..]),
        (Shim::Label(label(0x102), LabelHash([7; 8])), &hex!("11 0102 0707070707070707")),
        (Shim::AppKey(AppKey::new(&[1, 2, 3, 4]).unwrap()), &hex!("12 04 01020304")),
        (Shim::Token(Token([9; 14])), &hex!("13 0909090909090909090909090909")),
    ];
    for (shim, encoded) in shims {
        let (mut buffer, place) = with_room(&[0x45, 1]);
        let both = shim.prepend(&mut buffer, place).unwrap();
        assert_eq!(buffer[both.clone()], [encoded, &[0x45, 1]].concat());
        assert_eq!(Shim::parse(SessionType::Ip, &buffer[both]), Ok((Some(shim), &[0x45, 1][..])));
        assert_eq!(shim.prepend(&mut buffer, encoded.len() - 1..30), Err(Error::NoRoom));
        assert!(
            (0..encoded.len())
                .all(|len| matches!(Shim::parse(SessionType::Ip, &encoded[..len]), Err(Error::Malformed(_))))
        );
    }
    for packet in [[0x45], [0x60]] {
        assert_eq!(Shim::parse(SessionType::Ip, &packet), Ok((None, &packet[..])));
        assert!(
            Shim::parse(SessionType::Ethernet, &packet).is_err()
                && Shim::parse(SessionType::Unstructured, &packet).is_err()
        );
    }
    assert!(
        [&hex!("11 0000 0707070707070707")[..], &hex!("12 03 010203"), &hex!("14")].iter().all(|bad| Shim::parse(
            SessionType::Ip,
            bad
        )
        .is_err())
    );
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn what_parses_as_a_shim_encodes_to_the_same(kind in 0x0f..0x15u8, len in 0..10u8, rest in prop::collection::vec(any::<u8>(), 0..20)) {
        let data = [&[kind, len], &rest[..]].concat();
        if let Ok((shim, packet)) = Shim::parse(SessionType::Ethernet, &data) {
            let (mut buffer, place) = with_room(packet);
            let both = shim.unwrap().prepend(&mut buffer, place)?;
            prop_assert_eq!(&buffer[both], &data[..]);
        }
    }
}
