//! The PDCP contexts.

use pyo3::prelude::*;
use sec5g::Error;
use sec5g::id::{Count, DrbId, Nci, SrbId};
use sec5g::pdcp::{self, Format, Receiver, Sender, ShortMacInput, SnSize, Status};

use crate::convert::*;
use crate::errors::Result;
use crate::keys::{KRrcEnc, KRrcInt, KUpEnc, KUpInt, pci_of};

/// A class for a sender or a receiver: the procedures that all four have, and what is in the braces.
macro_rules! context {
    ($(#[$doc:meta])* $name:ident($inner:ty, $integrity:ident, $ciphering:ident) { $($methods:tt)* }) => {
        $(#[$doc])*
        #[pyclass(module = "sec5g")]
        pub struct $name($inner);

        #[pymethods]
        impl $name {
            /// Uses each key that is given. COUNT goes on; with an earlier key, from where that key stopped.
            #[pyo3(signature = (integrity=None, ciphering=None))]
            fn set_keys(&mut self, integrity: Option<&$integrity>, ciphering: Option<&$ciphering>) -> Result {
                Ok(self.0.set_keys(integrity.map(|key| &key.0), ciphering.map(|key| &key.0))?)
            }
            /// Starts COUNT again at 0, under keys that have protected nothing.
            #[pyo3(signature = (integrity=None, ciphering=None))]
            fn reestablish(&mut self, integrity: Option<&$integrity>, ciphering: Option<&$ciphering>) -> Result {
                Ok(self.0.reestablish(integrity.map(|key| &key.0), ciphering.map(|key| &key.0))?)
            }
            /// Goes back to the source cell's keys and COUNT.
            #[pyo3(signature = (integrity=None, ciphering=None))]
            fn revert(&mut self, integrity: Option<&$integrity>, ciphering: Option<&$ciphering>) -> Result {
                Ok(self.0.revert(integrity.map(|key| &key.0), ciphering.map(|key| &key.0))?)
            }
            /// Resets COUNT, and refuses PDUs until `resume`.
            fn suspend(&mut self) {
                self.0.suspend();
            }
            /// Ends a suspension, at COUNT 0 under new keys.
            #[pyo3(signature = (integrity=None, ciphering=None))]
            fn resume(&mut self, integrity: Option<&$integrity>, ciphering: Option<&$ciphering>) -> Result {
                Ok(self.0.resume(integrity.map(|key| &key.0), ciphering.map(|key| &key.0))?)
            }
            /// TX_NEXT, or RX_NEXT.
            #[getter]
            fn next_count(&self) -> u64 {
                self.0.next_count()
            }
            $($methods)*
        }
    };
}

macro_rules! receiver {
    ($(#[$doc:meta])* $name:ident($bearer:ty, $integrity:ident, $ciphering:ident) { $($methods:tt)* }) => {
        context! { $(#[$doc])* $name(Receiver<$bearer, Vec<u64>>, $integrity, $ciphering) {
            /// The COUNT and the SDU. A duplicate raises ReplayError.
            fn unprotect(&mut self, pdu: Bytes) -> Result<(u32, Vec<u8>)> {
                Ok(self.0.unprotect(&mut pdu.to_vec()).map(|sdu| (sdu.count.0, sdu.data.to_vec()))?)
            }
            /// Gives up on the PDUs still missing below RX_REORD.
            fn t_reordering_expired(&mut self) {
                self.0.t_reordering_expired();
            }
            /// The first COUNT still awaited.
            #[getter]
            fn rx_deliv(&self) -> u64 {
                self.0.rx_deliv()
            }
            $($methods)*
        }}
    };
}

context! {
    /// Numbers and protects the SDUs of an SRB. `direction` is "uplink" or "downlink".
    SrbSender(Sender<pdcp::Srb>, KRrcInt, KRrcEnc) {
        #[new]
        #[pyo3(signature = (identity, direction, *, first_count=0))]
        fn new(identity: Int, direction: &str, first_count: Int) -> Result<Self> {
            Ok(Self(Sender::starting_at(srb(identity)?, direction_of(direction)?, count_of(first_count)?)))
        }
        /// The PDU, at the next COUNT.
        fn protect(&mut self, sdu: Bytes) -> Result<Vec<u8>> {
            with_room(&sdu, |buffer, place| Ok(self.0.protect(buffer, place)?.data))
        }
        /// The one PDU that has integrity and no ciphering. Both are on after it.
        fn activate_security(&mut self, integrity: &KRrcInt, ciphering: &KRrcEnc, sdu: Bytes) -> Result<Vec<u8>> {
            with_room(&sdu, |buffer, place| Ok(self.0.activate_security(&integrity.0, &ciphering.0, buffer, place)?.data))
        }
        /// Goes on with neither protection, after SecurityModeFailure.
        fn security_mode_failure(&mut self) -> Result {
            Ok(self.0.security_mode_failure()?)
        }
        /// Restarts at COUNT 0, with both protections suspended.
        fn begin_reestablishment(&mut self) {
            self.0.begin_reestablishment();
        }
    }
}

receiver! {
    /// Opens the PDUs of an SRB, each once. `direction` is that of the PDUs.
    SrbReceiver(pdcp::Srb, KRrcInt, KRrcEnc) {
        #[new]
        #[pyo3(signature = (identity, direction, *, first_count=0))]
        fn new(identity: Int, direction: &str, first_count: Int) -> Result<Self> {
            Ok(Self(Receiver::starting_at(srb(identity)?, direction_of(direction)?, vec![0; 32], count_of(first_count)?)?))
        }
        /// Checks the PDU that `unprotect` gave at `count` with these keys, and only then switches both on.
        fn activate_security(&mut self, integrity: &KRrcInt, ciphering: &KRrcEnc, count: Int, pdu: Bytes) -> Result {
            Ok(self.0.activate_security(&integrity.0, &ciphering.0, count_of(count)?, &pdu)?)
        }
        /// Restarts at COUNT 0. PDUs then come up unverified, until security is activated or resumed.
        fn begin_reestablishment(&mut self) {
            self.0.begin_reestablishment();
        }
    }
}

context! {
    /// Numbers and protects the SDUs of a DRB. `study` may be "danger_header_only_mac" or "random_padding", which are not standards.
    DrbSender(Sender<pdcp::Drb>, KUpInt, KUpEnc) {
        #[new]
        #[pyo3(signature = (identity, direction, *, sn_bits, sdap_header=false, study=None, first_count=0))]
        fn new(identity: Int, direction: &str, sn_bits: Int, sdap_header: bool, study: Option<&str>, first_count: Int) -> Result<Self> {
            let drb = drb(identity, sn_bits, sdap_header, study)?;
            Ok(Self(Sender::starting_at(drb, direction_of(direction)?, count_of(first_count)?)))
        }
        /// The PDU, at the next COUNT.
        fn protect(&mut self, sdu: Bytes) -> Result<Vec<u8>> {
            with_room(&sdu, |buffer, place| Ok(self.0.protect(buffer, place)?.data))
        }
        /// The same with random padding. A study mechanism.
        fn protect_padded(&mut self, sdu: Bytes) -> Result<Vec<u8>> {
            with_room(&sdu, |buffer, place| Ok(self.0.protect_padded(buffer, place, &mut getrandom::SysRng)?.data))
        }
    }
}

receiver! {
    /// Opens the PDUs of a DRB, each once. Its arguments are those of its sender.
    DrbReceiver(pdcp::Drb, KUpInt, KUpEnc) {
        #[new]
        #[pyo3(signature = (identity, direction, *, sn_bits, sdap_header=false, study=None, first_count=0))]
        fn new(identity: Int, direction: &str, sn_bits: Int, sdap_header: bool, study: Option<&str>, first_count: Int) -> Result<Self> {
            let drb = drb(identity, sn_bits, sdap_header, study)?;
            Ok(Self(Receiver::starting_at(drb, direction_of(direction)?, vec![0; 1 << (sn_bits - 7)], count_of(first_count)?)?))
        }
        /// The first missing COUNT, and the bitmap of those after it.
        fn status(&self) -> Result<(u32, Vec<u8>)> {
            Ok(self.0.status(&mut [0; Status::MAX_BITMAP_LEN]).map(|status| (status.first_missing().0, status.bitmap().into()))?)
        }
        /// Takes over from the node that gave that status.
        fn apply_status(&mut self, first_missing: Int, bitmap: Bytes) -> Result {
            self.0.apply_status(&Status::new(count_of(first_missing)?, &bitmap)?);
            Ok(())
        }
    }
}

/// shortMAC-I or resumeMAC-I, under the source cell's key (TS 38.331 5.3.7.4).
#[pyfunction]
#[pyo3(signature = (key, *, source_pci, target_cell, source_c_rnti))]
fn short_mac(key: &KRrcInt, source_pci: Int, target_cell: Int, source_c_rnti: Int) -> Result<Vec<u8>> {
    let target_cell = Nci::new(narrow("target_cell", target_cell)?)?;
    let input = ShortMacInput {
        source_pci: pci_of(source_pci)?,
        target_cell,
        source_c_rnti: narrow("source_c_rnti", source_c_rnti)?,
    };
    Ok(input.mac(&key.0).into())
}

fn count_of(count: Int) -> Result<Count> {
    narrow("count", count).map(Count)
}

fn srb(identity: Int) -> Result<pdcp::Srb> {
    Ok(pdcp::Srb(SrbId::new(narrow("identity", identity)?)?))
}

fn drb(identity: Int, sn_bits: Int, sdap_header: bool, study: Option<&str>) -> Result<pdcp::Drb> {
    let mut format = match sn_bits {
        12 => Format::drb(SnSize::Bits12),
        18 => Format::drb(SnSize::Bits18),
        _ => return Err(Error::OutOfRange("sn_bits is 12 or 18").into()),
    };
    if sdap_header {
        format = format.with_sdap_header()?;
    }
    if let Some(study) = study {
        let studies = [
            ("danger_header_only_mac", format.danger_header_only_mac()?),
            ("random_padding", format.with_random_padding()?),
        ];
        format = choice("study", study, &studies)?;
    }
    Ok(pdcp::Drb::with_format(DrbId::new(narrow("identity", identity)?)?, format)?)
}

crate::register!([SrbSender, SrbReceiver, DrbSender, DrbReceiver], [short_mac]);
