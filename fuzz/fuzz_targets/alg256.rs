//! The 256-bit algorithms: each back end and batches, against the portable one singly.
//!
//! Input: up to 40 packets, with `ff` between them. The first octet of each gives the set, the family and the spare bits.
#![no_main]

use sec5g::Backend;
use sec5g::alg256::{Inputs256, Job, Nca256, Nea256, Set, run_batch};
use sec5g::id::{Bearer, Count, Direction, Inputs};

fn results(data: &[u8], backend: Backend, batch: usize) -> (Vec<Vec<u8>>, Vec<Vec<u8>>) {
    let packets: Vec<_> = data.split(|&octet| octet == 0xff).filter(|packet| packet.len() > 1).take(40).collect();
    let key = |packet: &&[u8]| {
        let (set, key) = (Set::from_number(4 + packet[0] % 3).unwrap(), [packet[1]; 32]);
        let nca = Nca256::new(set, &key, 4 + usize::from(packet[1] % 13)).unwrap();
        (Nea256::new(set, &key).with_backend(backend), nca.with_backend(backend))
    };
    let keys: Vec<_> = packets.iter().map(key).collect();
    let mut texts: Vec<_> = packets.iter().map(|packet| packet.to_vec()).collect();
    let mut jobs = Vec::new();
    for ((packet, (nea, nca)), text) in packets.iter().zip(&keys).zip(&mut texts) {
        let inputs =
            Inputs256::new(Inputs::new(Count(packet.len() as u32), Bearer::new(0).unwrap(), Direction::Uplink), [1; 6]);
        let bits = 8 * packet.len() as u32 - u32::from(packet[0] >> 5);
        let job = match packet[0] & 0x10 {
            0 => Job::apply(nea, inputs, text).unwrap().with_bits(0, bits),
            _ => Job::seal(nca, inputs, packet, text).unwrap().with_bits(bits, bits),
        };
        jobs.push(job.unwrap());
    }
    jobs.chunks_mut(batch).for_each(run_batch);
    let macs = jobs.iter().map(|job| job.result().unwrap().as_bytes().to_vec()).collect();
    (texts, macs)
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let expected = results(data, Backend::PORTABLE, 1);
    for backend in Backend::available().filter(|&backend| backend != Backend::PORTABLE) {
        assert!([1, 40].into_iter().all(|batch| results(data, backend, batch) == expected), "{backend}");
    }
});
