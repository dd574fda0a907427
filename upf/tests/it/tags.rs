//! Tag handling.

use std::num::NonZeroU64;
use std::time::Duration;

use sec5g::id::Direction::{self, *};
use sec5g::label::{AppKey, SessionType, Shim};
use sec5g_upf::tag::{Action, Condition, Reporting, Tag, TagRule};
use sec5g_upf::{Error, Report, RuleId};

use crate::common::*;

fn rule(direction: Direction, condition: Condition, action: Action, reporting: Reporting) -> TagRule {
    TagRule { id: 1, direction, traffic: None, condition, action, reporting }
}

fn rig(rule: TagRule) -> Rig {
    let mut rig = Rig::new();
    rig.upf.add_tag_rule(rig.session, rule, rig.now).unwrap();
    rig
}

fn fixed() -> Shim {
    Shim::AppKey(AppKey::new(&[9; 8]).unwrap())
}

/// The shim that a packet leaves with.
fn through(rig: &mut Rig, direction: Direction, port: u16, shim: Option<Shim>) -> Option<Shim> {
    let (ue, server) = ((UE, port), (SERVER, 443));
    let packet = if direction == Uplink { udp(ue, server, b"x") } else { udp(server, ue, b"x") };
    let forwarded = rig.send(direction, shim, &packet).1;
    let (shim, rest) = Shim::parse(SessionType::Ip, &forwarded).unwrap();
    assert_eq!(rest, packet);
    shim
}

#[test]
fn each_action_in_its_direction_only() {
    let (labelled, forged) = (label_for(&flow(1)), label_for(&flow(2)));
    // What a labelled and a bare packet leave with.
    let table = [
        (Action::Detect, [labelled, None]),
        (Action::Remove, [None, None]),
        (Action::Add(Tag::Fixed(fixed())), [None, Some(fixed())]),
        (Action::Add(Tag::Label(label().0)), [None, labelled]),
        (Action::Replace(Tag::Fixed(fixed())), [Some(fixed()), None]),
    ];
    for ((action, expected), direction) in table.into_iter().flat_map(|row| [(row, Uplink), (row, Downlink)]) {
        let mut rig = rig(rule(direction, Condition::Always, action, Reporting::Never));
        assert_eq!([labelled, None].map(|shim| through(&mut rig, direction, 1, shim)), expected, "{action:?}");
        assert_eq!([labelled, None].map(|shim| through(&mut rig, direction.reversed(), 1, shim)), [None; 2]);
        assert_eq!(through(&mut rig, direction, 1, forged), None);
        assert_eq!((rig.wait(9000), rig.upf.remove_tag_rule(rig.session, 1)), (vec![], Ok(1)));
    }
}

#[test]
fn on_the_first_packet_for_a_period_or_for_one_application() {
    let add = Action::Add(Tag::Fixed(fixed()));
    let mut first = rig(rule(Downlink, Condition::FirstOfFlow, add, Reporting::Never));
    assert_eq!(first.labelled(1), LABELLED);
    assert_eq!(
        [1, 1, 2, 2].map(|port| through(&mut first, Downlink, port, None).is_some()),
        [true, false, true, false]
    );

    let period = first.now.after(Duration::from_secs(1))..first.now.after(Duration::from_secs(2));
    let mut timed = rig(rule(Uplink, Condition::During(period), add, Reporting::Never));
    let after = |millis| timed.wait(millis).is_empty() && through(&mut timed, Uplink, 1, None).is_some();
    assert_eq!([999, 1, 999, 1].map(after), [false, true, true, false]);

    let only = TagRule { traffic: Some(RuleId(1)), ..rule(Downlink, Condition::Always, add, Reporting::Never) };
    let mut one = rig(only.clone());
    assert_eq!(one.labelled(1), LABELLED);
    assert_eq!([1, 2].map(|port| through(&mut one, Downlink, port, None).is_some()), [true, false]);
    assert_eq!(one.upf.add_tag_rule(one.session, only, one.now), Err(Error::Collision));
}

#[test]
fn reports_come_by_threshold_or_period_and_at_most_once_a_second() {
    // Packets sent, the wait, and the count reported.
    let by_threshold = [(2, 5000, None), (1, 0, Some(3)), (500, 999, None), (500, 1, Some(1000)), (0, 5000, None)];
    let by_period = [(1, 4999, None), (1, 1, Some(2)), (0, 5000, None), (7, 0, Some(7))];
    let too_often = [(1, 1000, Some(1)), (1, 999, None), (1, 1, Some(2))];
    let tables = [
        (Reporting::Threshold(NonZeroU64::new(3).unwrap()), &by_threshold[..]),
        (Reporting::Period(Duration::from_secs(5)), &by_period),
        (Reporting::Period(Duration::ZERO), &too_often),
    ];
    for (reporting, table) in tables {
        let mut rig = rig(rule(Uplink, Condition::Always, Action::Remove, reporting));
        for &(packets, wait, expected) in table {
            assert!((0..packets).all(|_| rig.labelled(1).is_ok()));
            let reported = rig.wait(wait).pop().map(|report| {
                let Report::Tags(report) = report else { panic!("{report:?}") };
                assert_eq!((report.id, report.action, report.detected), (1, Action::Remove, label_for(&flow(1))));
                report.packets
            });
            assert_eq!(reported, expected, "{reporting:?}");
        }
    }
}
