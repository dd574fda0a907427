//! The ops `nia`, `nea`, `snow3g`, `zuc` and `crc`.

use anyhow::{Result, bail, ensure};
use sec5g::cipher::StreamCipher;
use sec5g::crc::Crc;
use sec5g::id::{Bearer, Count, Inputs, IntegrityAlgorithm};
use sec5g::nea::{self, Nea};
use sec5g::nia::{self, Nia};
use sec5g::{Backend, snow3g::Snow3g, zuc::Zuc};
use serde_json::{Value, json};

use super::case::{Case, Fields, both_ways};

struct Work<K> {
    key: K,
    inputs: Inputs,
    data: Vec<u8>,
    bits: u32,
}

impl<K> Work<K> {
    fn new(input: Fields<'_>, key: K, data: &str) -> Result<Self> {
        let inputs =
            Inputs::new(Count(input.number("count")?), Bearer::new(input.number("bearer")?)?, input.direction()?);
        Ok(Self { key, inputs, data: input.octets(data)?, bits: input.number("bits")? })
    }
}

fn nia_work(input: Fields<'_>, backend: Backend) -> Result<Work<Nia>> {
    Work::new(input, Nia::new(input.nia("alg")?, &input.array("key")?).with_backend(backend), "message")
}

fn nea_work(input: Fields<'_>, backend: Backend) -> Result<Work<Nea>> {
    Work::new(input, Nea::new(input.nea("alg")?, &input.array("key")?).with_backend(backend), "data")
}

pub fn nia(input: Fields<'_>, backend: Backend) -> Result<Value> {
    let Work { key, inputs, data, bits } = nia_work(input, backend)?;
    let mac = key.mac_bits(inputs, &data, bits)?;
    if bits % 8 == 0 {
        key.verify(inputs, &data, mac.as_bytes())?;
    }
    if key.algorithm() != IntegrityAlgorithm::Nia0 {
        both_ways("MAC", mac.as_bytes(), |mac| key.verify_bits(inputs, &data, bits, mac))?;
        both_ways("message", &data, |data| key.verify_bits(inputs, data, bits, mac.as_bytes()))?;
    }
    Ok(json!({ "mac": hex::encode(mac.as_bytes()) }))
}

pub fn nia_batch(inputs: &[Fields<'_>], backend: Backend) -> Result<Vec<Result<Value>>> {
    let work = inputs.iter().map(|input| nia_work(*input, backend)).collect::<Result<Vec<_>>>()?;
    let mut jobs =
        work.iter().map(|w| nia::Job::with_bits(&w.key, w.inputs, &w.data, w.bits)).collect::<Result<Vec<_>, _>>()?;
    nia::mac_batch(&mut jobs);
    let result = |(job, work): (&nia::Job<'_>, &Work<Nia>)| {
        if work.key.algorithm() != IntegrityAlgorithm::Nia0 {
            both_ways("MAC", job.mac()?.as_bytes(), |mac| job.verify(mac))?;
        }
        Ok(json!({ "mac": hex::encode(job.mac()?.as_bytes()) }))
    };
    Ok(jobs.iter().zip(&work).map(result).collect())
}

pub fn nea(input: Fields<'_>, backend: Backend) -> Result<Value> {
    let Work { key, inputs, mut data, bits } = nea_work(input, backend)?;
    let mut out = data.clone();
    key.apply_bits(inputs, &mut out, bits)?;
    let mut back = out.clone();
    key.apply(inputs, &mut back)?;
    for last in [data.last_mut(), back.last_mut()].into_iter().flatten() {
        *last &= 0xff << (bits.wrapping_neg() % 8);
    }
    ensure!(back == data, "deciphering does not give the data back");
    Ok(json!({ "data": hex::encode(out) }))
}

pub fn nea_batch(inputs: &[Fields<'_>], backend: Backend) -> Result<Vec<Result<Value>>> {
    let mut work = inputs.iter().map(|input| nea_work(*input, backend)).collect::<Result<Vec<_>>>()?;
    let mut jobs = work
        .iter_mut()
        .map(|w| nea::Job::with_bits(&w.key, w.inputs, &mut w.data, w.bits))
        .collect::<Result<Vec<_>, _>>()?;
    nea::apply_batch(&mut jobs);
    Ok(work.iter().map(|work| Ok(json!({ "data": hex::encode(&work.data) }))).collect())
}

pub fn keystream(case: &Case<'_>, backend: Backend) -> Result<Value> {
    let (key, iv) = (case.input.array("key")?, case.input.array("iv")?);
    let mut keystream = vec![0; case.expected.octets("keystream")?.len()];
    ensure!(!keystream.is_empty(), "`keystream` is empty, so nothing would be checked");
    match case.op {
        "zuc" => Zuc::with_backend(&key, &iv, backend).apply_keystream(&mut keystream),
        _ => Snow3g::with_backend(&key, &iv, backend).apply_keystream(&mut keystream),
    }
    Ok(json!({ "keystream": hex::encode(keystream) }))
}

pub fn crc(input: Fields<'_>, backend: Backend) -> Result<Value> {
    let crc = match input.text("poly")? {
        "24a" => Crc::Crc24A,
        "24b" => Crc::Crc24B,
        "24c" => Crc::Crc24C,
        "16" => Crc::Crc16,
        other => bail!("unknown polynomial `{other}`"),
    };
    let data = input.octets("data")?;
    let value = crc.checksum_on(backend, &data);
    both_ways("data", &data, |data| if crc.checksum_on(backend, data) == value { Ok(()) } else { Err(()) })?;
    Ok(json!({ "crc": value }))
}
