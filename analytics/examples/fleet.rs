//! A simulated fleet of meters, some of which misbehave in each of the nine ways.
//!
//! `cargo run --release -p sec5g-analytics --example fleet [--json]`

use std::collections::HashMap;
use std::num::{NonZeroU32, NonZeroU64};
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use sec5g::id::Supi;
use sec5g::label::SessionType;
use sec5g_analytics::ExceptionId::{self, *};
use sec5g_analytics::mitigation::{Action, Case, Consumer, Policy};
use sec5g_analytics::mobility::{Event, Monitor, Movement, expected_session};
use sec5g_analytics::{
    AbnormalBehaviour, Analytics, Context, Exceptions, Observation, Place, Request, Target, Time, Ue,
};
use sec5g_upf::behaviour::Schedule;
use sec5g_upf::{Limits, Upf};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

const FAULTS: [ExceptionId; 9] = [
    UnexpectedUeLocation,
    PingPongAcrossCells,
    UnexpectedRadioLinkFailures,
    UnexpectedWakeup,
    UnexpectedLongLiveFlow,
    UnexpectedLargeRateFlow,
    SuspicionOfDdosAttack,
    WrongDestinationAddress,
    TooFrequentServiceAccess,
];
const START: Time = Time::from_secs(1_800_000_000);
const WINDOW: Duration = Duration::from_secs(60);
const AWAKE: Schedule = Schedule { start: START, period: WINDOW, duration: Duration::from_secs(20) };

fn at(second: u64) -> Time {
    START.after(Duration::from_secs(second))
}

/// Each packet's second, source port, destination and payload length. A mild fault may stay within the limits.
fn packets(fault: Option<ExceptionId>, severity: u16) -> Vec<(u64, u16, [u8; 4], usize)> {
    let server = |host| [192, 0, 2, host];
    match fault {
        Some(UnexpectedLongLiveFlow) => {
            vec![(1, 1, server(1), 20), (1 + u64::from(severity).min(18), 1, server(1), 20)]
        }
        Some(UnexpectedLargeRateFlow) => vec![(1, 1, server(1), 1400); severity.into()],
        Some(SuspicionOfDdosAttack) => (0..severity.min(8)).map(|port| (1, port, server(9), 0)).collect(),
        Some(TooFrequentServiceAccess) => (0..2 * severity).map(|port| (1, port, server(port as u8), 0)).collect(),
        Some(WrongDestinationAddress) => vec![(1, 1, [203, 0, 113, 1], 20)],
        _ => vec![(1, 1, server(1), 20)],
    }
}

/// Each event's second, kind and cell. A healthy UE's link fails now and then too.
fn events(fault: Option<ExceptionId>, severity: u16, rng: &mut StdRng) -> Vec<(u64, Event, u64)> {
    let seconds = 2..2 + u64::from(severity);
    match fault {
        Some(UnexpectedUeLocation) => vec![(1, Event::Entry, 9)],
        Some(PingPongAcrossCells) => seconds.map(|second| (second, Event::Entry, second % 2)).collect(),
        Some(UnexpectedRadioLinkFailures) => seconds.map(|second| (second, Event::LinkFailure, 0)).collect(),
        Some(UnexpectedWakeup) => vec![(40, Event::WakeUp, 0)],
        _ => (1..20).filter(|_| rng.random_bool(0.01)).map(|second| (second, Event::LinkFailure, 0)).collect(),
    }
}

/// The answer for the fleet, and each misbehaving UE's fault by its SUPI.
fn simulate(ues: u32) -> Result<(Vec<AbnormalBehaviour>, HashMap<String, ExceptionId>)> {
    let (rng, plmn) = (&mut StdRng::seed_from_u64(1), "001-01".parse()?);
    let (mut upf, mut analytics) = (Upf::new(Limits::default(), rng)?, Analytics::new(START, WINDOW)?);
    let mut expected = expected_session(AWAKE, NonZeroU32::new(8).ok_or("0")?, WINDOW)?;
    expected.flow_duration = Some(Duration::from_secs(3));
    expected.flow_rate = NonZeroU64::new(80);
    expected.accesses_per_address = NonZeroU64::new(3);
    expected.destinations = Some(vec!["192.0.2.0/24".parse()?]);

    let (mut truth, mut fleet) = (HashMap::new(), Vec::new());
    for n in 0..ues {
        let supi = Supi::imsi(&format!("00101{n:010}"))?;
        let (fault, severity) = (FAULTS.get(n as usize % 1000).copied(), rng.random_range(2..30));
        truth.extend(fault.map(|fault| (supi.to_string(), fault)));
        let id = analytics.register(Ue {
            supi,
            external_id: None,
            groups: vec![1],
            type_allocation_code: None,
            addresses: vec![],
        })?;

        let mut monitor = Monitor::new(Movement::Stationary(vec![0, 1]), Some(AWAKE), WINDOW, START)?;
        for (second, event, cell) in events(fault, severity, rng) {
            monitor.event(event, Place { plmn, cell, area: 1 }, at(second))?;
        }
        analytics.feed(id, Context::default(), monitor.judge(at(60)).into_iter().flatten())?;

        let (session, mut octets) = (upf.add_session(SessionType::Ip)?, 0);
        upf.expect(session, Some(expected.clone()), START)?;
        for (second, port, server, len) in packets(fault, severity) {
            let mut packet = Vec::new();
            etherparse::PacketBuilder::ipv4([10, 0, 0, 1], server, 64)
                .udp(port, 443)
                .write(&mut packet, &vec![0; len])?;
            let place = 0..packet.len();
            octets += upf.uplink(session, &mut packet, place, at(second)).packet.len() as u64;
        }
        fleet.push((id, session, octets));
    }
    upf.tick(at(60), usize::MAX, |_, _| ());
    for (id, session, octets) in fleet {
        let observations = upf.exceptions(session)?.map(|exception| Observation::of_session(exception, octets));
        analytics.feed(id, Context::default(), observations)?;
    }
    analytics.close_window(drop);
    Ok((analytics.answer(&Request::new(Target::Group(1), Exceptions::Both), START..at(60))?, truth))
}

fn main() -> Result<()> {
    let (answer, truth) = simulate(100_000)?;
    if std::env::args().any(|argument| argument == "--json") {
        return Ok(serde_json::to_writer(std::io::stdout(), &answer)?);
    }
    let mut policy = Policy::default();
    use Action::*;
    policy.enable(
        None,
        None,
        &[
            ExtendMobilityRestriction,
            EnhanceCoverageForUe,
            LowerBitRate,
            BackOff,
            ReleaseWithBackOff,
            UpdatePacketFilter,
        ],
    )?;
    println!("100,000 UEs for one minute. The traffic is simulated, so this says nothing of a real network.\n");
    println!("{:<30}{:>6}{:>8}{:>17}  advice", "exception", "found", "missed", "wrongly flagged");
    for behaviour in answer {
        let found = behaviour.supis.iter().filter(|&supi| truth.get(supi) == Some(&behaviour.id)).count();
        let missed = truth.values().filter(|&&fault| fault == behaviour.id).count() - found;
        let case = Case { id: behaviour.id, dnn: None, slice: None, is_in_flagged_cell: false };
        let advice =
            |consumer| policy.advise(case, consumer).into_iter().map(move |action| format!("{consumer:?}: {action:?}"));
        let advice: Vec<_> = [Consumer::Amf, Consumer::Smf, Consumer::Pcf].into_iter().flat_map(advice).collect();
        println!(
            "{:<30}{found:>6}{missed:>8}{:>17}  {}",
            format!("{:?}", behaviour.id),
            behaviour.supis.len() - found,
            advice.join(", ")
        );
    }
    Ok(())
}

#[test]
fn each_of_the_nine_faults_is_found() {
    let (answer, truth) = simulate(5000).unwrap();
    let is_found = |behaviour: &&AbnormalBehaviour| truth.get(&behaviour.supis[0]) == Some(&behaviour.id);
    assert_eq!(answer.iter().filter(is_found).count(), 9);
}
