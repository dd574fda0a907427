//! A labelled 64-octet packet of a known flow, beside parsing it and one hash-map look-up.
//!
//! Each session has 100 flows. Packets come in a shuffled order, and are copied to a receive buffer first.
#![allow(missing_docs, reason = "criterion's macro makes a public function")]

use std::collections::HashMap;
use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use etherparse::{NetSlice, PacketBuilder, SlicedPacket, TransportSlice};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use sec5g::label::{SessionType, Shim};
use sec5g_upf::{LabelAllocator, Labeller, Limits, Packet, RuleId, SessionId, Time, Upf};

const SHIM: usize = 11;
const NOW: Time = Time::from_secs(1);
type Buffer = [u8; SHIM + 64];

fn traffic(upf: &mut Upf, flows: u32) -> Vec<(SessionId, Buffer)> {
    let (rng, mut packets) = (&mut rand::rngs::StdRng::seed_from_u64(1), Vec::new());
    for ue in 0..flows / 100 {
        let (session, (label, key)) =
            (upf.add_session(SessionType::Ip).unwrap(), LabelAllocator::default().allocate(rng).unwrap());
        upf.add_label(session, label, &key, RuleId(1)).unwrap();
        for port in 0..100 {
            let mut buffer = [0; SHIM + 64];
            let udp = PacketBuilder::ipv4((0x0a00_0000 + ue).to_be_bytes(), [192, 0, 2, 1], 64).udp(40_000 + port, 443);
            udp.write(&mut &mut buffer[SHIM..], &[0; 36]).unwrap();
            Labeller::new(SessionType::Ip)
                .label(&mut buffer, SHIM..SHIM + 64, NOW, |flow| Some(Shim::Label(label, key.hash(label, flow))))
                .unwrap();
            packets.push((session, buffer));
        }
    }
    packets.shuffle(rng);
    packets
}

/// The addresses and ports as one number, the cheapest key that std's map could be given.
fn five_tuple(packet: &[u8]) -> u128 {
    let Ok(SlicedPacket { net: Some(NetSlice::Ipv4(ip)), transport: Some(TransportSlice::Udp(udp)), .. }) =
        SlicedPacket::from_ip(packet)
    else {
        return 0;
    };
    let fields = [
        ip.header().source_addr().to_bits(),
        ip.header().destination_addr().to_bits(),
        udp.source_port().into(),
        udp.destination_port().into(),
    ];
    fields.into_iter().fold(0, |key, field| key << 32 | u128::from(field))
}

fn known_flows(c: &mut Criterion) {
    let mut group = c.benchmark_group("flows");
    group.throughput(Throughput::Elements(1));
    for flows in [10_000, 100_000, 1_000_000] {
        let mut upf = Upf::new(Limits::default(), &mut getrandom::SysRng).unwrap();
        let packets = traffic(&mut upf, flows);
        let mut uplink =
            |&(session, mut buffer): &(SessionId, Buffer)| upf.uplink(session, &mut buffer, 0..SHIM + 64, NOW).rule;
        let memory =
            allocation_counter::measure(|| assert!(packets.iter().all(|packet| uplink(packet) == Ok(RuleId(1)))));
        println!("{flows} flows: {} octets a flow", memory.bytes_current / i64::from(flows));

        let mut next = packets.iter().cycle();
        group.bench_function(BenchmarkId::new("sec5g-upf", flows), |b| b.iter(|| next.next().map(&mut uplink)));
        let mut bursts = packets.as_chunks::<32>().0.iter().cycle();
        let mut burst = |packets: &[(SessionId, Buffer); 32]| {
            let mut received = *packets;
            let mut burst = received.each_mut().map(|(session, buffer)| Packet::new(*session, buffer, 0..SHIM + 64));
            upf.uplink_batch(&mut burst, NOW);
            assert!(burst.iter().all(|packet| packet.verdict().rule == Ok(RuleId(1))));
        };
        group.bench_function(BenchmarkId::new("in bursts of 32", flows), |b| {
            b.iter_custom(|packets| {
                let (count, start) = (packets.div_ceil(32), std::time::Instant::now());
                bursts.by_ref().take(count as usize).for_each(&mut burst);
                start.elapsed().mul_f64(packets as f64 / (32 * count) as f64)
            })
        });
        let map: HashMap<_, _> = packets.iter().map(|(_, buffer)| (five_tuple(&buffer[SHIM..]), RuleId(1))).collect();
        let look_up = |(_, buffer): &(SessionId, Buffer)| map[&five_tuple(&black_box(*buffer)[SHIM..])];
        group.bench_function(BenchmarkId::new("parse and look up", flows), |b| b.iter(|| next.next().map(look_up)));
    }
}

criterion_group!(benches, known_flows);
criterion_main!(benches);
