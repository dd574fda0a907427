//! The 256-bit algorithms. `sec5g kat` runs their vectors; the values here are the check values of their description.

use hex_literal::hex;
use sec5g::aead::AeadInOut;
use sec5g::aead::consts::U4;
use sec5g::alg256::*;
use sec5g::cipher::StreamCipher;
use sec5g::id::{Bearer, Count, Direction, Inputs};
use sec5g::{Backend, Error};

const SETS: [Set; 3] = [Set::Snow5g, Set::Aes, Set::Zuc];

#[test]
fn the_traits_give_the_check_values() {
    for backend in Backend::available() {
        let mut z = [[0; 16]; 2];
        Snow5g::with_backend(&[0; 32], &[0; 16], backend).apply_keystream(&mut z[0]);
        Zuc256::with_backend(&[0; 32], &[0; 16], backend).apply_keystream(&mut z[1]);
        assert_eq!(z, [hex!("95ce1961b4941273fbd92dcc7457d4eb"), hex!("0234e932f0c2229238853662aa624def")]);
    }
    for (set, expected) in SETS.into_iter().zip([hex!("ebc1d95b"), hex!("a3b4cc5a"), hex!("e0a47185")]) {
        let (aead, nonce) = (Aead256::<U4>::new(set, &[0; 32]).unwrap(), [0; 11].into());
        assert_eq!(aead.encrypt_inout_detached(&nonce, &[], (&mut [][..]).into()).unwrap(), expected);
        assert!(aead.decrypt_inout_detached(&nonce, b"a", (&mut [][..]).into(), &expected.into()).is_err());
    }
}

#[test]
fn every_back_end_agrees_at_every_length_singly_and_in_a_batch() {
    let inputs = Inputs256::new(Inputs::new(Count(9), Bearer::new(3).unwrap(), Direction::Downlink), [5; 6]);
    let plain: Vec<Vec<u8>> =
        (0..150).chain([511, 512, 513, 1500, 4200]).map(|len| (0..len).map(|i| (i * 7) as u8).collect()).collect();
    let bits = |text: &[u8]| (8 * text.len()).saturating_sub(text.len() % 3) as u32;
    let keys = |backend| {
        (0..plain.len())
            .map(|i| Nca256::new(SETS[i / 2 % 3], &[i as u8; 32], 4 + i % 13).unwrap().with_backend(backend))
            .collect::<Vec<_>>()
    };
    let sealed = |backend, batch| {
        let (keys, mut texts) = (keys(backend), plain.clone());
        let parts = keys.iter().zip(plain.iter().rev()).zip(&mut texts);
        let job = |((key, aad), text): ((_, _), _)| {
            let (aad, text): (&Vec<u8>, &mut Vec<u8>) = (aad, text);
            let text_bits = bits(text);
            Job::seal(key, inputs, aad, text).unwrap().with_bits(bits(aad), text_bits).unwrap()
        };
        let mut jobs: Vec<_> = parts.map(job).collect();
        jobs.chunks_mut(batch).for_each(run_batch);
        let macs: Vec<_> = jobs.iter().map(|job| job.result().unwrap().as_bytes().to_vec()).collect();
        (texts, macs)
    };
    let expected = sealed(Backend::PORTABLE, 1);
    for backend in Backend::available() {
        assert!([1, 7, 200].into_iter().all(|batch| sealed(backend, batch) == expected), "{backend}");
    }

    let (key, mut text) = (&keys(Backend::best())[0], *b"text");
    let (mac, ciphertext) = (key.seal(inputs, b"", &mut text).unwrap(), text);
    assert_eq!((key.open(inputs, b"", &mut text, &mac.as_bytes()[..3]), text), (Err(Error::Integrity), ciphertext));
    assert_eq!((key.open(inputs, b"", &mut text, mac.as_bytes()), text), (Ok(()), *b"text"));
    assert!([3, 17].into_iter().all(|len| Nia256::new(Set::Aes, &[0; 32], len).is_err()));
}

#[test]
fn a_256_bit_algorithm_key_ends_with_the_128_bit_one() {
    let k_amf = sec5g::keys::KAmf::new(&[1; 32]);
    let whole = k_amf.algorithm_key_256(sec5g::keys::NasKey::Integrity, 2).unwrap();
    assert_eq!(whole.expose_secret()[16..], k_amf.k_nas_int(sec5g::id::IntegrityAlgorithm::Nia2).expose_secret()[..]);
}
