//! What CRC' and the keyed tag do and do not stop.

use rand::RngExt;
use sec5g::crc::Crc;
use sec5g::id::{Direction, Pci};
use sec5g::tb::Algorithm::{self, *};
use sec5g::tb::*;
use sec5g::{Backend, Error};

use crate::common::*;

const ALL: [Algorithm; 5] = [Nia4, Nia5, Nia6, Nia7, Keyed];

fn checker(algorithm: Algorithm, key: u8) -> Checker {
    Checker::new(&CellKey::new(algorithm, &[key; 32][..if algorithm == Nia7 { 32 } else { 16 }]).unwrap(), CODES)
}

fn first() -> Transmission {
    Transmission {
        frame: Frame::new(1, 2, 3).unwrap(),
        slot: 4,
        symbol: 5,
        direction: Direction::Uplink,
        codeword: 0,
        carrier: 6,
        pci: Pci::new(7).unwrap(),
    }
}

fn id() -> TransportBlockId {
    TransportBlockId::new(first()).unwrap()
}

#[test]
fn crc_prime_is_aes_of_the_crc_and_the_id_of_the_profile() {
    use aes::cipher::{BlockCipherEncrypt, KeyInit};
    for (len, crc, kind, width) in [(478, Crc::Crc16, 1, 2), (479, Crc::Crc24A, 0, 3)] {
        let block: Vec<u8> = rng().random_iter().take(len).collect();
        // Each field's width and value, from `first`.
        let time = [(24, crc.checksum(&block)), (12, 1), (10, 2), (10, 3), (10, 4), (4, 5)];
        let rest = [(1, 0), (1, 0), (6, 6), (10, 7), (2, kind), (14, 0), (24, 8 * len as u32)];
        let b = time.into_iter().chain(rest).fold(0, |b, (bits, value)| b << bits | u128::from(value));
        let mut expected = b.to_be_bytes().into();
        aes::Aes128::new(&[1; 16].into()).encrypt_block(&mut expected);
        assert_eq!(checker(Nia5, 1).check(id(), &block).unwrap().as_bytes(), &expected[..width]);
    }
}

#[test]
fn crc_prime_accepts_a_multiple_of_the_polynomial_and_the_keyed_tag_does_not() {
    for (len, generator) in [(100, 0x1_1021u32), (1000, 0x186_4cfb)] {
        let block: Vec<u8> = rng().random_iter().take(len).collect();
        let mut forged = block.clone();
        forged[40..].iter_mut().zip((generator << 3).to_be_bytes()).for_each(|(octet, flip)| *octet ^= flip);
        for algorithm in ALL {
            let checker = checker(algorithm, 1);
            let verdict = checker.verify(id(), &forged, checker.check(id(), &block).unwrap().as_bytes());
            assert_eq!(verdict, if algorithm == Keyed { Err(Error::Integrity) } else { Ok(()) }, "{algorithm:?}");
        }
    }
}

#[test]
fn all_refuse_a_block_moved_to_another_slot_or_anywhere_else() {
    let elsewhere = [
        Transmission { slot: 5, ..first() },
        Transmission { frame: first().frame.after(1 << 20).unwrap(), ..first() },
        Transmission { symbol: 6, ..first() },
        Transmission { direction: Direction::Downlink, ..first() },
        Transmission { codeword: 1, ..first() },
        Transmission { carrier: 7, ..first() },
        Transmission { pci: Pci::new(8).unwrap(), ..first() },
    ];
    for checker in ALL.map(|algorithm| checker(algorithm, 1)) {
        let check = checker.check(id(), &[9; 500]).unwrap();
        assert_only(check.as_bytes(), |check| checker.verify(id(), &[9; 500], check).is_ok());
        for moved in elsewhere {
            assert_eq!(
                checker.verify(TransportBlockId::new(moved).unwrap(), &[9; 500], check.as_bytes()),
                Err(Error::Integrity)
            );
        }
    }
}

#[test]
fn the_check_has_16_bits_up_to_3824_bits_of_data() {
    let width = |len| checker(Keyed, 1).check(id(), &vec![0; len]).map(|check| check.as_bytes().len());
    assert_eq!([width(478), width(479), width(MAX_LEN)], [Ok(2), Ok(3), Ok(3)]);
    assert!(matches!(width(MAX_LEN + 1), Err(Error::OutOfRange(_))));
}

#[test]
fn time_does_not_wrap_and_fields_have_ranges() {
    assert_eq!(Frame::new(0, 1023, 1023).unwrap().after(1), Frame::new(1, 0, 0));
    assert_eq!(
        (Frame::new(4095, 1023, 1023).unwrap().after(1), Frame::new(4096, 0, 0)),
        (Err(Error::Exhausted), Err(Error::Exhausted))
    );
    assert!(Frame::new(0, 1024, 0).is_err() && Frame::new(0, 0, 1024).is_err());
    let bad = [
        Transmission { slot: 1024, ..first() },
        Transmission { symbol: 14, ..first() },
        Transmission { codeword: 2, ..first() },
        Transmission { carrier: 64, ..first() },
    ];
    assert!(bad.into_iter().all(|bad| matches!(TransportBlockId::new(bad), Err(Error::OutOfRange(_)))));
    assert!(CellKey::new(Nia7, &[0; 16]).is_err() && CellKey::new(Keyed, &[0; 32]).is_err());
}

#[test]
fn segmentation_follows_ts_38_212() {
    let split = |len, graph| Segmentation::new(len, graph).map(|s| (s.count(), s.piece_len()));
    // The largest block with 256QAM has C = 152 and K' = 8432.
    assert_eq!(split(159_749, BaseGraph::One), Ok((152, 8432 / 8 - 3)));
    assert_eq!(
        [split(1053, BaseGraph::One), split(478, BaseGraph::Two), split(481, BaseGraph::Two)],
        [Ok((1, 1056)), Ok((1, 480)), Ok((2, 242))]
    );
    assert!(split(1054, BaseGraph::One).is_err() && split(MAX_LEN + 1, BaseGraph::One).is_err());
    assert!(Segmentation::new(481, BaseGraph::Two).unwrap().split(&[0; 481]).is_err());
    let graphs = [(36, 0.9), (37, 0.9), (478, 0.67), (479, 0.67), (9000, 0.25), (9000, 0.26)]
        .map(|(len, rate)| BaseGraph::select(len, rate) == BaseGraph::Two);
    assert_eq!(graphs, [true, false, true, false, true, false]);
}

#[test]
fn each_code_block_of_a_mixed_batch_has_its_own_verdict() {
    let data: Vec<u8> = rng().random_iter().take(1100).collect();
    let checkers: Vec<_> = (0..100).map(|i| checker(ALL[i % 5], i as u8)).collect();
    let alone = |(i, checker): (usize, &Checker)| {
        let checker = checker.clone().with_backend(Backend::PORTABLE);
        let mut block = [CodeBlock::new(&checker, id(), i, &data[i..]).unwrap()];
        assert!(matches!(block[0].verify(&[0; 3]), Err(Error::NotAllowed(_))));
        check_batch(&mut block);
        block[0].check().unwrap()
    };
    let checks: Vec<_> = checkers.iter().enumerate().map(alone).collect();
    for backend in Backend::available() {
        let checkers: Vec<_> = checkers.iter().map(|checker| checker.clone().with_backend(backend)).collect();
        // Every seventh has taken its neighbour's place.
        let block =
            |i: usize| CodeBlock::new(&checkers[i], id(), i + usize::from(i.is_multiple_of(7)), &data[i..]).unwrap();
        let mut blocks: Vec<_> = (0..100).map(block).collect();
        check_batch(&mut blocks);
        assert!((0..100).all(|i| blocks[i].verify(checks[i].as_bytes()).is_ok() == (i % 7 != 0)), "{backend}");
    }
    assert!(
        CodeBlock::new(&checkers[0], id(), (1 << 14) - 1, &[]).is_ok()
            && CodeBlock::new(&checkers[0], id(), 1 << 14, &[]).is_err()
    );
}

/// `cargo test --release --test it forgery -- --nocapture` prints the figures in SECURITY.md.
#[test]
fn forgery_rate_of_the_16_bit_checks() {
    const TRIES: u32 = if cfg!(debug_assertions) { 1 << 20 } else { 1 << 22 };
    let rng = &mut rng();
    let block: [u8; 32] = rng.random();
    for (algorithm, preserve_crc) in [(Keyed, false), (Keyed, true), (Nia5, false), (Nia5, true)] {
        let checker = checker(algorithm, 1);
        let check = checker.check(id(), &block).unwrap();
        let forgery = |_: &u32| {
            let change = u128::from(rng.random_range(1..u64::MAX));
            // Times x^16 + x^12 + x^5 + 1.
            let change = if preserve_crc { change << 16 ^ change << 12 ^ change << 5 ^ change } else { change };
            let mut forged = block;
            forged[rng.random_range(0..=16)..]
                .iter_mut()
                .zip(change.to_be_bytes())
                .for_each(|(octet, flip)| *octet ^= flip);
            checker.verify(id(), &forged, check.as_bytes()).is_ok()
        };
        let accepted = (0..TRIES).filter(forgery).count() as u32;
        println!(
            "{algorithm:?}, {} changes: {accepted} of {TRIES} accepted",
            if preserve_crc { "CRC-preserving" } else { "random" }
        );
        // Each CRC that encrypts to the same CRC' is one more chance in 2^16; the last two octets
        // reach every CRC once.
        let same =
            |end: &u16| checker.verify(id(), &[&block[..30], &end.to_be_bytes()].concat(), check.as_bytes()).is_ok();
        let chances = match (algorithm, preserve_crc) {
            (Keyed, _) => 1,
            (_, false) => (0..=u16::MAX).filter(same).count(),
            // The control: every one of these forgeries must get through.
            (_, true) => 1 << 16,
        };
        let mean = f64::from(TRIES >> 16) * chances as f64;
        assert!((f64::from(accepted) - mean).abs() < 4.0 * mean.sqrt(), "expected about {mean}");
    }
}
