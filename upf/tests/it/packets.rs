//! Every kind of packet gets a defined result.

use std::net::Ipv6Addr;

use sec5g::id::Direction::*;
use sec5g::label::{Flow, SessionType, Shim};
use sec5g_upf::Reason::*;
use sec5g_upf::{Labeller, Limits};

use crate::common::*;

/// Ports 1 and 443.
const PORTS: [u8; 8] = [0, 1, 1, 187, 0, 8, 0, 0];

fn ipv4(options: &[u8], id: u8, flags_and_offset: u16, protocol: u8, payload: &[u8]) -> Vec<u8> {
    let ([high, low], len) = (flags_and_offset.to_be_bytes(), 20 + options.len() as u8);
    [
        &[0x40 + len / 4, 0, 0, len + payload.len() as u8, 0, id, high, low, 64, protocol, 0, 0][..],
        &UE,
        &SERVER,
        options,
        payload,
    ]
    .concat()
}

fn ipv6(next: u8, payload: &[u8]) -> Vec<u8> {
    [&[0x60, 0, 0, 0, 0, payload.len() as u8, next, 64][..], &[1; 16], &[2; 16], payload].concat()
}

fn flow6(protocol: u8, ue_port: u16, remote_port: u16) -> Flow {
    Flow::Ipv6 { protocol, ue: Ipv6Addr::from([1; 16]), remote: Ipv6Addr::from([2; 16]), ue_port, remote_port }
}

/// The UE and the UPF must both find `expected`.
fn assert_flows(rig: &mut Rig, session_type: SessionType, packets: &[(Vec<u8>, Flow)]) {
    let mut ue = Labeller::new(session_type);
    for (packet, expected) in packets {
        let mut found = None;
        let note = |flow: &Flow| found.replace(*flow).and(None);
        ue.label(&mut [&[0], &packet[..]].concat(), 1..1 + packet.len(), rig.now, note).unwrap();
        let (verdict, forwarded) = rig.send(Uplink, label_for(expected), packet);
        assert_eq!(
            (found, verdict.flow, verdict.rule, &forwarded),
            (Some(*expected), Some(*expected), LABELLED, packet)
        );
    }
}

#[test]
fn options_and_extension_headers_are_passed_over() {
    let extension = |next| [next, 0, 1, 4, 0, 0, 0, 0];
    let with_ports =
        |protocol, ports: [u16; 2]| Flow::ip(protocol, (UE, ports[0]).into(), (SERVER, ports[1]).into()).unwrap();
    let packets = [
        (ipv4(&[1; 40], 0, 0x4000, 17, &PORTS), flow(1)),
        (ipv4(&[], 0, 0, 132, &PORTS), with_ports(132, [1, 443])),
        (ipv4(&[], 0, 0, 1, &PORTS), with_ports(1, [0, 0])),
        (ipv6(17, &PORTS), flow6(17, 1, 443)),
        // Hop-by-hop, routing and destination options.
        (ipv6(0, &[extension(43), extension(60), extension(6), PORTS].concat()), flow6(6, 1, 443)),
        (ipv6(50, &PORTS), flow6(50, 0, 0)),
    ];
    assert_flows(&mut Rig::new(), SessionType::Ip, &packets);
}

#[test]
fn later_fragments_follow_their_first() {
    let (mut rig, header) = (Rig::new(), |offset_and_more: u8, id: u8| [17, 0, 0, offset_and_more, 0, 0, 0, id]);
    let later = [ipv4(&[], 7, 1, 17, &[9; 8]), ipv6(44, &[header(8, 7), [9; 8]].concat())];
    let verdicts = |rig: &mut Rig| later.each_ref().map(|packet| rig.send(Uplink, None, packet).0.rule);
    assert_eq!(verdicts(&mut rig), [Err(Fragment); 2]);

    let packets = [
        (ipv4(&[], 7, 0x2000, 17, &PORTS), flow(1)),
        (ipv6(44, &[header(1, 7), PORTS].concat()), flow6(17, 1, 443)),
        (later[0].clone(), flow(1)),
        (later[1].clone(), flow6(17, 1, 443)),
    ];
    assert_flows(&mut rig, SessionType::Ip, &packets);
    for other in [ipv4(&[], 8, 1, 17, &[9; 8]), ipv4(&[], 7, 1, 6, &[9; 8]), ipv6(44, &[header(8, 8), [9; 8]].concat())]
    {
        assert_eq!(rig.send(Uplink, None, &other).0.rule, Err(Fragment));
    }
    rig.wait(29_999);
    assert_eq!(verdicts(&mut rig), [LABELLED; 2]);
    // 63 more datagrams push out the oldest, and time takes the other.
    (100..163).for_each(|id| drop(rig.send(Uplink, None, &ipv4(&[], id, 0x2000, 17, &PORTS))));
    assert_eq!(verdicts(&mut rig), [Err(Fragment), LABELLED]);
    rig.wait(1);
    assert_eq!(verdicts(&mut rig), [Err(Fragment); 2]);
}

#[test]
fn a_packet_cut_anywhere_is_malformed() {
    let mut rig = Rig::new();
    for packet in [ipv4(&[1; 4], 0, 0, 17, &PORTS), ipv6(60, &[[17, 0, 1, 4, 0, 0, 0, 0], PORTS].concat())] {
        assert!(
            (0..packet.len()).all(|len| rig.send(Uplink, label_for(&flow(1)), &packet[..len]).0.rule == Err(Malformed))
        );
    }
    assert_eq!(rig.send(Uplink, None, &ipv4(&[], 0, 0x2000, 17, &[0, 1])).0.rule, Err(Malformed));
    assert_eq!((rig.upf.uplink(rig.session, &mut [0x45; 8], 4..9, rig.now).rule, rig.upf.flows()), (Err(Malformed), 0));
}

#[test]
fn ethernet_flows_take_the_type_after_the_vlan_tags() {
    let mut rig = Rig::with(SessionType::Ethernet, Limits::default());
    let frame = |to: u8, from: u8, tags: usize| {
        [
            &[to; 6][..],
            &[from; 6],
            &[[0x88, 0xa8, 0, 5], [0x81, 0, 0, 6]].repeat(3).concat()[..4 * tags],
            &[0x88, 0xf7, 1, 2],
        ]
        .concat()
    };
    // The remote address starts like an IPv4 header.
    let flow = Flow::Ethernet { ue: [2; 6], remote: [0x45; 6], ether_type: 0x88f7 };
    assert_flows(&mut rig, SessionType::Ethernet, &[0, 1, 2, 4].map(|tags| (frame(0x45, 2, tags), flow)));
    assert_eq!(
        [
            rig.send(Uplink, Some(Shim::Empty), &frame(0x45, 2, 5)).0.rule,
            rig.send(Uplink, None, &frame(0x45, 2, 0)).0.rule
        ],
        [Err(Malformed); 2]
    );

    let mut reply = frame(2, 0x45, 1);
    let (verdict, forwarded) = rig.send(Downlink, None, &reply);
    assert_eq!((verdict.rule, forwarded), (LABELLED, [&[0x10], &reply[..]].concat()));
    assert_eq!(rig.upf.downlink(rig.session, &mut reply, 0..20, rig.now).rule, Err(NoRoom));
}

#[test]
fn an_unstructured_session_is_one_flow() {
    let mut rig = Rig::with(SessionType::Unstructured, Limits::default());
    assert_eq!(rig.send(Uplink, Some(Shim::Empty), b"anything").0.rule, Err(NoRule));
    assert_flows(
        &mut rig,
        SessionType::Unstructured,
        &[(b"anything".to_vec(), Flow::Unstructured), (vec![], Flow::Unstructured)],
    );
    let (verdict, forwarded) = rig.send(Downlink, None, &[0x11]);
    assert_eq!((verdict.rule, forwarded, rig.upf.flows()), (LABELLED, vec![0x10, 0x11], 1));
}
