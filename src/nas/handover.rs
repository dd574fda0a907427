//! New NAS keys at an N2 handover, through the intra N1 mode NAS transparent container (TS 24.501 9.11.2.6).

use super::counts::{Sequence, usable};
use super::state::{Candidate, Under};
use super::{Context, Selection};
use crate::buffer::put;
use crate::error::{Error, Result, ensure};
use crate::id::AccessType::ThreeGpp;
use crate::id::Direction::{Downlink, Uplink};
use crate::id::NasCount;
use crate::keys::KAmf;

/// The K_AMF change flag, beside the ngKSI.
const KACF: u8 = 0x10;

/// What the target AMF tells the UE in a handover command (TS 33.501 6.9.2.3.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct HandoverContainer {
    /// The algorithms and the ngKSI.
    pub selection: Selection,
    /// Whether the source AMF has derived [`KAmf::k_amf_handover`] from `downlink`.
    pub k_amf_changed: bool,
    /// From [`Context::spend_handover_count`] at the source AMF.
    pub downlink: NasCount,
}

impl Context {
    /// Sets the next downlink COUNT aside for a [`HandoverContainer`] (TS 33.501 6.9.2.3.3).
    pub fn spend_handover_count(&mut self) -> Result<NasCount> {
        self.0.must_send(Downlink)?;
        let (count, ()) = self.0.send(Under::Current, ThreeGpp, |_, _| Ok(()))?;
        Ok(count)
    }

    /// The container's value, with its MAC under the target's `k_amf` (TS 33.501 6.9.2.3.3). Follow it with
    /// [`Self::commit`] or [`Self::abort`].
    ///
    /// An unchanged K_AMF must be this context's. For a changed one, the context may be [`Self::without_keys`].
    pub fn protect_handover(&mut self, k_amf: &KAmf, container: HandoverContainer) -> Result<[u8; 7]> {
        self.0.must_send(Downlink)?;
        let HandoverContainer { selection, k_amf_changed, downlink } = container;
        ensure(downlink != NasCount::HANDOVER, Error::OutOfRange("the downlink NAS COUNT has 24 bits"))?;
        let mut candidate = self.handover_candidate(k_amf, container)?;
        if !k_amf_changed {
            let next = candidate.keys.counts.slot(ThreeGpp, Downlink);
            *next = (*next).max(downlink.0 + 1);
        }

        let algorithms = selection.nea.id() << 4 | selection.nia.id();
        let key_set = selection.ngksi.nibble() | if k_amf_changed { KACF } else { 0 };
        let mut value = [0, 0, 0, 0, algorithms, key_set, downlink.0 as u8];
        let mac = candidate.keys.protection.container_mac(&value[4..])?;
        put(&mut value, mac.as_bytes());
        self.0.propose(candidate);
        Ok(value)
    }

    /// The UE's check of that value (TS 33.501 6.9.2.3.4). It estimates the downlink COUNT, derives the new K_AMF
    /// from `k_amf` if the container says so, and gives it. Follow it with [`Self::commit`] or [`Self::abort`].
    pub fn check_handover(&mut self, k_amf: &KAmf, value: &[u8]) -> Result<Option<KAmf>> {
        self.0.must_send(Uplink)?;
        ensure(self.0.secured, Error::NotAllowed("the context has no keys yet"))?;
        let Some((mac, covered @ &[algorithms, key_set, sqn])) = value.split_first_chunk::<4>() else {
            return Err(Error::Malformed("a handover container has 7 octets"));
        };
        let next = self.next_count(ThreeGpp, Downlink);
        let downlink = usable(&self.0.current.protection, Sequence::octet(sqn).estimate(next))?;
        let selection = Selection::from_octets(algorithms, key_set)?;
        let k_amf_changed = key_set & KACF != 0;
        let new_k_amf = k_amf_changed.then(|| k_amf.k_amf_handover(downlink));

        let container = HandoverContainer { selection, k_amf_changed, downlink };
        let candidate = self.handover_candidate(new_k_amf.as_ref().unwrap_or(k_amf), container)?;
        candidate.keys.protection.verify_container(covered, mac)?;
        // Without a new K_AMF the MAC holds in every lap, so only the distance shows an old container.
        ensure(k_amf_changed || downlink.0 < next + 128, Error::Replay)?;
        self.0.propose(candidate);
        *self.0.current.counts.slot(ThreeGpp, Downlink) = downlink.0 + 1;
        Ok(new_k_amf)
    }

    fn handover_candidate(&self, k_amf: &KAmf, container: HandoverContainer) -> Result<Candidate> {
        let mut candidate = self.0.candidate(k_amf, container.selection)?;
        let flag_is_true = candidate.has_current_root() != container.k_amf_changed;
        ensure(flag_is_true, Error::NotAllowed("the K_AMF change flag does not fit this K_AMF"))?;
        if container.k_amf_changed {
            candidate.keys.counts.set_access_key(ThreeGpp, NasCount::HANDOVER);
        }
        Ok(candidate)
    }
}
