//! The chains, against the single derivations that the vectors check.

use sec5g::Error;
use sec5g::handover::*;
use sec5g::id::{Arfcn, Earfcn, NasCount, Ncc, Pci};
use sec5g::keys::{KAmf, KGnb};

fn cell() -> (Pci, Arfcn) {
    (Pci::new(7).unwrap(), Arfcn::new(640_000).unwrap())
}

fn start() -> (KAmf, AmfChain, GnbChain, UeChain, Target) {
    let k_amf = KAmf::new(&[3; 32]);
    let (amf, k_gnb) = AmfChain::new(&k_amf, NasCount::ZERO);
    let ue = UeChain::new(&k_amf, NasCount::ZERO);
    (k_amf, amf, GnbChain::new(k_gnb, Ncc::new(0).unwrap()), ue, Target::Gnb(cell().0, cell().1))
}

#[test]
fn the_chain_starts_from_k_gnb_and_ncc_wraps_after_7() {
    let (k_amf, mut amf, _, mut ue, target) = start();
    let mut nh = k_amf.first_nh(&k_amf.k_gnb(NasCount::ZERO));
    assert_eq!((&amf.last().nh, amf.last().ncc.get()), (&nh, 1));
    for derivations in 2..20 {
        nh = k_amf.next_nh(&nh);
        amf = AmfChain::resume(&k_amf, amf.last().clone());
        let gnb = GnbChain::from_next_hop(&amf.next_hop(), target);
        assert_eq!((gnb.k_gnb(), gnb.ncc().get()), (&nh.k_ng_ran_star_gnb(cell().0, cell().1), derivations % 8));
        assert_eq!(ue.hand_over(gnb.ncc(), target), gnb.k_gnb());
        ue.complete();
    }
}

#[test]
fn a_source_derives_horizontally_unless_it_has_an_unused_pair() {
    let (_, mut amf, source, mut ue, target) = start();
    let earfcn = Earfcn::new(300).unwrap();
    let mut second = source.hand_over(Target::NgEnb(cell().0, earfcn));
    assert_eq!((second.k_gnb(), second.ncc().get()), (&source.k_gnb().k_ng_ran_star_ng_enb(cell().0, earfcn), 0));
    assert_eq!(ue.hand_over(second.ncc(), Target::NgEnb(cell().0, earfcn)), second.k_gnb());
    ue.complete();

    // The UE hears of none of the first six.
    (0..6).for_each(|_| second.set_next_hop(amf.next_hop()));
    let third = second.hand_over(target);
    assert_eq!((third.k_gnb(), third.ncc().get()), (&amf.last().nh.k_ng_ran_star_gnb(cell().0, cell().1), 7));
    assert_eq!(ue.hand_over(third.ncc(), target), third.k_gnb());
    ue.complete();
    // The pair is used up.
    assert_eq!(*third.hand_over(target).k_gnb(), third.k_gnb().k_ng_ran_star_gnb(cell().0, cell().1));
    assert_eq!(ue.hand_over(third.ncc(), target), third.hand_over(target).k_gnb());
}

#[test]
fn after_a_failure_the_ue_has_the_source_keys_and_can_try_again() {
    let (_, mut amf, mut source, mut ue, target) = start();
    source.set_next_hop(amf.next_hop());
    let failed = source.hand_over(target);
    ue.hand_over(failed.ncc(), target);
    assert_eq!((ue.k_gnb(), ue.ncc()), (failed.k_gnb(), failed.ncc()));
    ue.go_back();
    assert_eq!((ue.k_gnb(), ue.ncc()), (source.k_gnb(), source.ncc()));

    assert_eq!(ue.hand_over(failed.ncc(), target), failed.k_gnb());
    ue.complete();
    ue.go_back();
    assert_eq!(ue.k_gnb(), failed.k_gnb());
}

#[test]
fn the_sn_counter_starts_at_0_and_does_not_wrap() {
    let master = KGnb::new(&[4; 32]);
    let mut counter = SnCounter::new(&master);
    assert_eq!(counter.next_key(), Ok((0, master.k_sn(0))));
    assert!((1..=u16::MAX).all(|expected| counter.next_key().unwrap().0 == expected));
    assert_eq!((counter.next_key(), counter.next_key()), (Err(Error::Exhausted), Err(Error::Exhausted)));
}
