//! Every back end, singly and in batches, gives what ipsec-mb gives.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sec5g::Backend;
use sec5g::id::{Bearer, CipheringAlgorithm, Count, Direction, Inputs, IntegrityAlgorithm};
use sec5g::{nea, nia};
use sec5g_interop::{Algorithm, Api, IpsecMb, Output, Packet};

fn ours(algorithm: Algorithm, backend: Backend, packets: &[Packet]) -> Vec<Output> {
    let inputs = |p: &Packet| {
        Inputs::new(
            Count(p.count),
            Bearer::new(p.bearer).unwrap(),
            if p.downlink { Direction::Downlink } else { Direction::Uplink },
        )
    };
    let mut outputs: Vec<Output> = packets.iter().map(|packet| ([0; 4], packet.data.clone())).collect();
    if algorithm.is_cipher() {
        let keys: Vec<_> = packets
            .iter()
            .map(|p| nea::Nea::new(CipheringAlgorithm::from_id(algorithm.id()).unwrap(), &p.key).with_backend(backend))
            .collect();
        let jobs = keys
            .iter()
            .zip(packets)
            .zip(&mut outputs)
            .map(|((key, p), (_, data))| nea::Job::new(key, inputs(p), data).unwrap());
        nea::apply_batch(&mut jobs.collect::<Vec<_>>());
    } else {
        let keys: Vec<_> = packets
            .iter()
            .map(|p| nia::Nia::new(IntegrityAlgorithm::from_id(algorithm.id()).unwrap(), &p.key).with_backend(backend))
            .collect();
        let mut jobs: Vec<_> =
            keys.iter().zip(packets).map(|(key, p)| nia::Job::new(key, inputs(p), &p.data).unwrap()).collect();
        nia::mac_batch(&mut jobs);
        outputs.iter_mut().zip(jobs).for_each(|((mac, _), job)| mac.copy_from_slice(job.mac().unwrap().as_bytes()));
    }
    outputs
}

#[test]
fn every_length_to_300_and_random_ones_to_9000_in_batches_of_1_to_100() {
    let (rng, mut peer) = (&mut StdRng::seed_from_u64(1), IpsecMb::start("auto").unwrap());
    for algorithm in Algorithm::ALL {
        // ipsec-mb refuses an empty message, except for NIA2, and ZUC above 8188 octets.
        let (shortest, longest) =
            (usize::from(algorithm != Algorithm::Nia2), if algorithm.id() == 3 { 8188 } else { 9000 });
        let mut batches: Vec<Vec<usize>> =
            (shortest..=300).collect::<Vec<_>>().chunks(100).map(<[_]>::to_vec).collect();
        batches.push((0..60).map(|_| rng.random_range(1..longest)).chain([longest]).collect());
        batches.extend((1..=100).map(|size| (0..size).map(|_| rng.random_range(1..400)).collect::<Vec<_>>()));
        for (i, lengths) in batches.into_iter().enumerate() {
            let packet = |&len| Packet {
                key: rng.random(),
                count: rng.random(),
                bearer: rng.random_range(0..32),
                downlink: rng.random(),
                data: rng.random_iter().take(len).collect(),
            };
            let packets: Vec<_> = lengths.iter().map(packet).collect();
            peer.load(&packets).unwrap();
            let expected = peer.run(algorithm, Api::Job).unwrap();
            for backend in Backend::available() {
                assert!(
                    ours(algorithm, backend, &packets) == expected,
                    "{algorithm:?} on {backend}, lengths {lengths:?}"
                );
                if i < 5 {
                    let singly: Vec<_> =
                        packets.chunks(1).flat_map(|packet| ours(algorithm, backend, packet)).collect();
                    assert!(singly == expected, "{algorithm:?} on {backend}, singly, lengths {lengths:?}");
                }
            }
        }
    }
}
