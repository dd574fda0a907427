//! The ops `suci`, `suci_nai`, `suci_nai_parse` and `suci_nas`.

use anyhow::{Context, Result, bail, ensure};
use sec5g::id::{Plmn, SupiType};
use sec5g::rand_core::{TryCryptoRng, TryRng};
use sec5g::suci::{HomePrivateKey, HomePublicKey, KeyRing, MAX_TEXT_LEN, Nai, Profile, Suci};
use serde_json::{Value, json};

use super::case::{Fields, both_ways};

fn home(input: Fields<'_>) -> Result<Option<Plmn>> {
    input.has("plmn").then(|| input.parsed("plmn")).transpose()
}

pub fn nai(input: Fields<'_>) -> Result<Value> {
    let (supi, home, routing) = (input.parsed("supi")?, home(input)?, input.text("routing")?);
    let clear = Suci::danger_null_scheme(&supi, home, routing)?;
    let (suci, keys) = match input.number("scheme")? {
        0 => (clear.clone(), vec![]),
        scheme => {
            let (profile, id) = (Profile::of_scheme(scheme).context("`scheme` is 0 to 2")?, input.number("key_id")?);
            let public = HomePublicKey::new(profile, id, &input.octets("hn_public")?)?;
            let suci = Suci::conceal(&supi, home, routing, &public, &mut Ephemeral(input.array("eph_private")?))?;
            (suci, vec![HomePrivateKey::new(profile, id, &input.array("hn_private")?)?])
        }
    };
    let nai = suci.nai().to_string();
    ensure!(KeyRing::new(&keys)?.reveal(&Nai::parse(&nai)?.to_suci(home)?)? == supi, "revealing gives another SUPI");
    let username = suci.nai_username().to_string();
    let output = username.splitn(4 + keys.len(), '.').last();
    Ok(json!({ "scheme_input": hex::encode(clear.scheme_output()), "scheme_output_text": output, "nai": nai }))
}

pub fn nai_parse(input: Fields<'_>) -> Result<Value> {
    fields_of(input.text("nai")?, home(input)?)
}

fn fields_of(text: &str, home: Option<Plmn>) -> Result<Value> {
    let nai = Nai::parse(text)?;
    let output = match (nai.scheme_id, nai.supi_type) {
        (0, SupiType::Imsi) => nai
            .output
            .as_bytes()
            .iter()
            .map(|bcd| format!("{:x}{:x}", bcd % 16, bcd / 16))
            .collect::<String>()
            .replace('f', ""),
        (0, _) => String::from_utf8(nai.output.as_bytes().to_vec())?,
        _ => hex::encode(nai.output.as_bytes()),
    };
    let mut results = json!({
        "supi_type": nai.supi_type.id(),
        "routing": nai.routing_indicator,
        "scheme": nai.scheme_id,
        "key_id": nai.key_id,
        "output": output,
        "realm": nai.realm,
    });
    if nai.supi_type != SupiType::Imsi || home.is_some() {
        let suci = nai.to_suci(home)?;
        ensure!(suci.to_string().parse() == Ok(suci.clone()), "the string form does not read back");
        results["suci"] = suci.to_string().into();
        results["nas"] = suci.to_nas(&mut [0; MAX_TEXT_LEN]).ok().map(hex::encode).into();
    }
    Ok(results)
}

pub fn nas(input: Fields<'_>) -> Result<Value> {
    let suci = Suci::from_nas(&input.octets("nas")?)?;
    fields_of(&suci.nai().to_string(), suci.plmn())
}

pub fn suci(input: Fields<'_>) -> Result<Value> {
    let profile = match input.text("profile")? {
        "A" => Profile::A,
        "B" => Profile::B,
        other => bail!("unknown profile `{other}`"),
    };
    let private = HomePrivateKey::new(profile, 1, &input.array("hn_private")?)?;
    let public = HomePublicKey::new(profile, 1, &input.octets("hn_public")?)?;
    ensure!(*private.public_key() == public, "`hn_public` is not the public key of `hn_private`");
    let plaintext = input.octets("plaintext")?;
    let output = public.encrypt(&plaintext, &mut Ephemeral(input.array("eph_private")?))?;
    ensure!(private.decrypt(output.as_bytes())?.as_bytes() == plaintext, "revealing does not give the plaintext back");
    both_ways("scheme output", output.as_bytes(), |output| private.decrypt(output))?;
    Ok(json!({ "scheme_output": hex::encode(output.as_bytes()) }))
}

/// Stands in for the generator, to give a case's ephemeral key.
struct Ephemeral([u8; 32]);

impl TryRng for Ephemeral {
    type Error = sec5g::Error;

    fn try_next_u32(&mut self) -> sec5g::Result<u32> {
        Err(sec5g::Error::Random)
    }

    fn try_next_u64(&mut self) -> sec5g::Result<u64> {
        Err(sec5g::Error::Random)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> sec5g::Result<()> {
        *<&mut [u8; 32]>::try_from(out).map_err(|_| sec5g::Error::Random)? = self.0;
        Ok(())
    }
}

impl TryCryptoRng for Ephemeral {}
