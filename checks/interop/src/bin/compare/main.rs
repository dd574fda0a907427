//! Times sec5g and its peers in turns on one core, after checking that all give the same output.
//!
//! `cargo run --release` prints the tables. With `--write` it also puts them into
//! `docs/performance.md` and draws the charts; with a word such as `NIA2`, `gnb` or `control`, it runs only those cells.

#![forbid(unsafe_code)]

mod cells;
mod charts;
mod control;
mod gnb;
mod peers;
mod process;
mod race;
mod tables;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use sec5g_cli::speed::work;

fn main() -> Result<()> {
    ensure!(!cfg!(debug_assertions), "use --release");
    let core = core_affinity::get_core_ids().and_then(|cores| cores.last().copied());
    // ipsec-mb's process inherits this.
    ensure!(core.is_some_and(core_affinity::set_for_current), "cannot stay on one core");

    let argument = std::env::args().nth(1).unwrap_or_default();
    match argument.as_str() {
        "gnb" => return gnb::tables().map(|tables| println!("{tables}")),
        "control" => return control::table().map(|table| println!("{table}")),
        _ => {}
    }
    let write = argument == "--write";
    let mut results = Vec::new();
    for cell in cells::all().into_iter().filter(|cell| write || cell.to_string().contains(&argument)) {
        let result = race::run(cell)?;
        eprintln!("{result}");
        results.push(result);
    }
    ensure!(!results.is_empty(), "no cell matches `{argument}`");
    if !write && !argument.is_empty() {
        return Ok(());
    }

    let tables = tables::all(&results)?;
    println!("{tables}");
    if write {
        let docs = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs");
        let page = std::fs::read_to_string(docs.join("performance.md"))?;
        let (before, rest) = page.split_once("<!-- compare -->\n").context("the page has no start mark")?;
        let (_, after) = rest.split_once("<!-- end -->\n").context("the page has no end mark")?;
        std::fs::write(
            docs.join("performance.md"),
            format!("{before}<!-- compare -->\n{tables}<!-- end -->\n{after}"),
        )?;
        charts::throughput(&results, &docs.join("throughput.svg"))?;
        charts::blocks(&results, &docs.join("transport-blocks.svg"))?;
    }
    Ok(())
}
