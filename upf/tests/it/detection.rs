//! Signed reports, what a UE reports, and steering.

use std::convert::Infallible;
use std::time::Duration;

use sec5g::rand_core::{TryCryptoRng, TryRng};
use sec5g_upf::detection::{Af, Channel, Request, SecretKey, Smf};
use sec5g_upf::steering::{Dedicated, Route, Sessions, Steering};
use sec5g_upf::ue_reports::{self, Activation, Entry, Policies, Reporter, Sending, Traffic};
use sec5g_upf::{Change, Component, Error, PacketFilter, Pfd, Time};

use crate::common::*;

struct Zeros;

impl TryRng for Zeros {
    type Error = Infallible;
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(0)
    }
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(0)
    }
    fn try_fill_bytes(&mut self, octets: &mut [u8]) -> Result<(), Infallible> {
        octets.fill(0);
        Ok(())
    }
}

impl TryCryptoRng for Zeros {}

#[test]
fn a_report_counts_once_whole_and_unchanged() {
    let (key, now) = (|seed| SecretKey::new(&[seed; 32]), Time(0));
    let (mut smf, mut af) = (Smf::new(key(1)), Af::new("af", key(2)).unwrap());
    let applications = vec![("*".into(), Channel::ControlPlane)];
    let request =
        Request { af_id: "af".into(), target: "ue".into(), dnn: "data".into(), not_after: u32::MAX, applications };
    let (_, signed) = smf.request(request, key(2).public_key(), &mut Zeros).unwrap();
    assert_eq!(hex::encode(&signed[signed.len() - 64..][..8]), "5602948b9faafbac");
    assert_eq!(af.accept(&signed, &key(2).public_key(), now).unwrap_err(), Error::Integrity);
    let mut accepted = af.accept(&signed, &key(1).public_key(), now).unwrap();
    assert_eq!(af.accept(&signed, &key(1).public_key(), now).unwrap_err(), Error::Replay);

    let filter = |protocol| PacketFilter::new(&[Component::Protocol(protocol)]).unwrap();
    let pfd = |id, change| Pfd { app_id: "video".into(), id, change };
    let half_bad =
        af.report(&mut accepted, &[pfd(1, Change::Create(filter(6))), pfd(2, Change::Update(filter(6)))]).unwrap();
    assert!(matches!(smf.accept(&half_bad, now), Err(Error::NotAllowed(_))));
    let good = af.report(&mut accepted, &[pfd(1, Change::Create(filter(6)))]).unwrap();
    for (at, error) in [(good.len() - 65, Error::Integrity), (1, Error::UnknownKey)] {
        let mut flipped = good.clone();
        flipped[at] ^= 1;
        assert_eq!(smf.accept(&flipped, now), Err(error));
    }
    assert_eq!(smf.accept(&good, Time::NEVER), Err(Error::Expired));
    assert_eq!(smf.accept(&good, now).unwrap().add, [("video".into(), filter(6))]);
    assert_eq!(smf.accept(&good, now), Err(Error::Replay));
    let update = smf.accept(&af.report(&mut accepted, &[pfd(1, Change::Update(filter(17)))]).unwrap(), now).unwrap();
    assert_eq!([update.remove, update.add], [6, 17].map(|protocol| vec![("video".into(), filter(protocol))]));
}

#[test]
fn a_ue_marks_three_packets_unless_the_session_has_its_own_policy() {
    let ue = &[Entry {
        traffic: Traffic::Domain("cdn.example".into()),
        during: Time(0)..Time(9),
        channel: ue_reports::Channel::IN_BAND,
    }];
    let marked = |policies, domain| {
        let (mut reporter, sending) =
            (Reporter::new(policies).unwrap(), Sending { flow: flow(1), app_id: "video", domain: Some(domain) });
        (0..5).filter_map(|_| reporter.packet(&sending, Time(0)).unwrap()).count()
    };
    let policies = Policies { ue, visited: Some(&[]), ..Policies::default() };
    assert_eq!(["a.CDN.example", "xcdn.example"].map(|domain| marked(policies, domain)), [3, 0]);
    assert_eq!(marked(Policies { session: Some(&[]), ..policies }, "cdn.example"), 0);
    assert_eq!(marked(Policies { is_local_breakout: true, ..policies }, "cdn.example"), 0);
    let activation = Activation { slices: &[1], ..Activation::default() };
    assert_eq!([1, 2].map(|slice| activation.takes("any", slice, sec5g::label::SessionType::Ip, 0)), [true, false]);
}

#[test]
fn dns_goes_on_the_protected_session_or_not_at_all() {
    let (mut steering, query) = (Steering::dns().unwrap(), udp((UE, 1), (SERVER, 53), &[0; 972]));
    let mut route = |packet: &[u8], dedicated| {
        steering.uplink(packet, Sessions { ordinary_has_integrity: false, dedicated }, Time(0)).unwrap()
    };
    assert_eq!(route(&udp((UE, 1), (SERVER, 443), b""), Dedicated::Protected), Route::Ordinary);
    let routes =
        [Dedicated::Absent, Dedicated::Protected, Dedicated::Unprotected].map(|dedicated| route(&query, dedicated));
    assert_eq!(routes, [Route::Establish, Route::Dedicated, Route::Refuse]);
    assert_eq!(
        [(); 10].map(|()| route(&query, Dedicated::ProtectedAt64Kbps))[8..],
        [Route::Dedicated, Route::Wait(Duration::from_millis(125))]
    );
    let answer = udp((SERVER, 53), (UE, 1), b"");
    assert_eq!(
        [false, true].map(|has_integrity| steering.keeps_downlink(&answer, has_integrity, Time(0))),
        [Ok(false), Ok(true)]
    );
    assert_eq!(steering.danger_fall_back().keeps_downlink(&answer, false, Time(0)), Ok(true));
}
