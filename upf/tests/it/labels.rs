//! Solutions 1, 2, 3, 5, 6 and 7.

use std::collections::HashSet;
use std::time::Duration;

use sec5g::id::Direction::*;
use sec5g::label::{AppKey, LabelHash, Origin, ServiceKey, ServiceLabel, SessionType, Shim, Token, TokenKey};
use sec5g_upf::Reason::*;
use sec5g_upf::{Error, Filter, LabelAllocator, Labeller, RuleId, ServiceProof};

use crate::common::*;

#[test]
fn a_label_from_the_smf_goes_on_at_the_ue_and_comes_off_at_the_upf() {
    let (mut rig, mut smf) = (Rig::new(), LabelAllocator::default());
    let (taken, (label, key)) = (smf.allocate(&mut rng()).unwrap(), smf.allocate(&mut rng()).unwrap());
    assert_eq!(rig.upf.add_label(rig.session, taken.0, &key, RuleId(7)), Err(Error::Collision));
    rig.upf.add_label(rig.session, label, &key, RuleId(7)).unwrap();
    assert_eq!(rig.down(1), Err(NoRule));

    let packet = udp((UE, 1), (SERVER, 443), b"data");
    let mut buffer = [&[0; 11], &packet[..]].concat();
    let mut ue = Labeller::new(SessionType::Ip);
    assert_eq!(ue.label(&mut buffer, 11..43, rig.now, |_| None), Ok(11..43));
    let sent = ue.label(&mut buffer, 11..43, rig.now, |flow| Some(Shim::Label(label, key.hash(label, flow)))).unwrap();
    let verdict = rig.upf.uplink(rig.session, &mut buffer, sent, rig.now);
    assert_eq!((verdict.rule, verdict.flow, &buffer[verdict.packet]), (Ok(RuleId(7)), Some(flow(1)), &packet[..]));
    assert_eq!([rig.down(1), rig.up(1, None), rig.down(2)], [Ok(RuleId(7)), Ok(RuleId(7)), Err(NoRule)]);

    rig.upf.remove_rule(rig.session, RuleId(7)).unwrap();
    assert_eq!(
        [rig.down(1), rig.up(1, Some(Shim::Label(label, key.hash(label, &flow(1)))))],
        [Err(NoRule), Err(Unknown)]
    );
}

#[test]
fn the_smf_never_gives_out_a_label_that_is_in_use() {
    let (mut smf, rng) = (LabelAllocator::default(), &mut rng());
    let mut in_use: HashSet<_> = (0..4096).map(|_| smf.allocate(rng).unwrap().0).collect();
    assert!(in_use.len() == 4096 && smf.allocate(rng).is_err());
    let mut last = ServiceLabel::new(7).unwrap();
    for _ in 0..70_000 {
        assert!(smf.release(last) && in_use.remove(&last));
        last = smf.allocate(rng).unwrap().0;
        assert!(in_use.insert(last));
    }
}

#[test]
fn a_forged_or_moved_label_is_refused_and_changes_nothing() {
    let mut rig = Rig::new();
    let Some(Shim::Label(label, hash)) = label_for(&flow(1)) else { unreachable!() };
    // First on a new flow, then on one whose HASH is cached.
    for flows in [0, 1] {
        for bit in 0..64 {
            assert_eq!(
                rig.up(1, Some(Shim::Label(label, LabelHash((u64::from_be_bytes(hash.0) ^ 1 << bit).to_be_bytes())))),
                Err(Forged)
            );
        }
        assert_eq!(rig.up(2, label_for(&flow(1))), Err(Forged));
        assert_eq!(rig.up(1, Some(Shim::Label(ServiceLabel::new(2).unwrap(), hash))), Err(Unknown));
        assert_eq!((rig.upf.flows(), rig.labelled(1)), (flows, LABELLED));
    }
    rig.session = rig.upf.add_session(SessionType::Ip).unwrap();
    assert_eq!([rig.labelled(1), rig.down(1)], [Err(Unknown), Err(NoRule)]);
}

#[test]
fn a_forged_label_does_not_even_end_an_idle_flow() {
    let mut rig = Rig::new();
    assert!(rig.labelled(1).is_ok());
    rig.now.0 += 24 * 3600 * 1000;
    assert_eq!(rig.up(1, Some(Shim::Label(label().0, LabelHash([0; 8])))), Err(Forged));
    assert_eq!(rig.upf.flows(), 1);
    assert_eq!(rig.up(1, None), Err(NoRule));
}

#[test]
fn an_app_key_binds_a_flow_but_never_takes_one_over() {
    let mut rig = Rig::new();
    let [a, b, unknown] = [1, 2, 3].map(|i| AppKey::new(&[i; 4]).unwrap());
    rig.upf.add_app_key(rig.session, a, RuleId(10)).unwrap();
    rig.upf.add_app_key(rig.session, b, RuleId(11)).unwrap();
    assert_eq!(rig.upf.add_app_key(rig.session, a, RuleId(11)), Err(Error::Collision));
    let [a, b, unknown] = [a, b, unknown].map(|key| Some(Shim::AppKey(key)));

    assert_eq!([rig.up(1, a), rig.up(1, None), rig.down(1), rig.up(1, a)], [Ok(RuleId(10)); 4]);
    assert_eq!([rig.up(1, b), rig.up(2, unknown), rig.up(1, None)], [Err(AlreadyBound), Err(Unknown), Ok(RuleId(10))]);
    assert_eq!([rig.labelled(3), rig.up(3, a)], [LABELLED, Err(AlreadyBound)]);
    assert_eq!(rig.send(Downlink, a, &udp((SERVER, 443), (UE, 4), b"")).0.rule, Err(Unknown));
}

#[test]
fn a_token_is_reported_once_a_flow_and_refused_after_its_time() {
    let mut rig = Rig::new();
    let send = |rig: &mut Rig, token| {
        let verdict = rig.send(Uplink, Some(Shim::Token(token)), &udp((UE, 1), (SERVER, 443), b"")).0;
        (verdict.rule, verdict.first_token)
    };
    let good = token(1, START + 10);
    assert_eq!([send(&mut rig, good), send(&mut rig, good)], [(BY_TOKEN, true), (BY_TOKEN, false)]);
    for i in 0..14 {
        let mut bad = good;
        bad.0[i] ^= 1;
        assert_eq!(send(&mut rig, bad), (Err(if i < 2 { Unknown } else { Forged }), false));
    }
    assert_eq!(send(&mut rig, token(2, START + 10)).0, Err(Forged));

    rig.wait(10_999);
    assert_eq!([send(&mut rig, good).0, rig.down(1)], [BY_TOKEN; 2]);
    rig.wait(1);
    assert_eq!(
        [send(&mut rig, good).0, rig.up(1, None), rig.down(1), rig.up(2, Some(Shim::Token(token(2, START))))],
        [Err(Expired); 4]
    );
    assert_eq!((send(&mut rig, token(1, START + 99)), rig.down(1)), ((BY_TOKEN, false), BY_TOKEN));

    rig.upf.remove_application(RuleId(2));
    assert_eq!([rig.down(1), send(&mut rig, token(1, START + 99)).0], [Err(NoRule), Err(Unknown)]);
}

#[test]
fn a_token_may_come_out_of_band_or_from_the_af_in_the_downlink() {
    let mut rig = Rig::new();
    let mut present = |port, token: Token| rig.upf.present_token(rig.session, &flow(port), &token, rig.now);
    assert_eq!(
        [present(1, token(1, START)), present(1, token(1, START)), present(2, token(1, START))],
        [Ok((RuleId(2), true)), Ok((RuleId(2), false)), Err(Forged)]
    );
    let key = TokenKey::new(&[2; 32]);
    assert_eq!(present(2, key.issue("app", 9, &flow(2), START, Origin::Ue, CODES).unwrap()), Err(Forged));
    assert_eq!(rig.up(1, None), BY_TOKEN);

    let packet = udp((SERVER, 443), (UE, 3), b"");
    let (verdict, forwarded) = rig.send(Downlink, Some(Shim::Token(token(3, START))), &packet);
    assert_eq!((verdict.rule, verdict.first_token, forwarded, rig.up(3, None)), (BY_TOKEN, true, packet, BY_TOKEN));

    // The number has no MAC, so a twin would let it be rewritten.
    assert_eq!(
        [
            rig.upf.add_token_app(8, "app", &key, Origin::Af, RuleId(3)),
            rig.upf.add_token_app(9, "other", &key, Origin::Af, RuleId(3))
        ],
        [Err(Error::Collision); 2]
    );
    assert_eq!(rig.upf.add_token_app(8, "app", &key, Origin::Ue, RuleId(3)), Ok(()));
}

#[test]
fn a_filter_is_installed_only_for_a_right_and_fresh_result() {
    let (mut rig, key, rng) = (Rig::new(), ServiceKey::new(&[3; 32]), &mut rng());
    let [rand, slow] = [(); 2].map(|()| rig.upf.challenge(rig.session, rig.now, rng).unwrap());
    let prove = |rig: &mut Rig, rand, made_for, claimed| {
        let result = key.result("video", &rand, &flow(made_for), CODES).unwrap();
        let proof = ServiceProof { service_id: "video", rand, flow: flow(claimed), result: result.expose_secret() };
        rig.upf.add_proven_filter(rig.session, &proof, &key, RuleId(3), rig.now.after(Duration::from_secs(60)), rig.now)
    };
    assert_eq!((prove(&mut rig, rand, 1, 2), rig.up(2, None)), (Err(Error::Integrity), Err(NoRule)));
    assert_eq!([prove(&mut rig, rand, 1, 1), prove(&mut rig, rand, 1, 1)], [Ok(()), Err(Error::Replay)]);
    assert_eq!([rig.up(1, None), rig.down(1), rig.up(2, None)], [Ok(RuleId(3)), Ok(RuleId(3)), Err(NoRule)]);
    rig.wait(30_000);
    assert_eq!(prove(&mut rig, slow, 2, 2), Err(Error::Replay));
    assert_eq!((0..100).take_while(|_| rig.upf.challenge(rig.session, rig.now, rng).is_ok()).count(), 64);
}

#[test]
fn a_filter_applies_until_its_timer_runs_out() {
    let mut rig = Rig::new();
    let filter = |protocol, network: &str, ports| Filter::Remote { protocol, network: network.parse().unwrap(), ports };
    let filters = [
        filter(Some(6), "192.0.2.0/24", 0..=65535),
        filter(None, "192.0.3.0/24", 0..=65535),
        filter(None, "::/0", 0..=65535),
        filter(None, "0.0.0.0/0", 444..=500),
        filter(Some(17), "192.0.2.0/31", 443..=443),
    ];
    for (rule, filter) in (10..).zip(&filters) {
        rig.upf.add_filter(rig.session, filter.clone(), RuleId(rule), rig.now.after(Duration::from_secs(1))).unwrap();
    }
    assert_eq!([rig.down(1), rig.up(2, None), rig.labelled(3)], [Ok(RuleId(14)), Ok(RuleId(14)), LABELLED]);
    rig.upf.add_filter(rig.session, filters[4].clone(), RuleId(14), rig.now.after(Duration::from_secs(2))).unwrap();
    rig.wait(1999);
    assert_eq!(rig.down(1), Ok(RuleId(14)));
    rig.now.0 += 1;
    assert_eq!(rig.down(1), Err(NoRule));
}
