//! The ops `nas` and `nas_receive`.

use anyhow::{Result, bail, ensure};
use sec5g::Backend;
use sec5g::id::{AccessType, Direction, IntegrityAlgorithm};
use sec5g::keys::{KNasEnc, KNasInt};
use sec5g::nas::{Context, HeaderType, Protection, Role};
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
