use sec5g::handover::{AmfChain, GnbChain, Target, UeChain};
use sec5g::id::{Arfcn, NasCount, Ncc, Pci};
use sec5g::keys::{KAmf, KGnb};

#[derive(Clone, Copy, Debug)]
enum Step {
    /// To this cell, and whether the UE arrives.
    Xn(u16, bool),
    N2(u16, bool),
    /// Whether its acknowledgement arrives.
    PathSwitch(bool),
}

struct World {
    amf: AmfChain,
    gnb: GnbChain,
    ue: UeChain,
    served: Vec<KGnb>,
}

#[test]
fn both_ends_agree_and_no_key_serves_twice() {
    use Step::*;
    let new = || {
        let k_amf = KAmf::new(&[1; 32]);
        let (amf, k_gnb) = AmfChain::new(&k_amf, NasCount::ZERO);
        let (served, ue) = (vec![k_gnb.clone()], UeChain::new(&k_amf, NasCount::ZERO));
        World { amf, gnb: GnbChain::new(k_gnb, Ncc::new(0).unwrap()), ue, served }
    };
    let cell = |pci| Target::Gnb(Pci::new(pci).unwrap(), Arfcn::new(1).unwrap());
    let steps =
        [Xn(1, true), Xn(2, true), Xn(1, false), N2(1, true), N2(1, false), PathSwitch(true), PathSwitch(false)];
    super::explore(&steps, 5, new, |world, step| {
        let (target, pci, arrives) = match step {
            Xn(pci, arrives) => (world.gnb.hand_over(cell(pci)), pci, arrives),
            N2(pci, arrives) => (GnbChain::from_next_hop(&world.amf.next_hop(), cell(pci)), pci, arrives),
            PathSwitch(arrives) => {
                return Some(world.amf.next_hop())
                    .filter(|_| arrives)
                    .into_iter()
                    .for_each(|hop| world.gnb.set_next_hop(hop));
            }
        };
        assert_eq!(world.ue.hand_over(target.ncc(), cell(pci)), target.k_gnb());
        if arrives {
            assert!(!world.served.contains(target.k_gnb()));
            world.served.push(target.k_gnb().clone());
            world.gnb = target;
            world.ue.complete();
        } else {
            world.ue.go_back();
        }
        assert_eq!((world.ue.k_gnb(), world.ue.ncc()), (world.gnb.k_gnb(), world.gnb.ncc()));
    });
}
