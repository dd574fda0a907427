//! PDCP as a gNB meets it, against ipsec-mb's chained jobs.

use std::fmt::Write;

use anyhow::{Result, ensure};
use sec5g_cli::speed::gnb::{Gnb, Pass, Shape, loads, lower_quartiles};

use crate::process::Peer;

/// Our times and the peer's. They take turns, each for long enough to have the cache to itself.
fn race(id: u8, size: usize, shape: Shape) -> Result<[[f64; 2]; 2]> {
    let mut gnb = Gnb::new(id, size, shape)?;
    let mut peer = Peer::start(env!("IMB_GNB"), &[id.into(), size, shape.ues, shape.burst, shape.pool])?;
    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..6 {
        let passes = (8192 / shape.pool).max(1);
        for _ in 0..passes {
            ours.push(gnb.pass()?);
        }
        for _ in 0..passes {
            let numbers = peer.pass()?;
            theirs.push(Pass { times: [numbers[0], numbers[1]], checksum: numbers[2] as u32 });
        }
    }
    ensure!(ours.iter().zip(&theirs).all(|(a, b)| a.checksum == b.checksum), "ipsec-mb gives other PDUs");
    Ok([lower_quartiles(&ours), lower_quartiles(&theirs)])
}

/// Writes the rows, and gives the ratios of each column.
fn table<const N: usize>(shapes: [Shape; N], out: &mut String) -> Result<[Vec<f64>; N]> {
    let mut ratios = [const { Vec::new() }; N];
    writeln!(out, "|---|--:|---|{}", "--:|".repeat(N))?;
    for (id, size) in loads() {
        let mut rows = ["protect", "open"].map(|side| format!("| NIA{id}, NEA{id} | {size} | {side} |"));
        for (shape, column) in shapes.into_iter().zip(&mut ratios) {
            let [ours, theirs] = race(id, size, shape)?;
            for side in 0..2 {
                let ratio = theirs[side] / ours[side];
                write!(rows[side], " {:.0} / {:.0} = **{ratio:.2}** |", ours[side], theirs[side])?;
                column.push(ratio);
            }
        }
        writeln!(out, "{}", rows.join("\n"))?;
    }
    Ok(ratios)
}

fn summary(ratios: &[Vec<f64>]) -> String {
    let ratios = ratios.concat();
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let worst = ratios.into_iter().fold(f64::INFINITY, f64::min);
    format!("geometric mean **{mean:.2}**, worst {worst:.2}")
}

pub fn tables() -> Result<String> {
    let mut out = String::from(
        "### PDCP as a gNB meets it\n\nNanoseconds a packet, ours / ipsec-mb's, and our speed over its.\n\n",
    );
    writeln!(out, "| | Octets | | 1 UE, bursts of 32 | 1000 UEs, 32 | 1000 UEs, 8 | 10,000 UEs, 32, cold |")?;
    let ratios = table(Shape::ALL, &mut out)?;
    writeln!(out, "\n- All 48 cells: {}.", summary(&ratios))?;
    writeln!(out, "- The 12 with cold buffers: {}.", summary(&ratios[3..]))?;
    writeln!(out, "- The other 36: {}.\n", summary(&ratios[..3]))?;
    writeln!(out, "| 1000 UEs | Octets | | Bursts of 2 | 4 | 16 |")?;
    let ratios = table([2, 4, 16].map(Shape::hot), &mut out)?;
    writeln!(out, "\n- Bursts of 2, 4 and 16: {}.", summary(&ratios))?;
    Ok(out)
}
