//! Intel's ipsec-mb as a peer, driven through `imb/peer.c`.

#![forbid(unsafe_code)]

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};

/// In the order of `imb/peer.c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Nia1,
    Nia2,
    Nia3,
    Nea1,
    Nea2,
    Nea3,
    Crc24A,
}

impl Algorithm {
    pub const ALL: [Self; 6] = [Self::Nia1, Self::Nia2, Self::Nia3, Self::Nea1, Self::Nea2, Self::Nea3];

    pub fn id(self) -> u8 {
        self as u8 % 3 + 1
    }

    pub fn is_cipher(self) -> bool {
        matches!(self, Self::Nea1 | Self::Nea2 | Self::Nea3)
    }

    /// The ways in which ipsec-mb offers it.
    pub fn apis(self) -> &'static [Api] {
        match self {
            Self::Nia1 => &[Api::Job, Api::Direct],
            Self::Nia2 => &[Api::Job],
            Self::Nea2 => &[Api::Job, Api::Burst],
            Self::Nia3 | Self::Nea1 | Self::Nea3 => &[Api::Job, Api::Direct, Api::Multi],
            Self::Crc24A => &[Api::Direct],
        }
    }
}

/// In the order of `imb/peer.c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    Job,
    Direct,
    Burst,
    Multi,
}

pub struct Packet {
    pub key: [u8; 16],
    pub count: u32,
    pub bearer: u8,
    pub downlink: bool,
    pub data: Vec<u8>,
}

/// A packet's MAC, or zeros, and its data afterwards.
pub type Output = ([u8; 4], Vec<u8>);

pub struct IpsecMb {
    pub version: String,
    child: Child,
    to: ChildStdin,
    from: BufReader<ChildStdout>,
    lengths: Vec<usize>,
}

impl IpsecMb {
    /// `architecture` is `auto` or `avx2`.
    pub fn start(architecture: &str) -> Result<Self> {
        let mut child =
            Command::new(env!("IMB_PEER")).arg(architecture).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let (to, mut from) =
            (child.stdin.take().context("no stdin")?, BufReader::new(child.stdout.take().context("no stdout")?));
        let mut version = String::new();
        anyhow::ensure!(from.read_line(&mut version)? > 0, "ipsec-mb did not start");
        Ok(Self { version: version.trim().into(), child, to, from, lengths: Vec::new() })
    }

    fn send(&mut self, words: [u32; 4]) -> Result<()> {
        Ok(self.to.write_all(words.map(u32::to_ne_bytes).as_flattened())?)
    }

    pub fn load(&mut self, packets: &[Packet]) -> Result<()> {
        self.send([0, 0, 0, packets.len() as u32])?;
        for packet in packets {
            self.to.write_all(&packet.key)?;
            self.send([packet.count, packet.bearer.into(), packet.downlink.into(), packet.data.len() as u32])?;
            self.to.write_all(&packet.data)?;
        }
        self.lengths = packets.iter().map(|packet| packet.data.len()).collect();
        Ok(())
    }

    pub fn run(&mut self, algorithm: Algorithm, api: Api) -> Result<Vec<Output>> {
        self.send([1, algorithm as u32, api as u32, 0])?;
        let read = |&len| {
            let (mut mac, mut data) = ([0; 4], vec![0; len]);
            self.from
                .read_exact(&mut mac)
                .and_then(|()| self.from.read_exact(&mut data))
                .context("ipsec-mb stopped")?;
            Ok((mac, data))
        };
        self.lengths.iter().map(read).collect()
    }

    pub fn time(&mut self, algorithm: Algorithm, api: Api, times: u32) -> Result<Duration> {
        self.send([2, algorithm as u32, api as u32, times])?;
        let mut nanoseconds = [0; 8];
        self.from.read_exact(&mut nanoseconds).context("ipsec-mb stopped")?;
        Ok(Duration::from_nanos(u64::from_ne_bytes(nanoseconds)))
    }
}

impl Drop for IpsecMb {
    fn drop(&mut self) {
        // It may have gone already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
