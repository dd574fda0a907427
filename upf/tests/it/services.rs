//! NAT mappings, TSC events and united needs.

use std::net::IpAddr;
use std::num::NonZeroU32;

use sec5g_upf::nat::{Mapping, Mappings, Query};
use sec5g_upf::selection::{Function, NatType, Needs, Profile, select};
use sec5g_upf::tsc::{Subscription, Subscriptions};
use sec5g_upf::{Error, Time};

use crate::common::*;

#[test]
fn a_query_gives_the_live_mappings_that_it_may_see() {
    let mapping = |host| Mapping {
        domain: 1,
        protocol: 6,
        private: (UE, 1).into(),
        remote: ([host; 4], 443).into(),
        public: (SERVER, 9).into(),
        until: Time(9),
    };
    let (mut nat, now, a) = (Mappings::new(3), Time(0), [IpAddr::from([1; 4])]);
    [2, 1, 1].into_iter().for_each(|host| nat.record(1, mapping(host), now).unwrap());
    let all = Query { private: UE.into(), domain: None, remotes: None, is_trusted: true };
    assert_eq!(nat.query(&all, now), Ok(vec![mapping(1), mapping(2)]));
    assert_eq!(nat.query(&Query { remotes: Some(&a), is_trusted: false, ..all }, now), Ok(vec![mapping(1)]));
    assert!(matches!(nat.query(&Query { is_trusted: false, ..all }, now), Err(Error::NotAllowed(_))));
    assert_eq!(nat.query(&all, Time(9)), Ok(vec![]));

    assert_eq!(nat.record(2, Mapping { domain: 2, ..mapping(1) }, now), Err(Error::Collision));
    nat.record(2, Mapping { domain: 2, ..mapping(3) }, now).unwrap();
    assert!(matches!(nat.record(2, mapping(4), now), Err(Error::OutOfRange(_))));
    assert_eq!(nat.query(&all, now), Err(Error::Collision));
    nat.release(1);
    assert_eq!(nat.query(&all, now).unwrap().len(), 1);
    nat.expire(Time(9));
    assert_eq!(nat.query(&all, now), Ok(vec![]));
}

#[test]
fn a_subscription_ends_at_its_limit() {
    let (mut tsc, now) = (Subscriptions::new(&[1]).unwrap(), Time(0));
    let subscription = Subscription { consumer: 1, node: [7; 8], until: Time(9), reports: NonZeroU32::new(2) };
    assert!(matches!(tsc.subscribe(Subscription { consumer: 2, ..subscription }, now), Err(Error::NotAllowed(_))));
    tsc.subscribe(subscription, now).unwrap();
    assert_eq!([8, 7, 7, 7].map(|node| tsc.publish([node; 8], b"PMIC", now).unwrap().len()), [0, 1, 1, 0]);
}

#[test]
fn a_type_satisfies_its_function_and_required_outranks_desired() {
    let upfs = [Profile { upf: (), active: [Function::NatOf(NatType::Napt)].into(), inactive: [].into() }];
    assert_eq!(
        [Function::Nat, Function::NatOf(NatType::Static)].map(|need| select(&upfs, &[need], &[]).is_ok()),
        [true, false]
    );
    let needs = Needs::united(&[
        Needs { desired: vec![Function::Masque], required: vec![] },
        Needs { required: vec![Function::Masque], desired: vec![] },
    ]);
    assert!(
        needs.desired.is_empty()
            && matches!(select(&upfs, &needs.required, &needs.desired), Err(Error::PolicyNotMet(_)))
    );
}
