//! An SMF: set a session's policy, check it after a handover, and derive the UPF's PSK.
//!
//! `cargo run --example smf`

use sec5g::id::{NasCount, PduSessionId};
use sec5g::kdf::FunctionCodes;
use sec5g::keys::KAmf;
use sec5g::policy::{PathSwitch, Requirement, UpPolicy};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // The subscription has no policy, so the local one applies.
    let policy =
        UpPolicy::or_local(None, UpPolicy { integrity: Requirement::Required, confidentiality: Requirement::Required });
    let reported = UpPolicy { integrity: Requirement::NotNeeded, ..policy };
    if let PathSwitch::Mismatch(own) = policy.at_path_switch(Some(reported)) {
        println!("The target gNB reported a weaker policy; answering with {own:?}");
    }

    // PSK solution 5: a study mechanism, not a 3GPP standard. The AMF derives K_SMF and sends it here.
    let codes = FunctionCodes::DEFAULT;
    let k_smf = KAmf::new(&[1; 32]).k_smf(NasCount::new(3)?, &codes);
    let psk = k_smf.upf_psk(PduSessionId::new(1)?, &"imsi-001010000000001".parse()?, &codes);
    println!("To the UPF: {psk:?}");
    Ok(())
}
