//! K_SEAF, K_AMF, and what the AMF derives (TS 33.501 A.7, A.9, A.10, A.13, A.14, A.21).

use super::{KAsme, KGnb, KN3iwf, KTngf, KTwif, KWagf, Nh, derive};
use crate::id::{Abba, NasCount, Supi};
use crate::secret::{Secret, secret_types};

secret_types! {
    /// K_SEAF, the anchor key (TS 33.501 A.6).
    KSeaf[32];
    /// K_AMF (TS 33.501 A.7).
    KAmf[32];
    /// K_ASME_SRVCC (TS 33.501 A.21).
    KAsmeSrvcc[32];
}

impl KSeaf {
    /// K_AMF (TS 33.501 A.7).
    pub fn k_amf(&self, supi: &Supi, abba: Abba<'_>) -> KAmf {
        KAmf(derive(&self.0, 0x6d, &[supi.octets(), abba.0]))
    }
}

impl KAmf {
    /// K_gNB (TS 33.501 A.9).
    pub fn k_gnb(&self, uplink: NasCount) -> KGnb {
        KGnb(derive(&self.0, 0x6e, &[&uplink.octets(), &[1]]))
    }

    /// K_N3IWF (TS 33.501 A.9).
    pub fn k_n3iwf(&self, uplink: NasCount) -> KN3iwf {
        KN3iwf(self.non_3gpp(uplink))
    }

    /// K_TNGF (TS 33.501 A.9).
    pub fn k_tngf(&self, uplink: NasCount) -> KTngf {
        KTngf(self.non_3gpp(uplink))
    }

    /// K_TWIF (TS 33.501 A.9), whose COUNT is always 0.
    pub fn k_twif(&self) -> KTwif {
        KTwif(self.non_3gpp(NasCount::ZERO))
    }

    /// K_WAGF (TS 33.501 A.9). For an AUN3 device the COUNT is 0.
    pub fn k_wagf(&self, uplink: NasCount) -> KWagf {
        KWagf(self.non_3gpp(uplink))
    }

    fn non_3gpp(&self, uplink: NasCount) -> Secret<32> {
        derive(&self.0, 0x6e, &[&uplink.octets(), &[2]])
    }

    /// The NH with NCC 1 (TS 33.501 A.10). [`handover`](crate::handover) keeps the chain.
    pub fn first_nh(&self, initial: &KGnb) -> Nh {
        Nh(derive(&self.0, 0x6f, &[&initial.0.0]))
    }

    /// The NH after `previous` (TS 33.501 A.10).
    pub fn next_nh(&self, previous: &Nh) -> Nh {
        Nh(derive(&self.0, 0x6f, &[&previous.0.0]))
    }

    /// K_AMF' in idle mobility (TS 33.501 A.13), from the COUNT of the Registration Request.
    pub fn k_amf_idle(&self, uplink: NasCount) -> KAmf {
        KAmf(derive(&self.0, 0x72, &[&[0], &uplink.octets()]))
    }

    /// K_AMF' at handover (TS 33.501 A.13).
    pub fn k_amf_handover(&self, downlink: NasCount) -> KAmf {
        KAmf(derive(&self.0, 0x72, &[&[1], &downlink.octets()]))
    }

    /// K_ASME' in idle mobility to EPS (TS 33.501 A.14.1).
    pub fn k_asme_idle(&self, uplink: NasCount) -> KAsme {
        KAsme(derive(&self.0, 0x73, &[&uplink.octets()]))
    }

    /// K_ASME' at handover to EPS (TS 33.501 A.14.2).
    pub fn k_asme_handover(&self, downlink: NasCount) -> KAsme {
        KAsme(derive(&self.0, 0x74, &[&downlink.octets()]))
    }

    /// K_ASME_SRVCC (TS 33.501 A.21).
    pub fn k_asme_srvcc(&self, downlink: NasCount) -> KAsmeSrvcc {
        KAsmeSrvcc(derive(&self.0, 0x7d, &[&downlink.octets()]))
    }
}
