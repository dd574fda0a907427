//! NIA, NEA and the CRCs against other implementations, and against their definitions bit by bit.

use cmac::{KeyInit, Mac};
use proptest::prelude::*;
use rand::RngExt;
use sec5g::cipher::{KeyIvInit, StreamCipher};
use sec5g::crc::Crc;
use sec5g::id::CipheringAlgorithm::*;
use sec5g::id::IntegrityAlgorithm::*;
use sec5g::id::{Bearer, Count, Direction, Inputs};
use sec5g::nea::{self, Nea};
use sec5g::nia::{self, Nia};
use sec5g::{Backend, Error, snow3g::Snow3g, zuc::Zuc};

use crate::common::*;

fn inputs(count: u32, bearer: u8, down: bool) -> Inputs {
    Inputs::new(Count(count), Bearer::new(bearer).unwrap(), if down { Direction::Downlink } else { Direction::Uplink })
}

fn head(count: u32, bearer: u8, down: bool) -> Vec<u8> {
    [count.to_be_bytes(), [bearer << 3 | u8::from(down) << 2, 0, 0, 0]].concat()
}

fn bit(data: &[u8], i: usize) -> bool {
    data[i / 8] & 0x80 >> (i % 8) != 0
}

/// The IV of NIA1 and NIA3, which comes to the same octets.
fn mac_iv(count: u32, bearer: u8, down: bool) -> [u8; 16] {
    let mut iv: [u8; 16] = head(count, bearer, false).repeat(2).try_into().unwrap();
    iv[8] ^= u8::from(down) << 7;
    iv[14] ^= u8::from(down) << 7;
    iv
}

#[test]
fn ciphers_match_their_keystream_at_every_length_bearer_and_direction() {
    let rng = &mut rng();
    for len in 0..=300 {
        let (key, count, bearer, down): ([u8; 16], _, _, _) =
            (rng.random(), rng.random(), (len % 32) as u8, len / 32 % 2 == 1);
        let iv: [u8; 16] = head(count, bearer, down).repeat(2).try_into().unwrap();
        let counter = u128::from_be_bytes(iv) >> 64 << 64;
        let mut expected = [vec![0; len], vec![0; len], vec![0; len], vec![0; len]];
        Snow3g::new(&key.into(), &iv.into()).apply_keystream(&mut expected[1]);
        ctr::Ctr64BE::<aes::Aes128>::new(&key.into(), &counter.to_be_bytes().into()).apply_keystream(&mut expected[2]);
        Zuc::new(&key.into(), &iv.into()).apply_keystream(&mut expected[3]);
        for (algorithm, expected) in NEAS.into_iter().zip(expected) {
            for backend in Backend::available() {
                let (mut buffer, place) = with_room(&vec![0; len]);
                Nea::new(algorithm, &key)
                    .with_backend(backend)
                    .apply(inputs(count, bearer, down), &mut buffer[place])
                    .unwrap();
                assert_eq!(buffer, with_room(&expected).0, "{algorithm} on {backend} at {len}");
            }
        }
    }
}

#[test]
fn nia2_matches_the_cmac_crate_at_every_length_bearer_and_direction() {
    let rng = &mut rng();
    for len in 0..=300 {
        let (key, count, bearer, down): ([u8; 16], _, _, _) =
            (rng.random(), rng.random(), (len % 32) as u8, len / 32 % 2 == 1);
        let message: Vec<u8> = rng.random_iter().take(len).collect();
        let cmac =
            cmac::Cmac::<aes::Aes128>::new(&key.into()).chain_update(head(count, bearer, down)).chain_update(&message);
        let expected = cmac.finalize().into_bytes();
        for backend in Backend::available() {
            let mac = Nia::new(Nia2, &key).with_backend(backend).mac(inputs(count, bearer, down), &message).unwrap();
            assert_eq!(mac.as_bytes(), &expected[..4], "{backend} at {len}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn nia1_and_nia3_match_their_definitions(key: [u8; 16], count: u32, bearer in 0..32u8, down: bool, bits in 0..5000usize, seed: [u8; 29]) {
        let message: Vec<u8> = seed.into_iter().cycle().take(bits.div_ceil(8)).collect();
        let iv = mac_iv(count, bearer, down);

        let mut z = [0; 20];
        Snow3g::new(&key.into(), &iv.into()).apply_keystream(&mut z);
        let quadword = |i: usize| u64::from_be_bytes(z[i..i + 8].try_into().unwrap());
        let times = |a: u64, b: u64| (0..64).rev().fold(0u64, |p, i| (p << 1) ^ ((p >> 63) * 0x1b) ^ (a * (b >> i & 1)));
        let block = |at: usize| (at..at + 64).fold(0, |m, i| m << 1 | u64::from(i < bits && bit(&message, i)));
        let eval = (0..bits).step_by(64).fold(0, |eval, at| times(eval ^ block(at), quadword(0)));
        let nia1 = (times(eval ^ bits as u64, quadword(8)) >> 32) as u32 ^ quadword(12) as u32;

        let mut z = vec![0; 4 * (bits.div_ceil(32) + 2)];
        Zuc::new(&key.into(), &iv.into()).apply_keystream(&mut z);
        let window = |at: usize| (at..at + 32).fold(0, |w, i| w << 1 | u32::from(bit(&z, i)));
        let nia3 = (0..bits).filter(|&i| bit(&message, i)).chain([bits, 8 * z.len() - 32]).fold(0, |t, i| t ^ window(i));

        for backend in Backend::available() {
            for (algorithm, expected) in [(Nia1, nia1), (Nia3, nia3)] {
                let mac = Nia::new(algorithm, &key).with_backend(backend).mac_bits(inputs(count, bearer, down), &message, bits as u32)?;
                prop_assert_eq!(mac.as_bytes(), expected.to_be_bytes(), "{} on {}", algorithm, backend);
            }
        }
    }

    #[test]
    fn spare_bits_are_ignored_and_cleared(key: [u8; 16], mut data in prop::collection::vec(any::<u8>(), 1..80), unused in 1..8u32) {
        let (bits, inputs) = (8 * data.len() as u32 - unused, inputs(1, 2, true));
        let mut clean = data.clone();
        *clean.last_mut().unwrap() &= 0xff << unused;
        *data.last_mut().unwrap() |= !(0xff << unused);
        for nia in NIAS.map(|algorithm| Nia::new(algorithm, &key)) {
            prop_assert_eq!(nia.verify_bits(inputs, &data, bits, nia.mac_bits(inputs, &clean, bits)?.as_bytes()), Ok(()));
            prop_assert_eq!(nia.verify_bits(inputs, &clean, bits, nia.mac(inputs, &clean)?.as_bytes()), Err(Error::Integrity));
            let mut jobs = [nia::Job::with_bits(&nia, inputs, &data, bits)?, nia::Job::new(&nia, inputs, &clean)?];
            nia::mac_batch(&mut jobs);
            let mac = nia.mac_bits(inputs, &clean, bits)?;
            prop_assert_eq!(jobs.map(|job| job.verify(mac.as_bytes())), [Ok(()), Err(Error::Integrity)]);
        }
        for nea in NEAS.map(|algorithm| Nea::new(algorithm, &key)) {
            let mut twice = data.clone();
            nea.apply_bits(inputs, &mut twice, bits)?;
            nea.apply_bits(inputs, &mut twice, bits)?;
            prop_assert_eq!(&twice, &clean);
        }
    }

    #[test]
    fn a_keystream_is_the_same_in_any_pieces(key: [u8; 16], iv: [u8; 16], pieces in prop::collection::vec(0..150usize, 1..8)) {
        fn run(mut cipher: impl StreamCipher, pieces: &[usize]) -> Vec<u8> {
            let mut piece = |&len| {
                let mut piece = vec![0xaa; len];
                cipher.write_keystream(&mut piece);
                piece
            };
            pieces.iter().flat_map(&mut piece).collect()
        }
        let whole = [pieces.iter().sum()];
        for backend in Backend::available() {
            prop_assert_eq!(run(Zuc::with_backend(&key, &iv, backend), &pieces), run(Zuc::new(&key.into(), &iv.into()), &whole));
            prop_assert_eq!(run(Snow3g::with_backend(&key, &iv, backend), &pieces), run(Snow3g::new(&key.into(), &iv.into()), &whole));
        }
    }
}

#[test]
fn crcs_match_long_division_at_every_length() {
    let data: Vec<u8> = rng().random_iter().take(1100).collect();
    for (crc, generator, check) in [
        (Crc::Crc24A, 0x186_4cfbu32, 0xcde703),
        (Crc::Crc24B, 0x180_0063, 0x23ef52),
        (Crc::Crc24C, 0x1b2_b117, 0xf48279),
        (Crc::Crc16, 0x1_1021, 0x31c3),
    ] {
        assert_eq!(crc.checksum(b"123456789"), check);
        let mut remainder = 0;
        for len in 0..data.len() {
            for backend in Backend::available() {
                assert_eq!(crc.checksum_on(backend, &data[..len]), remainder, "{crc:?} on {backend} at {len}");
            }
            for i in 8 * len..8 * len + 8 {
                remainder = (remainder << 1) ^ u32::from(bit(&data, i)) << generator.ilog2();
                remainder ^= generator * (remainder >> generator.ilog2());
            }
        }
    }
}

#[test]
fn a_mac_is_compared_whole_and_nia0_checks_nothing() {
    let inputs = inputs(7, 3, false);
    for nia in NIAS.map(|algorithm| Nia::new(algorithm, &[9; 16])) {
        let mac = nia.mac(inputs, b"message").unwrap();
        assert_only(mac.as_bytes(), |mac| nia.verify(inputs, b"message", mac).is_ok());
        assert_only(b"message", |message| nia.verify(inputs, message, mac.as_bytes()).is_ok());
    }
    let null = Nia::new(Nia0, &[9; 16]);
    assert_eq!(null.mac(inputs, b"message").unwrap().as_bytes(), [0; 4]);
    assert_eq!(null.verify(inputs, b"message", &[1, 2, 3, 4]), Ok(()));
}

#[test]
fn a_batch_has_one_verdict_for_each_message_and_none_before_it_runs() {
    let keys: Vec<_> = (0..40).map(|i| Nia::new(NIAS[i % 3], &[i as u8; 16])).collect();
    let mut jobs: Vec<_> = keys.iter().map(|key| nia::Job::new(key, inputs(1, 1, true), b"same").unwrap()).collect();
    assert!(matches!(jobs[0].verify(&[0; 4]), Err(Error::NotAllowed(_))));
    nia::mac_batch(&mut jobs);
    for (i, key) in keys.iter().enumerate() {
        let mac = key.mac(inputs(1, 1, true), b"same").unwrap();
        let accepting: Vec<_> = (0..40).filter(|&j| jobs[j].verify(mac.as_bytes()).is_ok()).collect();
        assert_eq!(accepting, [i]);
    }
}

#[test]
fn zuc_stores_a_zero_feedback_as_the_modulus_in_every_lane() {
    let file: serde_json::Value =
        serde_json::from_str(include_str!("../../kdf-vectors/zuc-zero-feedback.json")).unwrap();
    for case in file["cases"].as_array().unwrap() {
        let octets = |value: &serde_json::Value| hex::decode(value.as_str().unwrap()).unwrap();
        let (key, expected) = (octets(&case["in"]["key"]).try_into().unwrap(), octets(&case["out"]["data"]));
        let count = case["in"]["count"].as_u64().unwrap() as u32;
        for (backend, lane) in Backend::available().flat_map(|backend| (0..16).map(move |lane| (backend, lane))) {
            let nea = Nea::new(Nea3, &key).with_backend(backend);
            let mut buffers = vec![vec![0; expected.len()]; 16];
            let job = |(i, data)| nea::Job::new(&nea, inputs(count + u32::from(i != lane), 3, true), data).unwrap();
            nea::apply_batch(&mut buffers.iter_mut().map(Vec::as_mut_slice).enumerate().map(job).collect::<Vec<_>>());
            assert_eq!(buffers[lane], expected, "lane {lane} on {backend}");
        }
    }
}

#[test]
fn lengths_past_the_limits_are_refused() {
    let (nia, nea, inputs) = (Nia::new(Nia2, &[0; 16]), Nea::new(Nea2, &[0; 16]), inputs(0, 0, false));
    // Never touched, so never really allocated.
    let mut huge = vec![0; 1 << 29];
    assert!(matches!(nia.mac(inputs, &huge), Err(Error::OutOfRange(_))));
    assert!(matches!(nea.apply(inputs, &mut huge), Err(Error::OutOfRange(_))));
    assert!(nea::Job::new(&nea, inputs, &mut huge[1..]).is_ok());
    for bits in [8, 17] {
        let mut data = [1, 2];
        assert!(matches!(nia.mac_bits(inputs, &data, bits), Err(Error::OutOfRange(_))));
        assert!(matches!(nea.apply_bits(inputs, &mut data, bits), Err(Error::OutOfRange(_))));
        assert_eq!(data, [1, 2]);
    }
}

#[test]
fn keys_move_between_threads_and_share_no_state() {
    let mac = |nia: &Nia| {
        (0..500)
            .map(|count| nia.mac(inputs(count, 0, false), &[1; 100]).unwrap().as_bytes().to_vec())
            .collect::<Vec<_>>()
    };
    let keys = [1, 2, 3, 4].map(|i| Nia::new(Nia1, &[i; 16]));
    let expected = keys.each_ref().map(mac);
    assert_eq!(keys.map(|key| std::thread::spawn(move || mac(&key))).map(|thread| thread.join().unwrap()), expected);
}

#[test]
fn the_best_back_end_comes_first_and_the_portable_one_last() {
    let names: Vec<_> = Backend::available().map(Backend::name).collect();
    assert_eq!((names[0], names[names.len() - 1]), (Backend::best().name(), "portable"));
    #[cfg(target_arch = "x86_64")]
    assert_eq!(names.contains(&"aesni"), is_x86_feature_detected!("aes") && is_x86_feature_detected!("pclmulqdq"));
    #[cfg(target_arch = "aarch64")]
    assert_eq!(names.contains(&"neon"), std::arch::is_aarch64_feature_detected!("aes"));
}
