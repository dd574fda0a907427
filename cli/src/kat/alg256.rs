//! The ops `nea256`, `nia256` and `nca256`.

use anyhow::{Result, ensure};
use sec5g::Backend;
use sec5g::alg256::{self, Inputs256, Job, Mac256, Nca256, Nea256, Nia256, Set};
use sec5g::id::{Bearer, Count, Inputs};
use serde_json::{Value, json};

use super::case::{Case, both_ways};

#[derive(Clone)]
enum Key {
    Nea(Nea256),
    Nia(Nia256),
    Nca(Nca256),
}

#[derive(Clone)]
struct Work {
    key: Key,
    inputs: Inputs256,
    aad: Vec<u8>,
    text: Vec<u8>,
    bits: (u32, u32),
    /// The MAC to check, if there is one.
    received: Option<Vec<u8>>,
}

impl Work {
    fn new(case: &Case<'_>, backend: Backend) -> Result<Self> {
        let input = case.input;
        let (set, key, bits) = (Set::from_number(input.number("alg")?)?, input.array("key")?, input.number("bits")?);
        let inputs =
            Inputs::new(Count(input.number("count")?), Bearer::new(input.number("bearer")?)?, input.direction()?);
        let (key, aad, text, bits) = match case.op {
            "nea256" => {
                (Key::Nea(Nea256::new(set, &key).with_backend(backend)), vec![], input.octets("data")?, (0, bits))
            }
            "nia256" => {
                let nia = Nia256::new(set, &key, input.number("mac_octets")?)?.with_backend(backend);
                (Key::Nia(nia), input.octets("message")?, vec![], (bits, 0))
            }
            _ => {
                let nca = Nca256::new(set, &key, input.number("mac_octets")?)?.with_backend(backend);
                (Key::Nca(nca), input.octets("aad")?, input.octets("data")?, (input.number("aad_bits")?, bits))
            }
        };
        let is_opening = input.has("decrypt") && input.flag("decrypt")?;
        let received = is_opening.then(|| case.expected.octets("mac")).transpose()?;
        Ok(Self { key, inputs: Inputs256::new(inputs, input.array("extra_iv")?), aad, text, bits, received })
    }

    fn job(&mut self) -> sec5g::Result<Job<'_>> {
        let job = match (&self.key, &self.received) {
            (Key::Nea(key), _) => Job::apply(key, self.inputs, &mut self.text),
            (Key::Nia(key), None) => Job::mac(key, self.inputs, &self.aad),
            (Key::Nia(key), Some(mac)) => Job::verify(key, self.inputs, &self.aad, mac),
            (Key::Nca(key), None) => Job::seal(key, self.inputs, &self.aad, &mut self.text),
            (Key::Nca(key), Some(mac)) => Job::open(key, self.inputs, &self.aad, &mut self.text, mac),
        };
        job?.with_bits(self.bits.0, self.bits.1)
    }

    fn results(&self, mac: Mac256) -> Value {
        json!({ "data": hex::encode(&self.text), "mac": hex::encode(mac.as_bytes()) })
    }
}

pub fn single(case: &Case<'_>, backend: Backend) -> Result<Value> {
    let before = Work::new(case, backend)?;
    let mut work = before.clone();
    let mac = work.job()?.run()?;
    if !mac.as_bytes().is_empty() {
        let sealed = if work.received.is_some() { &before } else { &work };
        let mut is_unchanged = true;
        both_ways("MAC", mac.as_bytes(), |mac| {
            let mut opening = Work { received: Some(mac.into()), ..sealed.clone() };
            let verdict = opening.job()?.run();
            is_unchanged &= verdict.is_ok() || opening.text == sealed.text;
            verdict
        })?;
        ensure!(is_unchanged, "a refused text was changed");
    }
    Ok(work.results(mac))
}

/// All three ops together.
pub fn batch(cases: &[&Case<'_>], backend: Backend) -> Result<Vec<Result<Value>>> {
    let mut work = cases.iter().map(|case| Work::new(case, backend)).collect::<Result<Vec<_>>>()?;
    let mut jobs = work.iter_mut().map(Work::job).collect::<Result<Vec<_>, _>>()?;
    alg256::run_batch(&mut jobs);
    let macs: Vec<_> = jobs.iter().map(Job::result).collect();
    Ok(work.iter().zip(macs).map(|(work, mac)| Ok(work.results(mac?))).collect())
}
