//! The ops `service_label`, `service_auth`, `app_token` and `app_key`.

use std::net::IpAddr;

use anyhow::{Result, bail, ensure};
use sec5g::kdf::FunctionCodes;
use sec5g::keys::Rand;
use sec5g::label::{
    AppKeyLen, EtdfSignature, Flow, LabelHash, Origin, ServiceKey, ServiceLabel, Token, TokenKey, VerificationKey,
};
use serde_json::{Value, json};

use super::case::{Fields, both_ways};

const CODES: &FunctionCodes = &FunctionCodes::DEFAULT;

fn flow(input: Fields<'_>) -> Result<Flow> {
    let flow = input.object("flow")?;
    let end = |address, port| anyhow::Ok((flow.parsed::<IpAddr>(address)?, flow.number(port)?).into());
    Ok(match flow.text("type")? {
        "ip" => Flow::ip(flow.number("protocol")?, end("ue", "ue_port")?, end("remote", "remote_port")?)?,
        "ethernet" => Flow::Ethernet {
            ue: flow.array("ue")?,
            remote: flow.array("remote")?,
            ether_type: flow.number("ethertype")?,
        },
        "unstructured" => Flow::Unstructured,
        other => bail!("unknown type of flow `{other}`"),
    })
}

pub fn service_label(input: Fields<'_>) -> Result<Value> {
    let (key, label, flow) =
        (VerificationKey::new(&input.array("key")?), ServiceLabel::new(input.number("label")?)?, flow(input)?);
    let hash = key.hash(label, &flow);
    both_ways("HASH", &hash.0, |hash| anyhow::Ok(key.verify(label, &flow, &LabelHash(hash.try_into()?))?))?;
    Ok(json!({ "hash": hex::encode(hash.0) }))
}

pub fn service_auth(input: Fields<'_>) -> Result<Value> {
    let (key, service, rand, flow) =
        (ServiceKey::new(&input.array("key")?), input.text("service_id")?, Rand(input.array("rand")?), flow(input)?);
    let result = key.result(service, &rand, &flow, CODES)?;
    both_ways("result", result.expose_secret(), |result| key.verify(service, &rand, &flow, result, CODES))?;
    Ok(json!({ "result": hex::encode(result.expose_secret()) }))
}

pub fn app_token(input: Fields<'_>) -> Result<Value> {
    let origin = match input.text("origin")? {
        "ue" => Origin::Ue,
        "af" => Origin::Af,
        other => bail!("unknown origin `{other}`"),
    };
    let (key, app, flow, not_after) =
        (TokenKey::new(&input.array("key")?), input.text("app_id")?, flow(input)?, input.number("not_after")?);
    let token = key.issue(app, input.number("app_number")?, &flow, not_after, origin, CODES)?;
    let verify = |token: &Token, now| key.verify(app, &flow, origin, token, now, CODES);
    // The application number only selects the key, and no MAC covers it.
    let (number, rest) = token.0.split_at(2);
    both_ways("token", rest, |rest| anyhow::Ok(verify(&Token([number, rest].concat()[..].try_into()?), 0)?))?;
    ensure!(verify(&token, u64::from(not_after) + 1).is_err(), "the token is accepted after its time");
    Ok(json!({ "token": hex::encode(token.0) }))
}

pub fn app_key(input: Fields<'_>) -> Result<Value> {
    let (signature, app, rand) =
        (EtdfSignature::new(&input.array("signature")?), input.text("app_id")?, input.octets("rand")?);
    let len = AppKeyLen::new(input.number("octets")?)?;
    let key = signature.app_key(app, &rand, len, CODES)?;
    both_ways("AppKey", key.as_bytes(), |key| signature.verify(app, &rand, len, key, CODES))?;
    Ok(json!({ "app_key": hex::encode(key.as_bytes()) }))
}
