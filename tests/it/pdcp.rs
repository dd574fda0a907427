//! The stateless layer.

use hex_literal::hex;
use sec5g::Error;
use sec5g::id::CipheringAlgorithm::*;
use sec5g::id::IntegrityAlgorithm::*;
use sec5g::id::{Bearer, CipheringAlgorithm, Count, Direction, Inputs, IntegrityAlgorithm, Nci, Pci};
use sec5g::keys::KRrcInt;
use sec5g::pdcp::*;
use sec5g::{nea::Nea, nia::Nia};

use crate::common::*;

const COUNT: Count = Count(0x0107_5abc);
const DRB: Format = Format::drb(SnSize::Bits12);

fn inputs() -> Inputs {
    Inputs::new(COUNT, Bearer::new(4).unwrap(), Direction::Downlink)
}

fn protection(format: Format, nia: Option<IntegrityAlgorithm>, nea: CipheringAlgorithm) -> Protection {
    Protection::new(
        format,
        Bearer::new(4).unwrap(),
        Direction::Downlink,
        nia.map(|nia| Nia::new(nia, &[1; 16])),
        Some(Nea::new(nea, &[2; 16])),
    )
}

fn protect(protection: &Protection, sdu: &[u8]) -> Vec<u8> {
    let (mut buffer, place) = with_room(sdu);
    protection.protect(COUNT, &mut buffer, place).unwrap().to_vec()
}

fn mac(message: &[u8]) -> Vec<u8> {
    Nia::new(Nia2, &[1; 16]).mac(inputs(), message).unwrap().as_bytes().to_vec()
}

#[test]
fn every_pair_of_algorithms_refuses_every_flip_and_leaves_the_pdu_as_it_was() {
    let formats = [
        (Format::SRB, &hex!("0abc")[..], 2),
        (DRB.with_sdap_header().unwrap(), &hex!("8abc 73"), 3),
        (Format::drb(SnSize::Bits18), &hex!("835abc"), 3),
    ];
    for ((format, clear, clear_len), nia, nea) in
        formats.into_iter().flat_map(|f| NIAS.into_iter().flat_map(move |nia| NEAS.map(|nea| (f, nia, nea))))
    {
        let protection = protection(format, Some(nia), nea);
        let pdu = protect(&protection, b"some SDU");
        let mut expected = [&clear[..format.headroom()], b"some SDU"].concat();
        expected.extend(Nia::new(nia, &[1; 16]).mac(inputs(), &expected).unwrap().as_bytes());
        Nea::new(nea, &[2; 16]).apply(inputs(), &mut expected[clear_len..]).unwrap();
        assert_eq!((&pdu, &pdu[..clear_len]), (&expected, clear));

        assert_eq!(protection.unprotect(COUNT, &mut pdu.clone()).unwrap(), b"some SDU");
        for bad in flips(&pdu).chain((0..pdu.len()).map(|len| pdu[..len].to_vec())) {
            let mut buffer = bad.clone();
            assert!(protection.unprotect(COUNT, &mut buffer).is_err());
            assert_eq!(buffer, bad);
        }
    }
}

#[test]
fn without_integrity_an_srb_has_a_zero_mac_i_and_a_drb_none() {
    assert_eq!(protect(&protection(Format::SRB, None, Nea0), &[9]), hex!("0abc 09 00000000"));
    assert_eq!(protect(&protection(DRB, None, Nea0), &[9]), hex!("8abc 09"));
    // Reserved bits are ignored.
    assert_eq!(protection(DRB, None, Nea0).unprotect(COUNT, &mut hex!("fabc 09")).unwrap(), [9]);
    assert_eq!(protection(Format::drb(SnSize::Bits18), None, Nea0).unprotect(COUNT, &mut hex!("ff5abc")).unwrap(), b"");
}

#[test]
fn bad_sizes_and_places_are_refused_with_the_buffer_untouched() {
    let protection = protection(DRB.with_sdap_header().unwrap(), Some(Nia2), Nea2);
    let mut buffer = vec![7; 9007];
    let mut refusal = |place| protection.protect(COUNT, &mut buffer, place).unwrap_err();
    assert_eq!((refusal(1..10), refusal(9000..9004)), (Error::NoRoom, Error::NoRoom));
    assert!(matches!(refusal(2..2), Error::Malformed(_)));
    for (start, end) in [(2, 9003), (9, 8), (2, 9008)] {
        assert!(matches!(refusal(start..end), Error::OutOfRange(_)));
    }
    assert_eq!(buffer, vec![7; 9007]);

    let mut longest = protect(&protection, &[5; 9000]);
    assert_eq!(protection.unprotect(COUNT, &mut longest.clone()).unwrap(), [5; 9000]);
    longest.push(0);
    assert!(matches!(protection.unprotect(COUNT, &mut longest), Err(Error::OutOfRange(_))));
    assert_eq!(protection.unprotect(COUNT, &mut [0, 0, 0]).unwrap_err(), Error::ControlPdu);
    assert!(matches!(protection.unprotect(Count(1), &mut protect(&protection, &[1])), Err(Error::Malformed(_))));
    assert!(matches!(protection.unprotect(COUNT, &mut hex!("8abc 00000000")), Err(Error::Malformed(_))));
}

#[test]
fn a_stateless_batch_needs_a_count_and_a_bearer_and_runs_each_packet_once() {
    let bearers = [protection(Format::SRB, None, Nea1), protection(DRB, Some(Nia3), Nea2)];
    let [mut a, mut b, mut c, mut d] = [(); 4].map(|()| with_room(b"SDU").0);
    let mut packets = [
        Packet::sdu(0, &mut a, 24..27).at(COUNT),
        Packet::sdu(1, &mut b, 24..27),
        Packet::sdu(2, &mut c, 24..27).at(COUNT),
        Packet::sdu(1, &mut d, 24..27).at(COUNT),
    ];
    assert!(matches!(packets[0].result(), Err(Error::NotAllowed(_))));
    Protection::protect_batch(&bearers, &mut packets);
    Protection::protect_batch(&bearers, &mut packets);
    assert_eq!(packets[0].result().unwrap().data, protect(&bearers[0], b"SDU"));
    assert_eq!(packets[3].result().unwrap().data, protect(&bearers[1], b"SDU"));
    assert!(matches!(
        (packets[1].result().unwrap_err(), packets[2].result().unwrap_err()),
        (Error::NotAllowed(_), Error::OutOfRange(_))
    ));

    let (mut good, mut bad) = (protect(&bearers[1], b"SDU"), protect(&bearers[0], b"SDU"));
    bad[0] |= 0x80;
    let before = bad.clone();
    let mut packets = [Packet::pdu(1, &mut bad).at(COUNT), Packet::pdu(1, &mut good).at(COUNT)];
    Protection::unprotect_batch(&bearers, &mut packets);
    assert_eq!(packets[0].result().unwrap_err(), Error::Integrity);
    assert_eq!(packets[1].result().unwrap().data, b"SDU");
    assert_eq!(bad, before);
}

#[test]
fn a_header_only_mac_covers_the_ip_header_or_else_all_the_data() {
    let protection = protection(DRB.with_sdap_header().unwrap().danger_header_only_mac().unwrap(), Some(Nia2), Nea0);
    for (first, len, covered) in
        [(0x45, 60, 21), (0x4f, 70, 61), (0x60, 60, 41), (0x44, 60, 60), (0x55, 60, 60), (0x46, 24, 24), (0x6f, 40, 40)]
    {
        let sdu: Vec<u8> = [0x80, first].into_iter().chain(0..).take(len).collect();
        let pdu = protect(&protection, &sdu);
        assert_eq!(pdu[2 + len..], mac(&sdu[..covered]), "first octet {first:02x}");
        for i in 0..len {
            let mut changed = pdu.clone();
            changed[2 + i] ^= 0x80;
            assert_eq!(protection.unprotect(COUNT, &mut changed).is_err(), i < covered);
        }
    }
    assert!(Format::SRB.danger_header_only_mac().is_err() && Format::SRB.with_sdap_header().is_err());
    assert!(DRB.danger_header_only_mac().unwrap().with_random_padding().is_err());
}

#[test]
fn random_padding_has_the_profile_layout_and_comes_off_again() {
    let (rng, mut lengths) = (&mut rng(), std::collections::HashSet::new());
    for round in 0..4000 {
        let (sdap, nia) = (round % 2, (round % 4 < 2).then_some(Nia2));
        let format = if sdap == 1 { DRB.with_sdap_header().unwrap() } else { DRB };
        let protection = protection(format.with_random_padding().unwrap(), nia, Nea2);
        let sdu = &[0u8; 9000][..[sdap, 5, 9000][round % 3]];
        let (mut buffer, place) = with_room(sdu);
        let pdu = protection.protect_padded(COUNT, &mut buffer, place, rng).unwrap();

        let mut plain = pdu.to_vec();
        Nea::new(Nea2, &[2; 16]).apply(inputs(), &mut plain[2 + sdap..]).unwrap();
        if nia.is_some() {
            let field = plain.split_off(plain.len() - 4);
            assert_eq!(field, mac(&plain));
        }
        let last = plain.pop().unwrap();
        let (before, after) = (usize::from(last >> 4), usize::from(last & 15));
        let zeros: Vec<_> = plain[2..].iter().map(|&octet| octet == 0).collect();
        assert_eq!(
            (plain[0], zeros),
            (0xca, [vec![true; sdap], vec![false; before], vec![true; sdu.len() - sdap], vec![false; after]].concat())
        );
        assert_eq!(protection.unprotect(COUNT, pdu).unwrap(), sdu);
        lengths.insert(last);
    }
    assert_eq!(lengths.len(), 256);
}

#[test]
fn padding_is_refused_unless_it_is_opted_into_ciphered_and_well_formed() {
    let padded = DRB.with_random_padding().unwrap();
    let (mut buffer, place) = with_room(b"SDU");
    for protection in [protection(DRB, None, Nea2), protection(padded, None, Nea0)] {
        assert!(matches!(
            protection.protect_padded(COUNT, &mut buffer, place.clone(), &mut rng()),
            Err(Error::NotAllowed(_))
        ));
    }
    let ciphered = protection(padded, Some(Nia2), Nea2);
    assert_eq!(ciphered.protect_padded(COUNT, &mut buffer, place, &mut Broken).unwrap_err(), Error::Random);
    for place in [16..20, 17..32] {
        assert_eq!(ciphered.protect_padded(COUNT, &mut buffer, place, &mut rng()).unwrap_err(), Error::NoRoom);
    }
    assert_eq!(buffer, with_room(b"SDU").0);
    assert!(ciphered.protect_padded(COUNT, &mut buffer, 17..31, &mut rng()).is_ok());

    let open = |pdu: &[u8]| {
        protection(padded.with_sdap_header().unwrap(), None, Nea0)
            .unprotect(COUNT, &mut pdu.to_vec())
            .map(|sdu| sdu.to_vec())
    };
    assert_eq!(open(&hex!("cabc 73 aa bb 11")), Ok(vec![0x73]));
    assert_eq!(open(&hex!("8abc 73 aa bb 11")), Ok(hex!("73 aa bb 11").to_vec()));
    for bad in [&hex!("cabc 73 aa bb 21")[..], &hex!("cabc 73 aa bb 12"), &hex!("cabc 00")] {
        assert!(matches!(open(bad), Err(Error::Malformed(_))));
    }
    assert!(matches!(open(&[&hex!("cabc")[..], &[0; 9002]].concat()), Err(Error::OutOfRange(_))));

    // Past the largest SDU with the most padding and a MAC-I, no MAC is computed.
    let refusal = |len| ciphered.unprotect(COUNT, &mut [&hex!("cabc")[..], &vec![0; len]].concat()).unwrap_err();
    assert_eq!(refusal(9000 + 31 + 4), Error::Integrity);
    assert!(matches!(refusal(9000 + 31 + 4 + 1), Error::OutOfRange(_)));
}

#[test]
fn short_mac_i_is_the_end_of_the_mac_over_the_packed_fields() {
    let input = ShortMacInput {
        source_pci: Pci::new(0x3a5).unwrap(),
        target_cell: Nci::new(0x9_1234_5678).unwrap(),
        source_c_rnti: 0xbeef,
    };
    let all_ones = Inputs::new(Count(u32::MAX), Bearer::new(31).unwrap(), Direction::Downlink);
    // 1110100101, then 36 bits, 16 bits and 00.
    let packed = hex!("e96448d159e2fbbc");
    for nia in NIAS {
        let key = KRrcInt::new(nia, &[6; 16]);
        assert_eq!(input.mac(&key), Nia::new(nia, &[6; 16]).mac(all_ones, &packed).unwrap().as_bytes()[2..]);
        assert_only(&input.mac(&key), |mac| mac.try_into().is_ok_and(|mac| input.verify(&key, mac).is_ok()));
    }
    assert_eq!(input.verify(&KRrcInt::new(Nia0, &[6; 16]), [1, 2]), Ok(()));
}
