//! The same work as `work.rs`, by the Rust peers; and our own work that only this program times.

use std::array::from_fn;
use std::hint::black_box;

use anyhow::Result;
use cmac::{Cmac, KeyInit, Mac};
use ctr::cipher::{InnerIvInit, StreamCipher};
use oxirush_security as oxirush;
use oxirush_security::nas_5gs::{KNasEnc, KNasInt};
use sec5g::id::NasCount;
use sec5g::keys::KAmf;
use sec5g_interop::Algorithm;

use crate::work::{BEARER, COUNT, PACKETS, Work, key, singly};

const HEAD: [u8; 8] = ((COUNT as u64) << 32 | (BEARER as u64) << 27 | 1 << 26).to_be_bytes();

pub fn oxirush(algorithm: Algorithm, batch: bool) -> Result<Work> {
    use oxirush::{CipheringAlgorithm as C, Direction::Downlink, IntegrityAlgorithm as I};
    let (bearer, i) = (oxirush::Bearer::new(BEARER)?, usize::from(algorithm.id() - 1));
    let neas: [_; PACKETS] =
        from_fn(|packet| oxirush::CipheringContext::new(&KNasEnc::new(&key(packet)), [C::NEA1, C::NEA2, C::NEA3][i]));
    let nias: [_; PACKETS] =
        from_fn(|packet| oxirush::IntegrityContext::new(&KNasInt::new(&key(packet)), [I::NIA1, I::NIA2, I::NIA3][i]));
    Ok(match (algorithm.is_cipher(), batch) {
        (true, false) => singly(move |data, _| neas[0].cipher(COUNT, bearer, Downlink, data)),
        (false, false) => singly(move |data, mac| *mac = nias[0].mac(COUNT, bearer, Downlink, data).to_be_bytes()),
        (true, true) => Box::new(move |packets| {
            let jobs = neas.iter().zip(packets.split().0).map(|(nea, data)| nea.job(COUNT, bearer, Downlink, data));
            oxirush::nea_cipher_batch(&mut jobs.collect::<Vec<_>>());
        }),
        (false, true) => Box::new(move |packets| {
            let (data, macs) = packets.split();
            let mut jobs: Vec<_> =
                nias.iter().zip(data).map(|(nia, data)| nia.job(COUNT, bearer, Downlink, data)).collect();
            oxirush::nia_mac_batch(&mut jobs);
            macs.iter_mut().zip(&jobs).for_each(|(mac, job)| *mac = job.mac().unwrap_or_default().to_be_bytes());
        }),
    })
}

/// RustCrypto has only the AES algorithms, and no batches but a loop.
pub fn rustcrypto(algorithm: Algorithm, batch: bool) -> Option<Work> {
    fn with<K: 'static>(
        batch: bool,
        prepare: fn([u8; 16]) -> K,
        operation: impl Fn(&K, &mut [u8], &mut [u8; 4]) + 'static,
    ) -> Work {
        let keys: [K; PACKETS] = from_fn(|packet| prepare(key(packet)));
        if !batch {
            return singly(move |data, mac| operation(&keys[0], data, mac));
        }
        Box::new(move |packets| packets.each().zip(&keys).for_each(|((data, mac), key)| operation(key, data, mac)))
    }
    let cmac = |cmac: &Cmac<aes::Aes128Enc>, data: &mut [u8], mac: &mut [u8; 4]| {
        mac.copy_from_slice(&cmac.clone().chain_update(HEAD).chain_update(data).finalize().as_bytes()[..4]);
    };
    let ctr = |aes: &aes::Aes128Enc, data: &mut [u8], _: &mut [u8; 4]| {
        let counter = (u128::from(u64::from_be_bytes(HEAD)) << 64).to_be_bytes();
        ctr::Ctr64BE::from_core(ctr::CtrCore::inner_iv_init(aes, &counter.into())).apply_keystream(data);
    };
    match algorithm {
        Algorithm::Nia2 => Some(with(batch, |key| Cmac::new(&key.into()), cmac)),
        Algorithm::Nea2 => Some(with(batch, |key| aes::Aes128Enc::new(&key.into()), ctr)),
        _ => None,
    }
}

pub fn crc_fast() -> Work {
    // A 24-bit CRC is a 32-bit one whose polynomial is shifted up.
    let parameters = crc_fast::CrcParams::new("CRC24A", 32, 0x864c_fb00, 0, false, 0, 0xcde7_0300);
    singly(move |data, out| *out = ((crc_fast::checksum_with_params(parameters, data) >> 8) as u32).to_be_bytes())
}

/// K_gNB from the packet as K_AMF, by us or by the bare `hmac` crate.
pub fn kdf(ours: bool) -> Work {
    singly(move |key, out| {
        if ours {
            let k_amf = KAmf::new((&*key).try_into().expect("32 octets"));
            out.copy_from_slice(&black_box(k_amf.k_gnb(NasCount::ZERO)).expose_secret()[..4]);
        } else {
            let hmac = hmac::Hmac::<sha2::Sha256>::new_from_slice(key).expect("any length");
            out.copy_from_slice(
                &black_box(hmac.chain_update([0x6e, 0, 0, 0, 0, 0, 4, 1, 0, 1]).finalize()).as_bytes()[..4],
            );
        }
    })
}
