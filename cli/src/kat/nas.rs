//! The ops `nas`, `nas_receive`, `eps_nas` and `eps_service_request`.

use anyhow::{Result, bail, ensure};
use sec5g::Backend;
use sec5g::id::{AccessType, CipheringAlgorithm, Direction, IntegrityAlgorithm, NgKsi};
use sec5g::keys::{KNasEnc, KNasInt};
use sec5g::nas::{Context, HeaderType, Protection, Role, eps};
use serde_json::{Value, json};

use super::case::{Fields, both_ways, with_room};

fn setting(input: Fields<'_>) -> Result<(KNasInt, KNasEnc, AccessType, Direction)> {
    let access = match input.number("bearer")? {
        1u8 => AccessType::ThreeGpp,
        2 => AccessType::NonThreeGpp,
        _ => bail!("a NAS `bearer` is 1 or 2"),
    };
    let integrity = KNasInt::new(input.nia("nia")?, &input.array("int_key")?);
    Ok((integrity, KNasEnc::new(input.nea("nea")?, &input.array("enc_key")?), access, input.direction()?))
}

pub fn nas(input: Fields<'_>, backend: Backend) -> Result<Value> {
    let (integrity, ciphering, access, direction) = setting(input)?;
    let protection = Protection::new(&integrity, &ciphering).with_backend(backend);
    let (count, plain) = (input.nas_count("count")?, input.octets("plain")?);
    let (mut buffer, place) = with_room(&plain);
    let pdu = protection.protect(
        access,
        direction,
        count,
        HeaderType::from_id(input.number("header_type")?)?,
        &mut buffer,
        place,
    )?;
    let open = |pdu: &[u8]| {
        protection.unprotect(access, direction, count, &mut pdu.to_vec()).map(|opened| opened.plain.to_vec())
    };
    ensure!(open(pdu)? == plain, "opening does not give the message back");
    if integrity.algorithm() != IntegrityAlgorithm::Nia0 {
        both_ways("message", pdu, open)?;
    }
    Ok(json!({ "pdu": hex::encode(pdu) }))
}

pub fn receive(input: Fields<'_>, backend: Backend) -> Result<Value> {
    let (integrity, ciphering, access, direction) = setting(input)?;
    let role = if direction == Direction::Uplink { Role::Amf } else { Role::Ue };
    let mut context = Context::new(role, &integrity, &ciphering)?.with_backend(backend);
    context.skip_to(access, direction, input.nas_count("next_count")?)?;
    let any: Vec<_> = (1..=4).flat_map(HeaderType::from_id).collect();
    let counts: Vec<_> = input
        .list("pdus")?
        .iter_mut()
        .map(|pdu| context.unprotect(access, &any, pdu).ok().map(|opened| opened.count.get()))
        .collect();
    Ok(json!({ "counts": counts }))
}

fn eps_protection(input: Fields<'_>, backend: Backend) -> Result<eps::Protection> {
    let integrity = KNasInt::new(input.nia("eia")?, &input.array("int_key")?);
    let algorithm = if input.has("eea") { input.nea("eea")? } else { CipheringAlgorithm::Nea0 };
    let key = if algorithm == CipheringAlgorithm::Nea0 { [0; 16] } else { input.array("enc_key")? };
    Ok(eps::Protection::new(&integrity, &KNasEnc::new(algorithm, &key)).with_backend(backend))
}

pub fn eps_nas(input: Fields<'_>, backend: Backend) -> Result<Value> {
    let (protection, direction, count) =
        (eps_protection(input, backend)?, input.direction()?, input.nas_count("count")?);
    let (header_type, plain) = (eps::HeaderType::from_id(input.number("header_type")?)?, input.octets("plain")?);
    let (mut buffer, place) = with_room(&plain);
    let pdu = protection.protect(direction, count, header_type, &mut buffer, place)?;
    let open =
        |pdu: &[u8]| protection.unprotect(direction, count, &mut pdu.to_vec()).map(|opened| opened.plain.to_vec());
    ensure!(open(pdu)? == plain, "opening does not give the message back");
    if input.nia("eia")? != IntegrityAlgorithm::Nia0 {
        both_ways("message", &pdu[1..], |rest| open(&[&pdu[..1], rest].concat()))?;
    }
    Ok(json!({ "pdu": hex::encode(pdu) }))
}

pub fn eps_service_request(input: Fields<'_>, backend: Backend) -> Result<Value> {
    let (protection, count) = (eps_protection(input, backend)?, input.nas_count("count")?);
    let pdu = protection.service_request(NgKsi::native(input.number("ksi")?)?, count)?;
    if input.nia("eia")? != IntegrityAlgorithm::Nia0 {
        both_ways("Service Request", &pdu, |pdu| protection.verify_service_request(count, pdu))?;
    }
    Ok(json!({ "pdu": hex::encode(pdu) }))
}
