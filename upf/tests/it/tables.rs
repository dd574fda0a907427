//! Ageing, caps and memory.

use std::time::Duration;

use sec5g::label::{Flow, SessionType, Shim};
use sec5g_upf::Reason::*;
use sec5g_upf::behaviour::Expected;
use sec5g_upf::{Filter, Limits, RuleId, Time, Upf};

use crate::common::*;

fn limits(sessions: usize, flows: usize, flows_per_session: usize) -> Limits {
    let mut limits = Limits::default();
    (limits.sessions, limits.flows, limits.flows_per_session) = (sessions, flows, flows_per_session);
    limits
}

#[test]
fn flows_age_out_with_or_without_a_tick() {
    let mut rig = Rig::new();
    assert_eq!([rig.labelled(1), rig.labelled(2), rig.labelled(3)], [LABELLED; 3]);
    rig.wait(300_000);
    assert_eq!((rig.down(1), rig.upf.flows()), (LABELLED, 3));
    rig.now.0 += 1;
    assert_eq!(rig.down(2), Err(NoRule));
    rig.wait(0);
    assert_eq!((rig.down(1), rig.upf.flows()), (LABELLED, 2));
    // A clock that steps back loses nothing.
    rig.now = Time(0);
    assert_eq!((rig.wait(0), rig.down(1)), (vec![], LABELLED));
}

#[test]
fn a_flood_fills_only_its_own_share() {
    let mut rig = Rig::with(SessionType::Ip, limits(3, 250, 100));
    let (victim, flooders) = (rig.session, [(); 2].map(|()| Rig::session(&mut rig.upf, SessionType::Ip)));
    assert!(rig.upf.add_session(SessionType::Ip).is_err());
    let flood = |rig: &mut Rig, session| {
        rig.session = session;
        (0..1000)
            .map(|port| rig.labelled(port))
            .inspect(|rule| assert!([LABELLED, Err(TableFull)].contains(rule)))
            .filter(Result::is_ok)
            .count()
    };
    assert_eq!(rig.labelled(0), LABELLED);
    assert_eq!(flooders.map(|session| flood(&mut rig, session)), [100, 100]);
    assert_eq!((flood(&mut rig, victim), rig.down(0), rig.upf.flows()), (50, LABELLED, 250));

    rig.upf.remove_session(flooders[0]).unwrap();
    assert_eq!(flood(&mut rig, victim), 100);
    // The slot is used again, and the old id stays dead.
    assert_ne!(rig.upf.add_session(SessionType::Ip).unwrap(), flooders[0]);
    rig.session = flooders[0];
    assert!(rig.labelled(0) == Err(UnknownSession) && rig.upf.remove_session(flooders[0]).is_err());
    assert!(Upf::new(limits(3, 199, 100), &mut rng()).is_err());
}

#[test]
fn a_flood_from_outside_leaves_the_ue_half_its_table_and_filters_still_apply() {
    let mut rig = Rig::with(SessionType::Ip, limits(1, 200, 100));
    assert_eq!((0..1000).filter(|&port| rig.down(port) == Err(NoRule)).count(), 50);
    assert_eq!((1000..1010).filter(|&port| rig.up(port, None) == Err(NoRule)).count(), 10);
    assert_eq!((1010..2000).filter(|&port| rig.labelled(port).is_ok()).count(), 40);
    rig.upf.add_filter(rig.session, Filter::Exact(flow(3000)), RuleId(6), Time(u64::MAX)).unwrap();
    assert_eq!([rig.up(3000, None), rig.up(3001, None)], [Ok(RuleId(6)), Err(TableFull)]);
    let filter = |port| Filter::Exact(Flow::Ethernet { ue: [0; 6], remote: [0; 6], ether_type: port });
    assert_eq!(
        (0..2000).take_while(|&port| rig.upf.add_filter(rig.session, filter(port), RuleId(6), rig.now).is_ok()).count(),
        1023
    );
}

#[test]
fn a_tick_takes_the_sessions_in_turn() {
    let mut rig = Rig::new();
    for _ in 0..5 {
        assert_eq!(rig.labelled(1), LABELLED);
        rig.session = Rig::session(&mut rig.upf, SessionType::Ip);
    }
    rig.upf.remove_session(rig.session).unwrap();
    let later = rig.now.after(Duration::from_secs(301));
    let flows_after = |_| {
        rig.upf.tick(later, 2, |_, _| ());
        rig.upf.flows()
    };
    assert_eq!([0; 3].map(flows_after), [3, 1, 0]);
}

#[test]
fn a_flow_takes_at_most_200_octets_and_a_known_one_allocates_nothing() {
    let mut rig = Rig::new();
    let mut expected = Expected::default();
    expected.destinations = Some(vec![]);
    rig.upf.expect(rig.session, Some(expected), rig.now).unwrap();
    rig.upf.add_server_name("example.org", RuleId(4)).unwrap();
    let packet = |port: u16| {
        let mut buffer = [&[0; 15], &udp((UE, port), (SERVER, 443), b"")[..]].concat();
        let shim =
            if port.is_multiple_of(2) { label_for(&flow(port)).unwrap() } else { Shim::Token(token(port, u32::MAX)) };
        (shim.prepend(&mut buffer, 15..43).unwrap(), buffer)
    };
    let mut packets: Vec<_> = (0..16_000).map(packet).collect();
    let send = |rig: &mut Rig, (place, buffer): &mut (std::ops::Range<usize>, Vec<u8>)| {
        assert!(rig.upf.uplink(rig.session, buffer, place.clone(), rig.now).rule.is_ok())
    };

    // While the table grows; then while flows come and go, 500 at a time.
    let mut octets = 0;
    for (i, packet) in packets.iter_mut().enumerate() {
        octets += allocation_counter::measure(|| send(&mut rig, packet)).bytes_current;
        assert!(octets <= 200 * (i as i64 + 1), "{octets} octets for {} flows", i + 1);
    }
    assert_eq!(
        allocation_counter::measure(|| packets.iter_mut().for_each(|packet| send(&mut rig, packet))).count_total,
        0
    );
    for batch in packets.chunks_mut(500) {
        let churn = || {
            batch.iter_mut().for_each(|packet| send(&mut rig, packet));
            drop(rig.wait(50_000));
        };
        octets += allocation_counter::measure(churn).bytes_current;
        assert!(octets <= 200 * rig.upf.flows() as i64, "{octets} octets for {} flows", rig.upf.flows());
    }
}
