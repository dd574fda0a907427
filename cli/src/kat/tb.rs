//! The op `tb`.

use anyhow::{Result, bail};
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
    both_ways("block", &data, |data| checker.verify(id, data, check.as_bytes()))?;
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
