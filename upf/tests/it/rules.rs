//! Session tokens, packet filters, usage and markings.

use std::num::NonZeroU64;

use etherparse::{Ipv4Header, PacketBuilder, VlanId};
use sec5g::id::Direction::*;
use sec5g::keys::Rand;
use sec5g::label::{Flow, Origin, ServiceKey, SessionType, Shim, TokenKey};
use sec5g_upf::Component::{self, *};
use sec5g_upf::Reason::{Forged, NoRule};
use sec5g_upf::tag::*;
use sec5g_upf::usage::UsageRule;
use sec5g_upf::{Error, Filter, Limits, PacketFilter, Report, RuleId, ServiceProof, Time};

use crate::common::*;

const EACH_PACKET: Reporting = Reporting::Threshold(NonZeroU64::MIN);

#[test]
fn one_sessions_token_gets_no_rule_in_another() {
    let mut rig = Rig::with(SessionType::Unstructured, Limits::default());
    let key = |seed| TokenKey::new(&[seed; 32]);
    let token =
        |seed| Some(Shim::Token(key(seed).issue("app", 9, &Flow::Unstructured, u32::MAX, Origin::Ue, CODES).unwrap()));
    let verdicts = [(3, Some(RuleId(8))), (3, None), (4, Some(RuleId(8)))].map(|(seed, rule)| {
        rig.session = Rig::session(&mut rig.upf, SessionType::Unstructured);
        rig.upf.add_session_token_app(rig.session, 9, "app", &key(seed), Origin::Ue, rule).unwrap();
        let verdict = rig.send(Uplink, token(3), b"data").0;
        (verdict.rule, verdict.first_token)
    });
    assert_eq!(verdicts, [(Ok(RuleId(8)), false), (Err(NoRule), true), (Err(Forged), false)]);
    let upf_wide = TokenKey::new(&[2; 32]).issue("app", 9, &Flow::Unstructured, u32::MAX, Origin::Af, CODES).unwrap();
    assert_eq!(rig.send(Uplink, Some(Shim::Token(upf_wide)), b"data").0.rule, Err(Forged));
}

#[test]
fn a_servers_rand_passes_once() {
    let (mut rig, key, rand) = (Rig::new(), ServiceKey::new(&[5; 32]), Rand([6; 16]));
    let result = key.result("video", &rand, &flow(1), CODES).unwrap();
    let proof = ServiceProof { service_id: "video", rand, flow: flow(1), result: result.expose_secret() };
    let verdicts =
        [(); 2].map(|()| rig.upf.add_filter_proven_to_server(rig.session, &proof, &key, RuleId(3), Time::NEVER));
    assert_eq!((verdicts, rig.up(1, None)), ([Ok(()), Err(Error::Replay)], Ok(RuleId(3))));
}

fn install(rig: &mut Rig, components: &[Component], rule: u32) {
    let filter = PacketFilter::new(components).unwrap();
    assert_eq!(PacketFilter::parse(&filter.to_octets()), Ok((filter.clone(), &[][..])));
    rig.upf.add_filter_with_precedence(rig.session, Filter::Packet(filter), RuleId(rule), rule, Time::NEVER).unwrap();
}

#[test]
fn each_component_sees_its_field_inside_a_frame() {
    let mut frame = Vec::new();
    let ipv6 =
        PacketBuilder::ethernet2([1; 6], [2; 6]).double_vlan(VlanId::try_new(5).unwrap(), VlanId::try_new(6).unwrap());
    ipv6.ipv6([3; 16], [4; 16], 64).udp(7, 8).write(&mut frame, &[]).unwrap();
    frame[22..26].copy_from_slice(&[0x6b, 0x81, 0x23, 0x45]);
    let network = |text: &str| text.parse().unwrap();
    for (fits, other) in [
        (Direction(Uplink), Direction(Downlink)),
        (Protocol(17), Protocol(6)),
        (RemoteNetwork(network("404::/16")), RemoteNetwork(network("0.0.0.0/0"))),
        (UeNetwork(network("303::/16")), UeNetwork(network("404::/16"))),
        (RemotePorts(8..=9), RemotePorts(0..=7)),
        (UePorts(0..=7), UePorts(8..=9)),
        (TrafficClass(0xb9, 0xfc), TrafficClass(0xb9, 0xff)),
        (FlowLabel(0x1_2345), Spi(0)),
        (RemoteMacs([2; 6]..=[3; 6]), RemoteMacs([0; 6]..=[1; 6])),
        (UeMacs([0; 6]..=[1; 6]), UeMacs([2; 6]..=[3; 6])),
        (EtherType(0x86dd), EtherType(0x0800)),
        (CTag(6, 0xfff), CTag(5, 0xfff)),
        (STag(5, 0xfff), STag(6, 0xfff)),
        (Length(70..=70), Length(71..=99)),
    ] {
        let mut rig = Rig::with(SessionType::Ethernet, Limits::default());
        install(&mut rig, std::slice::from_ref(&fits), 2);
        install(&mut rig, &[other], 1);
        assert_eq!(rig.send(Uplink, Some(Shim::Empty), &frame).0.rule, Ok(RuleId(2)), "{fits:?}");
    }
    assert_eq!(
        PacketFilter::new(&[RemotePorts(53..=54), Protocol(17)]).unwrap().to_octets(),
        [2, 2, 1, 17, 5, 4, 0, 53, 0, 54]
    );
    for wrong in [&[0][..], &[2, 2, 1, 17, 2, 1, 6], &[2, 2, 1, 17, 1, 1, 0], &[1, 5, 4, 0, 2, 0, 1], &[1, 2, 1]] {
        assert!(matches!(PacketFilter::parse(wrong), Err(Error::Malformed(_))));
    }
}

#[test]
fn a_flow_follows_changes_of_the_filters_and_each_packets_fields() {
    let mut rig = Rig::new();
    install(&mut rig, &[Protocol(17)], 9);
    assert_eq!(rig.up(1, None), Ok(RuleId(9)));
    install(&mut rig, &[UePorts(1..=1)], 8);
    install(&mut rig, &[Direction(Downlink)], 7);
    assert_eq!([rig.up(1, None), rig.down(1), rig.up(1, None)], [8, 7, 8].map(|rule| Ok(RuleId(rule))));
    rig.upf
        .remove_filter(rig.session, &Filter::Packet(PacketFilter::new(&[UePorts(1..=1)]).unwrap()), RuleId(8))
        .unwrap();
    assert_eq!(rig.up(1, None), Ok(RuleId(9)));
}

#[test]
fn a_usage_rule_that_is_off_or_out_of_its_time_reports_nothing() {
    for (enabled, until, reports) in [(true, Time::NEVER, 1), (false, Time::NEVER, 0), (true, Time(1), 0)] {
        let mut rig = Rig::new();
        let rule = UsageRule { traffic: RuleId(1), enabled, during: Time(0)..until, reporting: EACH_PACKET };
        rig.upf.set_usage_rule(rig.session, rule, rig.now).unwrap();
        assert_eq!((rig.labelled(1), rig.wait(1000).len()), (LABELLED, reports));
    }
}

#[test]
fn a_scoped_rule_marks_the_packets_of_its_sessions() {
    let mut rig = Rig::new();
    let owner = |dnn: &str| Owner { dnn: dnn.into(), slice: 1, ue: 2, groups: vec![3] };
    let (present, future, other) =
        (rig.session, Rig::session(&mut rig.upf, SessionType::Ip), Rig::session(&mut rig.upf, SessionType::Ip));
    rig.upf.set_owner(present, owner("iot"), rig.now).unwrap();
    let action = Action::Modify(Marking::Dscp { value: 46, mask: 0x3f });
    let rule = TagRule {
        id: 1,
        direction: Uplink,
        traffic: None,
        condition: Condition::Always,
        action,
        reporting: EACH_PACKET,
    };
    let scope = Scope { dnn: "IoT".into(), slice: 1, ues: Ues::Group(3) };
    rig.upf.add_scoped_tag_rule(scope, rule, Metadata::new(b"why").unwrap(), rig.now).unwrap();
    rig.upf.set_owner(future, owner("iot"), rig.now).unwrap();
    rig.upf.set_owner(other, owner("internet"), rig.now).unwrap();

    let (mut header, _) = Ipv4Header::from_slice(&udp((UE, 1), (SERVER, 443), b"")).unwrap();
    header.ecn = etherparse::IpEcn::ONE;
    header.header_checksum = header.calc_header_checksum();
    for (session, dscp) in [(present, 46), (future, 46), (other, 0)] {
        rig.session = session;
        let (sent, _) =
            Ipv4Header::from_slice(&rig.send(Uplink, None, &[&header.to_bytes()[..], &[0; 8]].concat()).1).unwrap();
        assert_eq!(
            (sent.dscp.value(), sent.ecn, sent.header_checksum),
            (dscp, header.ecn, sent.calc_header_checksum())
        );
    }
    assert!(matches!(&rig.wait(1000)[..], [Report::Tags(report), _] if report.metadata.as_bytes() == b"why"));
}
