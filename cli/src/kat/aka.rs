//! The ops `tuak`, `xor`, `eps_aka` and those of EAP-AKA'.

use anyhow::{Result, bail, ensure};
use sec5g::aka::{AmfField, Autn, DangerXor, EpsVector, Functions, Quintet, Sqn, SubscriberKey, Usim};
use sec5g::aka::{Milenage, Opc, Top, Topc, Tuak, TuakParameters};
use sec5g::eap::{Binding, KAut, Keys, Packet, Peer, PeerStep, Server, ServerStep, Vector};
use sec5g::id::{Snn, Supi};
use sec5g::keys::{CkIk, CkIkPrime, Rand};
use serde_json::{Value, json};

use super::case::{Fields, both_ways};

fn challenge(input: Fields<'_>) -> Result<(Rand, Sqn, AmfField)> {
    Ok((Rand(input.array("rand")?), Sqn::from_bytes(input.array("sqn")?), AmfField(input.array("amf")?)))
}

fn milenage(input: Fields<'_>) -> Result<Milenage> {
    Ok(Milenage::with_opc(&SubscriberKey::new(&input.array("k")?), &Opc::new(&input.array("opc")?)))
}

/// The results of f1 to f5*, with AUTN.
pub fn functions(functions: &mut impl Functions, input: Fields<'_>) -> Result<Value> {
    let (rand, sqn, amf) = challenge(input)?;
    let (res, ck_ik, ak) = functions.f2345(&rand)?;
    both_ways("RES", res.expose_secret(), |received| res.verify(received))?;
    Ok(json!({
        "mac_a": hex::encode(functions.f1(&rand, sqn, amf)?.expose_secret()),
        "mac_s": hex::encode(functions.f1_star(&rand, sqn, amf)?.expose_secret()),
        "res": hex::encode(res.expose_secret()),
        "ck": hex::encode(&ck_ik.expose_secret()[..16]),
        "ik": hex::encode(&ck_ik.expose_secret()[16..]),
        "ak": hex::encode(ak.expose_secret()),
        "ak_star": hex::encode(functions.f5_star(&rand)?.expose_secret()),
        "autn": hex::encode(Quintet::generate(functions, &rand, sqn, amf)?.autn.0),
    }))
}

pub fn xor(input: Fields<'_>) -> Result<Value> {
    functions(&mut DangerXor::new(&SubscriberKey::new(&input.array("k")?), input.number("res_octets")?)?, input)
}

pub fn tuak(input: Fields<'_>) -> Result<Value> {
    let parameters = TuakParameters {
        mac_len: input.number("mac_octets")?,
        res_len: input.number("res_octets")?,
        ck_len: input.number("ck_octets")?,
        ik_len: input.number("ik_octets")?,
        iterations: input.number("iterations")?,
    };
    let mut tuak = match (input.has("top"), input.has("topc")) {
        (true, false) => Tuak::with_top(&input.octets("k")?, &Top::new(&input.array("top")?), parameters)?,
        (false, true) => Tuak::with_topc(&input.octets("k")?, &Topc::new(&input.array("topc")?), parameters)?,
        _ => bail!("give one of `top` and `topc`"),
    };
    let (rand, sqn, amf) = challenge(input)?;
    let response = tuak.response(&rand);
    both_ways("RES", response.res.expose_secret(), |received| response.res.verify(received))?;
    let mut results = json!({
        "mac_a": hex::encode(tuak.mac_a(&rand, sqn, amf).expose_secret()),
        "mac_s": hex::encode(tuak.mac_s(&rand, sqn, amf).expose_secret()),
        "res": hex::encode(response.res.expose_secret()),
        "ck": hex::encode(response.ck.expose_secret()),
        "ik": hex::encode(response.ik.expose_secret()),
        "ak": hex::encode(response.ak.expose_secret()),
        "ak_star": hex::encode(tuak.ak_star(&rand).expose_secret()),
    });
    if tuak.f2345(&rand).is_ok() {
        let through_the_trait = functions(&mut tuak, input)?;
        results["autn"] = through_the_trait["autn"].clone();
        ensure!(results == through_the_trait, "as `Functions` it gives other results");
    }
    results["topc"] = hex::encode(tuak.topc().expose_secret()).into();
    Ok(results)
}

pub fn eps_aka(input: Fields<'_>) -> Result<Value> {
    let (mut milenage, plmn) = (milenage(input)?, input.parsed("plmn")?);
    let (rand, autn) = (Rand(input.array("rand")?), Autn(input.array("autn")?));
    let (sqn, res, ck_ik) = autn.open(&mut milenage, &rand)?;
    let k_asme = ck_ik.k_asme(plmn, autn.concealed_sqn());
    if autn.amf().is_separated() {
        let vector = EpsVector::generate(&mut milenage, plmn, rand, sqn, autn.amf())?;
        ensure!(vector.autn == autn && vector.xres == res && vector.k_asme == k_asme, "the network's side differs");
    }
    Ok(json!({
        "res": hex::encode(res.expose_secret()),
        "k_asme": hex::encode(k_asme.expose_secret()),
        "k_enb": hex::encode(k_asme.k_enb(input.nas_count("count")?).expose_secret()),
    }))
}

pub fn eap_keys(input: Fields<'_>) -> Result<Value> {
    let ck_ik_prime = if input.has("ck_prime") {
        CkIkPrime::new(CkIk::from_parts(&input.array("ck_prime")?, &input.array("ik_prime")?).expose_secret())
    } else {
        let ck_ik = CkIk::from_parts(&input.array("ck")?, &input.array("ik")?);
        ck_ik.prime_for(input.text("network_name")?.as_bytes(), Autn(input.array("autn")?).concealed_sqn())?
    };
    Ok(keys_of(&ck_ik_prime, &Keys::derive(&ck_ik_prime, input.text("identity")?.as_bytes())?))
}

fn keys_of(ck_ik_prime: &CkIkPrime, keys: &Keys) -> Value {
    json!({
        "ck_prime": hex::encode(&ck_ik_prime.expose_secret()[..16]),
        "ik_prime": hex::encode(&ck_ik_prime.expose_secret()[16..]),
        "k_encr": hex::encode(keys.expose_k_encr()),
        "k_aut": hex::encode(keys.k_aut().expose_secret()),
        "k_re": hex::encode(keys.expose_k_re()),
        "msk": hex::encode(keys.expose_msk()),
        "emsk": hex::encode(keys.expose_emsk()),
        "k_ausf": hex::encode(keys.k_ausf().expose_secret()),
    })
}

pub fn eap_mac(input: Fields<'_>) -> Result<Value> {
    let (k_aut, mut packet) = (KAut::new(&input.array("k_aut")?), input.octets("packet")?);
    k_aut.sign(&mut packet)?;
    both_ways("packet", &packet, |packet| k_aut.verify(&Packet::parse(packet)?))?;
    Ok(json!({ "mac": hex::encode(Packet::parse(&packet)?.mac().unwrap_or_default()), "packet": hex::encode(packet) }))
}

pub fn eap(input: Fields<'_>) -> Result<Value> {
    let (mut milenage, request) = (milenage(input)?, input.octets("request")?);
    let (snn, supi): (Snn, Supi) = (input.parsed("snn")?, input.parsed("supi")?);
    let binding = Binding::five_g(&snn, &supi);
    let (mut peer, mut usim) = (Peer::new(binding.clone()), Usim::new(milenage.clone(), Sqn::new(0)?));
    match peer.receive(&mut usim, &request)? {
        PeerStep::Respond => {}
        PeerStep::Reject(_) => return Ok(json!({ "error": "reject" })),
        PeerStep::ClientError(_) => return Ok(json!({ "error": "client_error" })),
        other => bail!("the peer's step is {other:?}"),
    }

    let challenge = Packet::parse(&request)?;
    let (Some(rand), Some(autn)) = (challenge.rand(), challenge.autn()) else { bail!("`request` is no challenge") };
    let vector = Vector::generate(&mut milenage, binding.network_name(), rand, usim.sqn_ms(), autn.amf())?;
    let new_server = || Server::new(binding.clone(), vector.clone(), request[1]);
    let mut server = new_server();
    ensure!(server.receive(peer.packet())? == ServerStep::Success, "the server refuses the peer's response");

    let mut results = keys_of(&vector.ck_ik_prime, server.keys()?);
    results["rand"] = hex::encode(rand.0).into();
    results["autn"] = hex::encode(autn.0).into();
    results["res"] = hex::encode(Packet::parse(peer.packet())?.res().unwrap_or_default()).into();
    results["k_seaf"] = hex::encode(server.keys()?.k_ausf().k_seaf(&snn).expose_secret()).into();
    if input.has("response") {
        results["response_valid"] =
            (new_server().receive(&input.octets("response")?) == Ok(ServerStep::Success)).into();
    }
    Ok(results)
}
