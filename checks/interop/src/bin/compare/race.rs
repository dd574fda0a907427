//! Running one cell: check that the contenders agree, then time them in turns.

use std::fmt;

use anyhow::{Context, Result, ensure};
use sec5g::Backend;
use sec5g_interop::{Algorithm, Api, IpsecMb, Output, Packet};

use crate::cells::{self, Cell};
use crate::peers;
use crate::work::{self, BEARER, COUNT, PACKETS, Packets, TB_ALGORITHMS, Timer, Work};

const ROUNDS: usize = 500;
pub const US: &str = "sec5g";

/// Each contender's nanoseconds for one operation.
pub struct Race {
    pub cell: Cell,
    pub times: Vec<(String, f64)>,
}

impl Race {
    /// The fastest of the contenders whose name starts so.
    pub fn best(&self, prefix: &str) -> Option<f64> {
        self.times.iter().filter(|(name, _)| name.starts_with(prefix)).map(|(_, ns)| *ns).reduce(f64::min)
    }

    pub fn time(&self, prefix: &str) -> f64 {
        self.best(prefix).unwrap_or(f64::NAN)
    }

    /// The best peer, and its time.
    pub fn peer(&self) -> (&str, f64) {
        let peers = self.times.iter().filter(|(name, _)| name != US && !name.starts_with("TB-") && name != "NIA2");
        peers
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(("", f64::NAN), |(name, ns)| (name.split(' ').next().unwrap_or(name), *ns))
    }

    /// Our speed over the best peer's.
    pub fn ratio(&self) -> f64 {
        self.peer().1 / self.time(US)
    }
}

impl fmt::Display for Race {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:<24}{:5.2} ", self.cell.to_string(), self.ratio())?;
        self.times.iter().try_for_each(|(name, ns)| write!(f, " | {name} {ns:.1}"))
    }
}

struct Field {
    cell: Cell,
    timers: Vec<(String, Timer)>,
    /// What the first contender gave, which the others must match.
    expected: Option<Vec<Output>>,
}

impl Field {
    /// Single work is one packet, again and again.
    fn is_single(&self) -> bool {
        matches!(self.cell, Cell::Single(..) | Cell::Block(_) | Cell::Kdf)
    }

    fn agree(&mut self, name: &str, outputs: Vec<Output>) -> Result<()> {
        ensure!(
            *self.expected.get_or_insert_with(|| outputs.clone()) == outputs,
            "{}: {name} gives another output",
            self.cell
        );
        Ok(())
    }

    /// Work with no peer to agree with; the vectors check it.
    fn add_alone(&mut self, name: &str, work: Work) {
        self.timers.push((name.into(), Timer::new(work::on(Packets::new(self.cell.lengths()), work))));
    }

    fn add(&mut self, name: &str, mut work: Work) -> Result<()> {
        let mut packets = Packets::new(self.cell.lengths());
        // An even number of runs would undo a cipher.
        packets.calls = 1;
        work(&mut packets);
        let count = if self.is_single() { 1 } else { PACKETS };
        self.agree(name, packets.each().take(count).map(|(data, mac)| (*mac, data.to_vec())).collect())?;
        self.add_alone(name, work);
        Ok(())
    }

    fn add_ipsec_mb(&mut self, name: &str, algorithm: Algorithm, architecture: &str) -> Result<()> {
        let (count, repeats) = if self.is_single() { (1, PACKETS as u32) } else { (PACKETS, 1) };
        let packet = |(i, (data, _)): (usize, (&mut [u8], _))| Packet {
            key: work::key(i),
            count: COUNT,
            bearer: BEARER,
            downlink: true,
            data: data.to_vec(),
        };
        let packets: Vec<_> = Packets::new(self.cell.lengths()).each().take(count).enumerate().map(packet).collect();
        for &api in algorithm.apis().iter().filter(|&&api| count > 1 || api != Api::Multi) {
            let (name, mut peer) = (format!("{name} {api:?}"), IpsecMb::start(architecture)?);
            peer.load(&packets)?;
            self.agree(&name, peer.run(algorithm, api)?)?;
            let time = move |runs| peer.time(algorithm, api, runs * repeats).expect("it has run once");
            self.timers.push((name, Timer::new(Box::new(time))));
        }
        Ok(())
    }
}

fn ours(algorithm: Algorithm, batch: bool, backend: Backend) -> Result<Work> {
    Ok((if algorithm.is_cipher() { work::nea } else { work::nia })(algorithm.id(), batch, backend)?)
}

pub fn run(cell: Cell) -> Result<Race> {
    let (mut field, best) = (Field { cell, timers: Vec::new(), expected: None }, Backend::best());
    match cell {
        Cell::Single(algorithm, _) | Cell::Batch(algorithm, _) | Cell::Mixed(algorithm) => {
            let batch = !field.is_single();
            field.add(US, ours(algorithm, batch, best)?)?;
            field.add_ipsec_mb("ipsec-mb", algorithm, "auto")?;
            field.add("oxirush", peers::oxirush(algorithm, batch)?)?;
            peers::rustcrypto(algorithm, batch).into_iter().try_for_each(|work| field.add("RustCrypto", work))?;
        }
        Cell::Avx2(algorithm, _) => {
            field.add(US, ours(algorithm, true, cells::avx2().context("no AVX2")?)?)?;
            field.add_ipsec_mb("ipsec-mb", algorithm, "avx2")?;
        }
        Cell::Block(_) => {
            field.add(US, work::crc24a(best))?;
            field.add_ipsec_mb("ipsec-mb", Algorithm::Crc24A, "auto")?;
            field.add("crc-fast", peers::crc_fast())?;
            for (name, algorithm) in TB_ALGORITHMS {
                field.add_alone(name, work::block_check(algorithm, best)?);
            }
            field.add_alone("NIA2", ours(Algorithm::Nia2, false, best)?);
        }
        Cell::Kdf => {
            field.add(US, peers::kdf(true))?;
            field.add("hmac", peers::kdf(false))?;
        }
    }

    let mut times: Vec<_> = field.timers.iter().map(|(name, _)| (name.clone(), f64::INFINITY)).collect();
    for _ in 0..ROUNDS {
        for ((_, timer), (_, best)) in field.timers.iter_mut().zip(&mut times) {
            *best = best.min(timer.sample());
        }
    }
    Ok(Race { cell, times })
}
