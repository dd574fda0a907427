//! The results as Markdown.

use std::fmt::Write;

use anyhow::{Context, Result};
use sec5g::Backend;
use sec5g_interop::{Algorithm, IpsecMb};

use crate::cells::{Cell, name};
use crate::race::{Race, US};
use crate::work::{BLOCK_SIZES, TB_ALGORITHMS, packet_sizes};

pub fn find(results: &[Race], cell: Cell) -> Result<&Race> {
    results.iter().find(|race| race.cell == cell).with_context(|| format!("{cell} was not measured"))
}

pub fn all(results: &[Race]) -> Result<String> {
    let cpu = std::fs::read_to_string("/proc/cpuinfo")?;
    let field = |name: &str| {
        cpu.lines()
            .find_map(|line| line.split_once(": ").filter(|(key, _)| key.trim() == name))
            .map_or("unknown", |(_, value)| value)
    };
    let mut out = format!(
        "Measured on: {} (family {}, model {}), back end `{}`, ipsec-mb {}.\n\n",
        field("model name"),
        field("cpu family"),
        field("model"),
        Backend::best(),
        IpsecMb::start("auto")?.version
    );
    out += &crate::gnb::tables()?;
    out += &crate::control::table()?;
    let kdf = find(results, Cell::Kdf)?;
    writeln!(
        out,
        "| One derivation | The bare `hmac` crate | {:.0} / {:.0} = **{:.2}** |",
        kdf.time(US),
        kdf.peer().1,
        kdf.ratio()
    )?;
    algorithms(results, &mut out)?;
    blocks(results, &mut out)?;
    Ok(out)
}

/// Ours, the best peer's, and the ratio.
fn entry(results: &[Race], cell: Cell) -> String {
    let Ok(race) = find(results, cell) else { return String::new() };
    let mark = match race.peer().0 {
        "ipsec-mb" => "",
        "oxirush" => " (o)",
        _ => " (r)",
    };
    format!("{:.0} / {:.0}{mark} = **{:.2}**", race.time(US), race.peer().1, race.ratio())
}

fn algorithms(results: &[Race], out: &mut String) -> Result<()> {
    writeln!(
        out,
        "\n### Algorithms\n\nNanoseconds a packet, ours / the best peer's, and our speed over theirs. The peer is ipsec-mb unless marked"
    )?;
    writeln!(
        out,
        "(o) for oxirush-security or (r) for RustCrypto.\n\n| | Octets | Single | Batch | Batch, both on AVX2 |\n|---|--:|--:|--:|--:|"
    )?;
    for algorithm in Algorithm::ALL {
        for size in packet_sizes(algorithm.id()) {
            let entries = [Cell::Single, Cell::Batch, Cell::Avx2].map(|cell| entry(results, cell(algorithm, size)));
            writeln!(out, "| {} | {size} | {} |", name(algorithm), entries.join(" | "))?;
        }
        writeln!(out, "| {} | mixed | | {} | |", name(algorithm), entry(results, Cell::Mixed(algorithm)))?;
    }
    Ok(())
}

fn blocks(results: &[Race], out: &mut String) -> Result<()> {
    let columns = [US, "ipsec-mb", "crc-fast"].into_iter().chain(TB_ALGORITHMS.map(|(name, _)| name)).chain(["NIA2"]);
    writeln!(
        out,
        "\n### Transport blocks\n\nNanoseconds a block: three plain CRC24As, the study's checks, and NIA2 over the same data.\n"
    )?;
    writeln!(out, "| Octets | {} |\n|{}", columns.clone().collect::<Vec<_>>().join(" | "), "--:|".repeat(10))?;
    for size in BLOCK_SIZES {
        let race = find(results, Cell::Block(size))?;
        writeln!(
            out,
            "| {size} | {} |",
            columns.clone().map(|name| format!("{:.0}", race.time(name))).collect::<Vec<_>>().join(" | ")
        )?;
    }
    Ok(())
}
