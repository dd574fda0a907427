//! A peer that runs one pass for each line that it is sent.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};

pub struct Peer(Child);

impl Peer {
    pub fn start(program: &str, arguments: &[impl ToString]) -> Result<Self> {
        let arguments = arguments.iter().map(ToString::to_string);
        Ok(Self(Command::new(program).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?))
    }

    /// The numbers that it prints.
    pub fn pass(&mut self) -> Result<Vec<f64>> {
        self.0.stdin.as_mut().context("no stdin")?.write_all(b"\n")?;
        let mut line = String::new();
        ensure!(
            BufReader::new(self.0.stdout.as_mut().context("no stdout")?).read_line(&mut line)? > 0,
            "the peer stopped"
        );
        Ok(line.split_whitespace().map(str::parse).collect::<Result<_, _>>()?)
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // It ends with its input.
        let _ = self.0.wait();
    }
}
