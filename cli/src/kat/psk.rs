//! The op `psk`.

use anyhow::{Result, bail, ensure};
use sec5g::id::PduSessionId;
use sec5g::kdf::FunctionCodes;
use sec5g::keys::{KAmf, KAusf, KSeaf};
use sec5g::psk::{Root, Session, Upf};
use serde_json::{Value, json};

use super::case::Fields;

pub fn psk(input: Fields<'_>) -> Result<Value> {
    let (solution, root, key) = (input.number::<u8>("solution")?, input.text("root")?, input.array("key")?);
    let (k_amf, k_seaf, k_ausf, codes) = (KAmf::new(&key), KSeaf::new(&key), KAusf::new(&key), &FunctionCodes::DEFAULT);
    let session = || anyhow::Ok(PduSessionId::new(input.number("pdu_session_id")?)?);
    let mut results = json!({});

    let psk = match (solution, root) {
        (1, "k_amf") => {
            let upf = match (input.has("upf_fqdn"), input.has("upf_ip")) {
                (true, _) => Some(Upf::fqdn(input.text("upf_fqdn")?)?),
                (_, true) => Some(Upf::ip(input.parsed("upf_ip")?)),
                _ => None,
            };
            k_amf.upf_psk(session()?, input.nas_count("count")?, upf.as_ref(), codes)
        }
        (2, "k_amf" | "k_seaf") | (3, "k_amf" | "k_seaf" | "k_ausf") => {
            ensure!(
                (solution == 3) == (root == "k_ausf" || input.has("home_secret")),
                "solution 3, and only 3, has K_AUSF or a `home_secret`"
            );
            let k_smf;
            let root = match (root, input.has("smf_instance_id")) {
                ("k_ausf", _) => Root::Ausf(&k_ausf),
                ("k_amf", false) => Root::Amf(&k_amf),
                (_, false) => Root::Seaf(&k_seaf),
                (_, true) => {
                    let id =
                        crate::input::hex_array("smf_instance_id", &input.text("smf_instance_id")?.replace('-', ""))?;
                    k_smf = if root == "k_amf" {
                        k_amf.k_smf_instance(&id, codes)
                    } else {
                        k_seaf.k_smf_instance(&id, codes)
                    };
                    results["k_smf"] = hex::encode(k_smf.expose_secret()).into();
                    Root::Smf(&k_smf)
                }
            };
            let session =
                if input.has("ue_ip") { Session::Address(input.parsed("ue_ip")?) } else { Session::Id(session()?) };
            let psk = root.psk(session, &input.parsed("supi")?, codes);
            if input.has("home_secret") { psk.home_routed(&input.octets("home_secret")?, codes)? } else { psk }
        }
        (4, "k_amf") => k_amf.k_upf(session()?, input.nas_count("count")?, &input.parsed("supi")?, codes),
        (5, "k_amf") => {
            let k_smf = k_amf.k_smf(input.nas_count("count")?, codes);
            results["k_smf"] = hex::encode(k_smf.expose_secret()).into();
            k_smf.upf_psk(session()?, &input.parsed("supi")?, codes)
        }
        (6, "k_amf") => k_amf.random_psk(&input.octets("random")?, codes)?,
        _ => bail!("there is no solution {solution} with root `{root}`"),
    };
    results["psk"] = hex::encode(psk.expose_secret()).into();
    if let Some(id) = psk.id() {
        results["psk_id"] = hex::encode(id.as_bytes()).into();
    }
    Ok(results)
}
