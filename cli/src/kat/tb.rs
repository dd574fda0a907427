//! The op `tb`.

use anyhow::{Result, bail, ensure};
use sec5g::Backend;
use sec5g::id::Pci;
use sec5g::kdf::FunctionCodes;
use sec5g::tb::{
    self, Algorithm, BaseGraph, CellKey, Checker, CodeBlock, Frame, Segmentation, Transmission, TransportBlockId,
};
use serde_json::{Value, json};

use super::case::{Fields, both_ways};

pub fn algorithm(name: &str) -> Result<Algorithm> {
    Ok(match name {
        "nia4" => Algorithm::Nia4,
        "nia5" => Algorithm::Nia5,
        "nia6" => Algorithm::Nia6,
        "nia7" => Algorithm::Nia7,
        "keyed" => Algorithm::Keyed,
        other => bail!("unknown algorithm `{other}`"),
    })
}

pub fn tb(input: Fields<'_>, backend: Backend) -> Result<Value> {
    let key = CellKey::new(algorithm(input.text("alg")?)?, &input.octets("key")?)?;
    let checker = Checker::new(&key, &FunctionCodes::DEFAULT).with_backend(backend);
    let (id, data) = (input.object("id")?, input.octets("data")?);
    let id = TransportBlockId::new(Transmission {
        frame: Frame::new(id.number("epoch")?, id.number("hsfn")?, id.number("sfn")?)?,
        slot: id.number("slot")?,
        symbol: id.number("symbol")?,
        direction: id.direction()?,
        codeword: id.number("codeword")?,
        carrier: id.number("carrier")?,
        pci: Pci::new(id.number("pci")?)?,
    })?;
    let check = checker.check(id, &data)?;
    both_ways("check", check.as_bytes(), |check| checker.verify(id, &data, check))?;
    check_covers(&data, |data| checker.verify(id, data, check.as_bytes()).is_ok())?;
    let mut results = json!({ "check": hex::encode(check.as_bytes()) });

    if input.has("base_graph") {
        let graph = match input.number("base_graph")? {
            1u8 => BaseGraph::One,
            2 => BaseGraph::Two,
            _ => bail!("`base_graph` is 1 or 2"),
        };
        let (segmentation, whole) = (Segmentation::new(data.len(), graph)?, [&data, check.as_bytes()].concat());
        let pieces = segmentation.split(&whole)?.enumerate().filter(|_| segmentation.count() > 1);
        let mut blocks =
            pieces.map(|(i, piece)| CodeBlock::new(&checker, id, i, piece)).collect::<Result<Vec<_>, _>>()?;
        tb::check_batch(&mut blocks);
        let verified = |block: &CodeBlock<'_>| {
            both_ways("code block check", block.check()?.as_bytes(), |check| block.verify(check))?;
            Ok(hex::encode(block.check()?.as_bytes()))
        };
        results["code_block_checks"] = blocks.iter().map(verified).collect::<Result<Vec<_>>>()?.into();
    }
    Ok(results)
}

/// A changed block passes a 16-bit check by chance, once in 65,536 tries. So a flipped bit of the first, middle
/// and last octet is each refused in at least one of eight tries, which chance defeats once in 2^126 blocks.
fn check_covers(data: &[u8], passes: impl Fn(&[u8]) -> bool) -> Result<()> {
    for place in [0, data.len() / 2, data.len().saturating_sub(1)].into_iter().filter(|&place| place < data.len()) {
        let passes_flipped = |bit: u8| {
            let mut changed = data.to_vec();
            changed[place] ^= 1 << bit;
            passes(&changed)
        };
        ensure!(!(0..8).all(passes_flipped), "the block is accepted with any bit of octet {place} flipped");
    }
    Ok(())
}

#[test]
fn one_change_that_passes_by_chance_is_no_failure() {
    assert!(check_covers(&[0; 5], |data| data == [0x80, 0, 0, 0, 0]).is_ok());
    assert!(check_covers(&[0; 5], |data| data[..4] == [0; 4]).is_err());
}
