use std::collections::HashSet;

use sec5g::id::AccessType::ThreeGpp;
use sec5g::id::{CipheringAlgorithm, Direction, IntegrityAlgorithm, NasCount, NgKsi};
use sec5g::keys::KAmf;
use sec5g::nas::{Context, HandoverContainer, HeaderType, Protection, Role, Selection};
use sec5g::policy::UeSecurityCapability;

use crate::common::with_room;

#[derive(Clone, Copy, Debug)]
enum Step {
    /// With this K_AMF and algorithm, and whether it arrives.
    Command(usize, u8, bool),
    Complete,
    Abort,
    Traffic,
    Replay,
    Handover,
    SaveAndRestore,
}

struct World {
    /// The UE and the AMF.
    ends: [Context; 2],
    roots: Vec<KAmf>,
    /// Each message, with its sender.
    air: Vec<(usize, Vec<u8>)>,
    used: HashSet<(usize, usize, u32)>,
    accepted: HashSet<Vec<u8>>,
}

fn selection(algorithm: u8) -> Selection {
    let (nia, nea) = (IntegrityAlgorithm::from_id(algorithm).unwrap(), CipheringAlgorithm::Nea2);
    Selection { nia, nea, ngksi: NgKsi::native(0).unwrap() }
}

impl World {
    fn new() -> Self {
        let (ends, roots) =
            ([Role::Ue, Role::Amf].map(Context::without_keys), vec![KAmf::new(&[1; 32]), KAmf::new(&[2; 32])]);
        Self { ends, roots, air: Vec::new(), used: HashSet::new(), accepted: HashSet::new() }
    }

    fn take(&mut self, step: Step) {
        match step {
            Step::Command(root, algorithm, arrives) => {
                let (mut buffer, place) = with_room(&[0x7e, 0, 0x5d, 0x20 | algorithm, 0, 2, 0xf0, 0xf0]);
                let root = self.roots[root].clone();
                let made = self
                    .call(1, |amf| amf.protect_command(ThreeGpp, &root, &mut buffer, place).map(|pdu| pdu.to_vec()));
                made.into_iter().for_each(|pdu| self.transmit(1, pdu, arrives));
            }
            Step::Complete => self.send(0, HeaderType::CipheredNewContext),
            Step::Traffic => (0..2).for_each(|end| self.send(end, HeaderType::Ciphered)),
            Step::Abort => self.ends.iter_mut().for_each(Context::abort),
            Step::Replay => self.air.clone().into_iter().rev().for_each(|(from, pdu)| self.deliver(from, pdu)),
            Step::SaveAndRestore => {
                self.ends =
                    self.ends.each_ref().map(|end| Context::danger_restore(end.save().expose_secret()).unwrap());
            }
            Step::Handover => {
                let Some(downlink) = self.call(1, Context::spend_handover_count) else { return };
                let (old, new) = (self.roots[0].clone(), self.roots[0].k_amf_handover(downlink));
                let container = HandoverContainer { selection: selection(2), k_amf_changed: true, downlink };
                let Some(value) = self.call(1, |amf| amf.protect_handover(&new, container)) else { return };
                self.roots.push(new);
                if self.call(0, |ue| ue.check_handover(&old, &value)).is_some() {
                    self.ends.iter_mut().for_each(|end| end.commit().unwrap());
                }
            }
        }
    }

    fn call<T>(&mut self, end: usize, call: impl FnOnce(&mut Context) -> sec5g::Result<T>) -> Option<T> {
        let before = self.ends[end].save();
        let result = call(&mut self.ends[end]).ok();
        assert!(result.is_some() || self.ends[end].save().expose_secret() == before.expose_secret());
        result
    }

    fn send(&mut self, end: usize, header_type: HeaderType) {
        let (mut buffer, place) = with_room(b"\x7e\0\x5e");
        let made = self.call(end, |end| end.protect(ThreeGpp, header_type, &mut buffer, place).map(|pdu| pdu.to_vec()));
        made.into_iter().for_each(|pdu| self.transmit(end, pdu, true));
    }

    /// Under any algorithm, one K_AMF has each COUNT once.
    fn transmit(&mut self, from: usize, pdu: Vec<u8>, arrives: bool) {
        let (direction, count) =
            ([Direction::Uplink, Direction::Downlink][from], NasCount::new(pdu[6].into()).unwrap());
        let opens = |root: &KAmf, Selection { nia, nea, .. }| {
            let protection = Protection::new(&root.k_nas_int(nia), &root.k_nas_enc(nea));
            protection.unprotect(ThreeGpp, direction, count, &mut pdu.clone()).is_ok()
        };
        let root = self.roots.iter().position(|root| opens(root, selection(2)) || opens(root, selection(1))).unwrap();
        assert!(self.used.insert((root, from, count.get())), "K_AMF {root} protects two messages at {count:?}");
        self.air.push((from, pdu.clone()));
        if arrives {
            self.deliver(from, pdu);
        }
    }

    fn deliver(&mut self, from: usize, pdu: Vec<u8>) {
        let capability = UeSecurityCapability::new(&[0xf0, 0xf0]).unwrap();
        let expected = [HeaderType::Ciphered, HeaderType::CipheredNewContext];
        for root in self.roots.clone().iter().take(if pdu[1] == 3 { 2 } else { 1 }) {
            let verdict = self.call(1 - from, |end| match pdu[1] {
                3 => end.check_command(ThreeGpp, root, &capability, &mut pdu.clone()).map(drop),
                _ => end.unprotect(ThreeGpp, &expected, &mut pdu.clone()).map(drop),
            });
            assert!(verdict.is_none() || self.accepted.insert(pdu.clone()), "a message was accepted twice");
        }
    }
}

#[test]
fn a_nas_context_from_its_start_and_once_secured() {
    use Step::*;
    let commands = [Command(0, 2, true), Command(0, 1, true), Command(1, 2, true), Command(1, 2, false)];
    let steps = [&commands[..], &[Complete, Abort, Traffic, Replay, Handover, SaveAndRestore]].concat();
    for start in [&[][..], &[commands[0], Complete]] {
        let new = || {
            let mut world = World::new();
            start.iter().for_each(|&step| world.take(step));
            world
        };
        super::explore(&steps, 4, new, World::take);
    }
}
