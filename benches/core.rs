//! `cargo bench`: the KDF, the algorithms and the transport-block checks, each beside a peer. The
//! comparison with ipsec-mb is in `interop/`.
#![allow(missing_docs, reason = "criterion's macro makes a public function")]

use std::hint::black_box;

use cmac::{Cmac, KeyInit, Mac};
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use hmac::Hmac;
use sec5g::cipher::{InnerIvInit, StreamCipher};
use sec5g::crc::Crc;
use sec5g::id::{Bearer, CipheringAlgorithm, Count, Direction, Inputs, IntegrityAlgorithm, NasCount, Nci, Pci};
use sec5g::kdf::FunctionCodes;
use sec5g::keys::{KAmf, KGnb};
use sec5g::tb::{Algorithm, Checker, Frame, Transmission, TransportBlockId};
use sec5g::{nea, nia};

fn inputs() -> Inputs {
    Inputs::new(Count(1), Bearer::new(5).unwrap(), Direction::Downlink)
}

fn kdf(c: &mut Criterion) {
    let (mut group, key) = (c.benchmark_group("kdf"), [7; 32]);
    let k_amf = KAmf::new(&key);
    group.bench_function("K_gNB", |b| b.iter(|| black_box(&k_amf).k_gnb(NasCount::ZERO)));
    let bare = || {
        Hmac::<sha2::Sha256>::new_from_slice(black_box(&key))
            .unwrap()
            .chain_update([0x6e, 0, 0, 0, 0, 0, 4, 1, 0, 1])
            .finalize()
    };
    group.bench_function("hmac crate", |b| b.iter(bare));
}

fn algorithms(c: &mut Criterion) {
    for size in [64, 1500, 9000] {
        let (mut group, inputs) = (c.benchmark_group(format!("{size} octets")), inputs());
        let mut packets = vec![vec![0x55; size]; 32];
        for id in 1..=3 {
            let nias: Vec<_> =
                (0..32).map(|i| nia::Nia::new(IntegrityAlgorithm::from_id(id).unwrap(), &[i; 16])).collect();
            let neas: Vec<_> =
                (0..32).map(|i| nea::Nea::new(CipheringAlgorithm::from_id(id).unwrap(), &[i; 16])).collect();
            group.throughput(Throughput::Bytes(size as u64));
            group.bench_function(format!("NIA{id}"), |b| b.iter(|| nias[0].mac(inputs, black_box(&packets[0]))));
            group.bench_function(format!("NEA{id}"), |b| b.iter(|| neas[0].apply(inputs, black_box(&mut packets[0]))));

            group.throughput(Throughput::Bytes(32 * size as u64));
            let mut jobs: Vec<_> =
                nias.iter().zip(&packets).map(|(key, data)| nia::Job::new(key, inputs, data).unwrap()).collect();
            group.bench_function(format!("NIA{id}, batch of 32"), |b| b.iter(|| nia::mac_batch(black_box(&mut jobs))));
            let mut jobs: Vec<_> =
                neas.iter().zip(&mut packets).map(|(key, data)| nea::Job::new(key, inputs, data).unwrap()).collect();
            group
                .bench_function(format!("NEA{id}, batch of 32"), |b| b.iter(|| nea::apply_batch(black_box(&mut jobs))));
        }

        let (aes, data) = (aes::Aes128Enc::new(&[1; 16].into()), &mut packets[0]);
        let cmac = Cmac::<aes::Aes128Enc>::new(&[1; 16].into());
        group.throughput(Throughput::Bytes(size as u64));
        group.bench_function("cmac crate", |b| {
            b.iter(|| cmac.clone().chain_update([0; 8]).chain_update(black_box(&data)).finalize())
        });
        let ctr = || ctr::Ctr64BE::from_core(ctr::CtrCore::inner_iv_init(&aes, &[0; 16].into()));
        group.bench_function("ctr crate", |b| b.iter(|| ctr().apply_keystream(black_box(data))));
    }
}

fn transport_blocks(c: &mut Criterion) {
    let (mut group, codes) = (c.benchmark_group("transport block"), FunctionCodes::DEFAULT);
    let (frame, pci) = (Frame::new(0, 0, 0).unwrap(), Pci::new(1).unwrap());
    let id = TransportBlockId::new(Transmission {
        frame,
        slot: 0,
        symbol: 0,
        direction: Direction::Downlink,
        codeword: 0,
        carrier: 0,
        pci,
    })
    .unwrap();
    let nia2 = nia::Nia::new(IntegrityAlgorithm::Nia2, &[1; 16]);
    for size in [32, 478, 1056, 8448, 40_000, 159_749] {
        let (block, crc) = (vec![0x55; size], if size <= 478 { Crc::Crc16 } else { Crc::Crc24A });
        group.throughput(Throughput::Bytes(size as u64));
        group.bench_function(BenchmarkId::new("plain CRC", size), |b| b.iter(|| crc.checksum(black_box(&block))));
        for algorithm in [Algorithm::Nia4, Algorithm::Nia5, Algorithm::Nia6, Algorithm::Nia7, Algorithm::Keyed] {
            let checker =
                Checker::new(&KGnb::new(&[1; 32]).k_tb_int(algorithm).cell_key(Nci::new(1).unwrap(), &codes), &codes);
            group.bench_function(BenchmarkId::new(format!("{algorithm:?}"), size), |b| {
                b.iter(|| checker.check(id, black_box(&block)))
            });
        }
        group.bench_function(BenchmarkId::new("NIA2", size), |b| b.iter(|| nia2.mac(inputs(), black_box(&block))));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().warm_up_time(std::time::Duration::from_millis(300)).measurement_time(std::time::Duration::from_secs(1));
    targets = kdf, algorithms, transport_blocks
}
criterion_main!(benches);
