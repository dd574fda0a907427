//! Real traffic: fairness, TCP's ends, bursts and fast paths.

use std::num::NonZeroU64;
use std::time::Duration;

use etherparse::PacketBuilder;
use rand::RngExt;
use sec5g::id::Direction::*;
use sec5g::label::{Flow, SessionType};
use sec5g_upf::Reason::*;
use sec5g_upf::behaviour::{ExceptionId, Expected};
use sec5g_upf::{Filter, Limits, Packet, Report, RuleId, Time};

use crate::common::*;

#[test]
fn each_recorded_case_gets_its_verdict_singly_and_in_bursts() {
    let cases: Vec<_> = include_str!("cases.txt").split("\n## ").skip(1).collect();
    assert!(cases.len() > 10);
    for (case, in_bursts) in cases.iter().flat_map(|case| [(case, false), (case, true)]) {
        let (title, lines) = case.split_once('\n').unwrap();
        let Rig { mut upf, session, .. } = Rig::new();
        upf.add_server_name("v97.example", RuleId(1)).unwrap();
        upf.set_resolvers(&[[192, 0, 2, 53].into()]).unwrap();
        for network in ["0.0.0.0/0", "::/0"] {
            let filter = Filter::Remote { protocol: None, network: network.parse().unwrap(), ports: 7..=7 };
            upf.add_filter(session, filter, RuleId(5), Time::NEVER).unwrap();
        }
        let mut last = Err(NoRule);
        for line in lines.lines().filter(|line| !line.is_empty()) {
            let [direction, time, packet] = line.split(' ').collect::<Vec<_>>()[..] else { panic!("{line}") };
            let (mut packet, now) = (hex::decode(packet).unwrap(), Time(time.parse().unwrap()));
            let place = 0..packet.len();
            last = match (direction, in_bursts) {
                ("u", false) => upf.uplink(session, &mut packet, place, now).rule,
                (_, false) => upf.downlink(session, &mut packet, place, now).rule,
                _ => {
                    let mut burst = [Packet::new(session, &mut packet, place)];
                    if direction == "u" {
                        upf.uplink_batch(&mut burst, now)
                    } else {
                        upf.downlink_batch(&mut burst, now)
                    }
                    burst[0].verdict().rule
                }
            };
        }
        let found = last.map_or_else(|reason| format!("{reason:?}"), |rule| rule.0.to_string());
        assert_eq!(found, title.split_once(" => ").map_or("NoRule", |(_, expected)| expected), "{title}");
    }
}

fn small() -> Limits {
    let mut limits = Limits::default();
    (limits.flows, limits.flows_per_session, limits.report_flow_ends) = (200, 100, true);
    limits
}

#[test]
fn a_full_table_takes_from_the_greediest() {
    let mut rig = Rig::with(SessionType::Ip, small());
    let mut fill = |flows| {
        rig.session = Rig::session(&mut rig.upf, SessionType::Ip);
        (0..flows).filter(|&port| rig.labelled(port).is_ok()).count()
    };
    assert_eq!([5, 1000, 1000, 10, 10, 10, 10].map(&mut fill), [5, 100, 95, 10, 10, 10, 10]);
    assert_eq!((rig.upf.flows(), rig.wait(0).len()), (200, 40));
}

#[test]
fn a_burst_gives_the_verdicts_of_single_calls_while_flows_come_and_go() {
    let ([mut single, mut batched], mut rng) = ([(); 2].map(|()| Rig::with(SessionType::Ip, small())), rng());
    let sessions =
        [(); 5].map(|()| [&mut single, &mut batched].map(|rig| Rig::session(&mut rig.upf, SessionType::Ip))[0]);
    for round in 0..300 {
        let now = Time(round * 20_000);
        let mut packets: Vec<_> = (0..rng.random_range(0..80))
            .map(|_| {
                let port = rng.random_range(0..150);
                let mut buffer = [&[0; 16], &udp((UE, port), (SERVER, 443), b"")[..]].concat();
                let shim = label_for(&flow(port + u16::from(rng.random_bool(0.1)))).filter(|_| rng.random_bool(0.5));
                let place = shim.map_or(16..44, |shim| shim.prepend(&mut buffer, 16..44).unwrap());
                (sessions[rng.random_range(0..5)], buffer, place)
            })
            .collect();
        let expected: Vec<_> = packets
            .iter_mut()
            .map(|(session, buffer, place)| single.upf.uplink(*session, buffer, place.clone(), now))
            .collect();
        let mut burst: Vec<_> =
            packets.iter_mut().map(|(session, buffer, place)| Packet::new(*session, buffer, place.clone())).collect();
        batched.upf.uplink_batch(&mut burst, now);
        assert!(burst.iter().map(Packet::verdict).eq(&expected));
        for rig in [&mut single, &mut batched] {
            rig.upf.tick(now, 2, |_, _| ());
            assert!(rig.upf.flows() <= 200);
        }
    }
}

#[test]
fn removing_flows_loses_no_other() {
    let mut rig = Rig::new();
    assert!((0..3000).all(|port| rig.labelled(port) == LABELLED));
    for step in [2, 6, 30] {
        rig.wait(200_000);
        assert!((0..3000).step_by(step).all(|port| rig.down(port) == LABELLED));
    }
    rig.wait(200_000);
    assert_eq!(rig.upf.flows(), 100);
}

fn tcp(rig: &mut Rig, direction: sec5g::id::Direction, port: u16, flags: u8) {
    let ((from, to), mut packet) =
        (if direction == Uplink { ((UE, port), (SERVER, 443)) } else { ((SERVER, 443), (UE, port)) }, Vec::new());
    PacketBuilder::ipv4(from.0, to.0, 64).tcp(from.1, to.1, 1, 100).write(&mut packet, &[]).unwrap();
    packet[33] = flags;
    assert_eq!(rig.send(direction, None, &packet).0.rule, Err(NoRule));
}

#[test]
fn an_open_connection_lives_long_and_a_closed_one_does_not() {
    let mut rig = Rig::with(SessionType::Ip, small());
    for port in 1..=3 {
        [(Uplink, 0x02), (Downlink, 0x12), (Uplink, 0x10)]
            .into_iter()
            .for_each(|(direction, flags)| tcp(&mut rig, direction, port, flags));
    }
    tcp(&mut rig, Downlink, 1, 0x04);
    [Uplink, Downlink].into_iter().for_each(|direction| tcp(&mut rig, direction, 2, 0x11));
    let ended = |port| Report::FlowEnded(Flow::ip(6, (UE, port).into(), (SERVER, 443).into()).unwrap());
    assert_eq!(rig.wait(10_001), [ended(2), ended(1)]);
    assert_eq!((rig.wait(7_200_000), rig.wait(240_000)), (vec![], vec![ended(3)]));
}

#[test]
fn a_verdict_says_how_long_it_holds_and_a_fast_path_keeps_its_flow_alive() {
    let mut rig = Rig::new();
    let until = |rig: &mut Rig, port, shim| rig.send(Uplink, shim, &udp((UE, port), (SERVER, 443), b"")).0.final_until;
    assert_eq!(until(&mut rig, 1, label_for(&flow(1))), Some(Time::NEVER));
    let token = sec5g::label::Shim::Token(token(2, START + 9));
    assert_eq!(until(&mut rig, 2, Some(token)), Some(Time::from_secs(u64::from(START) + 10)));
    assert_eq!(until(&mut rig, 3, label_for(&flow(1))), None);
    rig.wait(200_000);
    rig.upf.refresh_flow(rig.session, &flow(1), rig.now).unwrap();
    rig.wait(200_000);
    assert_eq!((rig.upf.flows(), rig.down(1)), (1, LABELLED));
    rig.upf.expect(rig.session, Some(Expected::default()), rig.now).unwrap();
    assert_eq!(until(&mut rig, 1, None), None);
}

#[test]
fn a_flood_from_outside_is_counted_apart_from_the_ues_own_flows() {
    let mut rig = Rig::with(SessionType::Ip, small());
    assert!((0..50).all(|port| rig.labelled(port) == LABELLED));
    assert_eq!((50..1000).filter(|&port| rig.down(port) == Err(NoRule)).count(), 50);
}

#[test]
fn the_length_of_an_802_3_frame_is_no_ether_type() {
    let mut rig = Rig::with(SessionType::Ethernet, small());
    let flows = [46, 47].map(|len| rig.send(Downlink, None, &[&[1; 12][..], &[0, len], &[0; 47]].concat()).0.flow);
    assert_eq!(flows, [Some(Flow::Ethernet { ue: [1; 6], remote: [1; 6], ether_type: 0 }); 2]);
}

fn expecting(change: impl FnOnce(&mut Expected)) -> Rig {
    let (mut rig, mut expected) = (Rig::new(), Expected::default());
    change(&mut expected);
    rig.upf.expect(rig.session, Some(expected), rig.now).unwrap();
    rig
}

fn raised(reports: Vec<Report>) -> Vec<(ExceptionId, bool)> {
    reports
        .into_iter()
        .filter_map(|report| if let Report::Exception(e) = report { Some((e.id, e.raised)) } else { None })
        .collect()
}

#[test]
fn a_heartbeat_raises_one_exception() {
    let (mut rig, mut reports) =
        (expecting(|expected| expected.flow_duration = Some(Duration::from_secs(60))), Vec::new());
    for second in 0..3600 {
        if second % 30 == 0 {
            rig.labelled(1).unwrap();
        }
        reports.extend(rig.wait(1000));
    }
    assert_eq!(raised(reports), [(ExceptionId::UnexpectedLongLiveFlow, true)]);
}

#[test]
fn a_long_window_sees_flows_that_have_ended() {
    let mut rig = expecting(|expected| {
        (expected.window, expected.flow_duration) = (Duration::from_secs(900), Some(Duration::from_secs(1)))
    });
    for wait in [5000, 400_000] {
        rig.labelled(1).unwrap();
        assert!(rig.wait(wait).is_empty());
    }
    assert_eq!(raised(rig.wait(500_000)), [(ExceptionId::UnexpectedLongLiveFlow, true)]);
}

#[test]
fn syns_and_pings_on_one_flow_are_a_ddos() {
    let mut ping = Vec::new();
    PacketBuilder::ipv4(UE, SERVER, 64).icmpv4_echo_request(1, 1).write(&mut ping, &[]).unwrap();
    for pings in [false, true] {
        let mut rig = expecting(|expected| expected.accesses_per_address = NonZeroU64::new(100));
        (0..200).for_each(|_| if pings { drop(rig.send(Uplink, None, &ping)) } else { tcp(&mut rig, Uplink, 1, 0x02) });
        assert_eq!(raised(rig.wait(10_000)), [(ExceptionId::SuspicionOfDdosAttack, true)]);
    }
}
