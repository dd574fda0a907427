//! The scenarios of the study profile, worked out by hand there.

use std::time::Duration;

use sec5g::id::Supi;
use sec5g::label::Flow;
use sec5g_analytics::ExceptionId::*;
use sec5g_analytics::mitigation::{Action, Case, Consumer, Policy};
use sec5g_analytics::mobility::{Event, Monitor, Movement, flagged_cells};
use sec5g_analytics::*;

const WINDOW: Duration = Duration::from_secs(60);
const IOT: Context = Context { area: None, application: None, dnn: Some(1), slice: None };

fn minutes(from: u64, to: u64) -> std::ops::Range<Time> {
    Time::from_secs(60 * from)..Time::from_secs(60 * to)
}

fn ddos(level: u32) -> Observation {
    Observation { id: SuspicionOfDdosAttack, level, evidence: Evidence::Addresses(vec![[192, 0, 2, 1].into()]) }
}

fn three() -> (Analytics, [UeId; 3]) {
    let mut analytics = Analytics::new(Time(0), WINDOW).unwrap();
    let ues = [1, 2, 3].map(|n| {
        let supi = Supi::imsi(&format!("0010100{n}")).unwrap();
        let (groups, addresses) = (vec![7, n.into()], vec![[10, 0, 0, n].into()]);
        analytics
            .register(Ue {
                supi,
                external_id: Some(format!("{n}@af")),
                groups,
                type_allocation_code: Some(5),
                addresses,
            })
            .unwrap()
    });
    (analytics, ues)
}

#[test]
fn an_answer_has_the_highest_level_the_ratio_and_the_first_ues() {
    let (mut analytics, ues) = three();
    ues.into_iter().zip([120, 150, 90]).for_each(|(ue, level)| analytics.feed(ue, IOT, [ddos(level)]).unwrap());
    analytics.close_window(drop);
    let mut request = Request::new(Target::Any, Exceptions::Communication);
    (request.filters, request.max_ues) = (IOT, 1);
    let [found] = &analytics.answer(&request, minutes(0, 1)).unwrap()[..] else { panic!() };
    assert_eq!((found.amount, &found.groups[..], found.type_allocation_code), (Some(2), &[7][..], Some(5)));
    let expected = serde_json::json!({
        "supis": ["imsi-00101002"],
        "excep": { "excepId": "SUSPICION_OF_DDOS_ATTACK", "excepLevel": 150, "excepTrend": "UNKNOW" },
        "ratio": 67,
        "addtMeasInfo": { "ddosAttack": { "ipv4Addrs": ["192.0.2.1"] } },
    });
    assert_eq!(serde_json::to_value(found).unwrap(), expected);

    request.is_from_af = true;
    let for_af = analytics.answer(&request, minutes(0, 1)).unwrap().remove(0);
    assert!(for_af.supis.is_empty() && for_af.external_ids == ["2@af"]);
    assert!(matches!(analytics.answer(&request, minutes(0, 2)), Err(Error::OutOfRange(_))));
    request.filters.dnn = Some(2);
    assert_eq!(analytics.answer(&request, minutes(0, 1)), Ok(vec![]));
    (0..16).for_each(|_| analytics.close_window(drop));
    assert!(matches!(analytics.answer(&request, minutes(0, 1)), Err(Error::OutOfRange(_))));
    for exceptions in [Exceptions::Mobility, Exceptions::Both] {
        request.exceptions = exceptions;
        assert!(matches!(analytics.answer(&request, minutes(1, 2)), Err(Error::NotAllowed(_))));
    }
}

#[test]
fn a_rising_level_is_predicted_and_each_crossing_notified() {
    let ((mut analytics, [ue, ..]), mut crossings) = (three(), Vec::new());
    let request =
        |threshold| Request::new(Target::Ue(ue), Exceptions::Listed(vec![(SuspicionOfDdosAttack, threshold)]));
    let flow = |host| Flow::ip(6, ([10, 0, 0, host], 1).into(), ([192, 0, 2, 1], 1).into()).unwrap();
    analytics.subscribe(1, request(75)).unwrap();
    for (minute, level) in (0..).zip([60, 70, 80, 90]) {
        assert_eq!(analytics.answer(&request(0), minutes(minute, minute + 1)), Ok(vec![]));
        analytics.feed_by_flow(&flow(1), IOT, ddos(level)).unwrap();
        analytics.close_window(|crossing| crossings.push((crossing.raised, crossing.behaviour.level)));
    }
    let predicted = analytics.answer(&request(100), minutes(5, 6)).unwrap().remove(0);
    assert_eq!((predicted.level, predicted.confidence, predicted.trend), (110, Some(66), Trend::Up));
    analytics.close_window(|crossing| crossings.push((crossing.raised, crossing.behaviour.level)));
    assert_eq!(crossings, [(true, 80), (false, 0)]);
    analytics.remove(ue).unwrap();
    assert!(matches!(analytics.feed_by_flow(&flow(1), IOT, ddos(1)), Err(Error::NotAllowed(_))));
}

fn place(cell: u64) -> Place {
    Place { plmn: "001-01".parse().unwrap(), cell, area: 1 }
}

#[test]
fn quick_returns_are_ping_pong() {
    for (apart, level) in [(2, 134), (11, 0)] {
        let mut monitor = Monitor::new(Movement::Free, None, WINDOW, Time(0)).unwrap();
        (0..6).for_each(|n| monitor.event(Event::Entry, place(n % 2), Time::from_secs(n * apart)).unwrap());
        assert!(monitor.event(Event::Entry, place(0), Time(0)).is_err());
        assert_eq!(monitor.judge(Time(60_000)).unwrap()[1].level, level);
    }
}

#[test]
fn a_foreign_cell_counts_in_each_window_and_three_failing_ues_flag_it() {
    let mut monitor = Monitor::new(Movement::Stationary(vec![1]), None, WINDOW, Time(0)).unwrap();
    (0..3).for_each(|_| monitor.event(Event::LinkFailure, place(2), Time(0)).unwrap());
    let [first, second] = [60_000, 120_000].map(|now| monitor.judge(Time(now)).unwrap());
    assert_eq!([first[0].level, second[0].level, first[2].level], [101, 101, 100]);
    assert_eq!([2, 3].map(|ues| flagged_cells(std::iter::repeat_n(&first[2], ues))), [vec![], vec![2]]);
}

#[test]
fn only_enabled_actions_are_advised() {
    let (mut policy, case) = (
        Policy::default(),
        Case { id: SuspicionOfDdosAttack, dnn: Some(1), slice: Some(2), is_in_flagged_cell: false },
    );
    assert!(policy.advise(case, Consumer::Smf).is_empty());
    policy.enable(Some(1), None, &[Action::ReleaseWithBackOff]).unwrap();
    policy.enable(None, Some(2), &[]).unwrap();
    assert_eq!(
        [Consumer::Smf, Consumer::Amf].map(|consumer| policy.advise(case, consumer)),
        [vec![Action::ReleaseWithBackOff], vec![]]
    );
}
