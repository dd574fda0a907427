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
    targets(results, &mut out)?;
    algorithms(results, &mut out)?;
    pdcp(results, &mut out)?;
    blocks(results, &mut out)?;
    Ok(out)
}

fn fastest_crc(race: &Race) -> f64 {
    race.time(US).min(race.peer().1)
}

fn targets(results: &[Race], out: &mut String) -> Result<()> {
    let standard = |algorithm: Algorithm, size| packet_sizes(algorithm.id()).contains(&size);
    let ratios = |wanted: &dyn Fn(Cell) -> bool, ratio: &dyn Fn(&Race) -> f64| -> Vec<_> {
        results.iter().filter(|race| wanted(race.cell)).map(|race| (race.cell.to_string(), ratio(race))).collect()
    };
    let of = |wanted: &dyn Fn(Cell) -> bool| ratios(wanted, &Race::ratio);
    let large = |name: &'static str| {
        ratios(&|cell| matches!(cell, Cell::Block(8448..)), &|race| fastest_crc(race) / race.time(name))
    };
    let batches = of(&|cell| matches!(cell, Cell::Batch(a, size) if standard(a, size)));
    let mean = (batches.iter().map(|(_, ratio)| ratio.ln()).sum::<f64>() / batches.len() as f64).exp();
    let block = find(results, Cell::Block(1056))?;
    let added = block.time("NIA2") / (block.time("TB-NIA5") - block.time(US));

    let rows = [
        (
            "Each of the 36 cells",
            0.95,
            of(&|cell| matches!(cell, Cell::Single(a, size) | Cell::Batch(a, size) if standard(a, size))),
        ),
        ("Geometric mean of the 18 batch cells", 1.3, vec![(String::new(), mean)]),
        ("NIA2 in batches at 1500 and 9000", 1.6, of(&|cell| matches!(cell, Cell::Batch(Algorithm::Nia2, 1500..)))),
        ("Batches of mixed lengths", 1.0, of(&|cell| matches!(cell, Cell::Mixed(_)))),
        ("PDCP protect, over ipsec-mb's MAC and cipher", 1.2, of(&|cell| matches!(cell, Cell::Pdcp(_)))),
        ("CRC' (NIA5) from 8448 octets, over the fastest CRC24A", 0.9, large("TB-NIA5")),
        ("NIA2 at 1056 octets, over what CRC' (NIA5) adds to the CRC", 50.0, vec![(String::new(), added)]),
        ("Keyed tag from 8448 octets, over the fastest CRC24A", 0.4, large("TB-KEYED")),
        ("AVX2 batches, over ipsec-mb forced to AVX2", 1.0, of(&|cell| matches!(cell, Cell::Avx2(..)))),
        (
            "Single calls at 64 and 1500, over oxirush-security",
            1.0,
            ratios(&|cell| matches!(cell, Cell::Single(_, ..=1500)), &|race| race.time("oxirush") / race.time(US)),
        ),
        ("A derivation, over the bare `hmac` crate", 1.0 / 1.15, of(&|cell| cell == Cell::Kdf)),
    ];
    writeln!(
        out,
        "### Targets\n\n| Our speed over the best peer's | Target | Measured | Verdict |\n|---|--:|--:|---|"
    )?;
    for (work, target, ratios) in rows {
        let missed: Vec<_> = ratios
            .iter()
            .filter(|(_, ratio)| ratio.is_nan() || *ratio < target)
            .map(|(cell, ratio)| format!("{cell} ({ratio:.2})"))
            .collect();
        let [least, most] =
            [f64::min, f64::max].map(|pick| ratios.iter().map(|(_, ratio)| *ratio).reduce(pick).unwrap_or(f64::NAN));
        let (measured, verdict) = match (ratios.len(), missed.is_empty()) {
            (0, _) => (String::new(), "not measured".into()),
            (1, met) => (format!("{least:.2}"), if met { "met" } else { "**missed**" }.into()),
            (_, met) => (
                format!("{least:.2} to {most:.2}"),
                if met { "met".into() } else { format!("**missed** for {}", missed.join(", ")) },
            ),
        };
        writeln!(out, "| {work} | {target:.2} | {measured} | {verdict} |")?;
    }
    Ok(())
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

fn pdcp(results: &[Race], out: &mut String) -> Result<()> {
    writeln!(
        out,
        "\n### PDCP, and the cores that a link needs\n\nProtecting 1500-octet SDUs in batches, with integrity and ciphering, from the cache.\n"
    )?;
    writeln!(out, "| | Nanoseconds | Gbit/s a core | Cores for 10 Gbit/s | For 100 Gbit/s |\n|---|--:|--:|--:|--:|")?;
    for id in 1..=3 {
        let rate = 8.0 * 1500.0 / find(results, Cell::Pdcp(id))?.time(US);
        writeln!(
            out,
            "| NIA{id} and NEA{id} | {} | {rate:.0} | {:.2} | {:.1} |",
            entry(results, Cell::Pdcp(id)),
            10.0 / rate,
            100.0 / rate
        )?;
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
