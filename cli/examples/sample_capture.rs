//! Writes a made-up N2 capture, for trying and timing `sec5g capture`.
//!
//! `cargo run --release -p sec5g-cli --example sample_capture -- FILE [UES]`

use anyhow::Context;
use sec5g_cli::capture::sample::{self, Fault, Shape};

fn main() -> anyhow::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let file = std::fs::File::create(arguments.next().context("name the file to write")?)?;
    let ues = arguments.next().map_or(Ok(4), |ues| ues.parse())?;
    let mut out = std::io::BufWriter::new(file);
    sample::write(&mut out, ues, Shape::default(), Fault::None, drop)?;
    Ok(std::io::Write::flush(&mut out)?)
}
