//! K_AUSF, and the MACs between the home network and the UE (TS 33.501 A.6, A.17 to A.20).

use super::{KSeaf, derive};
use crate::error::{Error, Result, ensure};
use crate::id::Snn;
use crate::kdf::{self, Fc};
use crate::secret::{self, secret_types};

secret_types! {
    /// K_AUSF (TS 33.501 A.2). With EAP-AKA', it is the first 32 octets of the EMSK.
    KAusf[32];
    /// SoR-MAC-I or UPU-MAC-I (TS 33.501 A.17 to A.20).
    HomeMac[16];
}

impl KAusf {
    /// K_SEAF (TS 33.501 A.6).
    pub fn k_seaf(&self, snn: &Snn) -> KSeaf {
        KSeaf(derive(&self.0, 0x6c, &[snn.octets()]))
    }

    /// SoR-MAC-I_AUSF (TS 33.501 A.17). `list` is the SoR container from octet 23 on, if any.
    pub fn sor_mac_ausf(&self, header: u8, counter: u16, list: Option<&[u8]>) -> Result<HomeMac> {
        let (header, counter) = ([header], counter.to_be_bytes());
        let mac = match list {
            Some(list) => kdf::checked(&self.0.0, Fc(0x77), &[&header, &counter, list])?,
            None => derive(&self.0, 0x77, &[&header, &counter]),
        };
        Ok(HomeMac(mac.low128()))
    }

    /// SoR-MAC-I_UE (TS 33.501 A.18).
    pub fn sor_mac_ue(&self, counter: u16) -> HomeMac {
        HomeMac(derive(&self.0, 0x78, &[&[1], &counter.to_be_bytes()]).low128())
    }

    /// UPU-MAC-I_AUSF (TS 33.501 A.19). `list` is the UPU container from octet 23 on.
    pub fn upu_mac_ausf(&self, list: &[u8], counter: u16) -> Result<HomeMac> {
        kdf::checked(&self.0.0, Fc(0x7b), &[list, &counter.to_be_bytes()]).map(|mac| HomeMac(mac.low128()))
    }

    /// UPU-MAC-I_UE (TS 33.501 A.20).
    pub fn upu_mac_ue(&self, counter: u16) -> HomeMac {
        HomeMac(derive(&self.0, 0x7c, &[&[1], &counter.to_be_bytes()]).low128())
    }
}

impl HomeMac {
    /// Checks a received MAC against this one (TS 33.501 6.14.2 and 6.15.2).
    pub fn verify(&self, received: &[u8]) -> Result<()> {
        secret::verify(&self.0.0, received)
    }

    /// The UE's whole check (TS 33.501 6.14.2.3 and 6.15.2.2): the MAC is right, and `counter`,
    /// which went into it, is above `stored`. Only then is `stored` moved up. It starts at 0.
    pub fn verify_fresh(&self, received: &[u8], counter: u16, stored: &mut u16) -> Result<()> {
        self.verify(received)?;
        ensure(counter > *stored, Error::Replay)?;
        *stored = counter;
        Ok(())
    }
}
