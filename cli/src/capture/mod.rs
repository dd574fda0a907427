//! `sec5g capture`: read the NAS of a whole N2 capture.
//!
//! `transport` finds the NGAP messages, `ngap` reads each, `tracker` says whose it is, and `ue` opens it.

mod authentication;
mod keyring;
mod line;
mod ngap;
mod outcome;
mod recent;
mod report;
mod rewrite;
pub mod sample;
mod scatter;
mod security;
mod tracker;
mod transport;
mod ue;

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use sec5g_pcap::Reader;

use self::keyring::Keyring;
use self::outcome::Outcome;
use self::recent::Latest;
use self::report::Report;
use self::rewrite::Rewriter;
use self::tracker::Tracker;
use self::transport::Transport;
use crate::input::{self, Serving};
use crate::{Verdict, subscriber};

/// An SCTP message that is sent or captured again is known within this many.
const KNOWN_AGAIN: usize = 1 << 14;

/// Verify and decipher the NAS in an N2 capture, with the keys of your own subscribers
///
/// It finds each UE's SUPI, serving network, method, algorithms and COUNTs in the capture, and checks AUTN, AUTS,
/// RES*, each MAC, K_gNB and NH. The exit status is 1 if a check fails, or if nothing could be opened.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sec5g capture n2.pcap --subscriber ue.yaml
  sec5g capture n2.pcapng --key $K --opc $OPC --private-key home.key --write plain.pcapng
  tcpdump -U -w - sctp | sec5g capture - --subscriber cards.csv --json")]
pub struct Args {
    /// A pcap or pcapng file, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    credentials: subscriber::Flags,
    /// A file as `sec5g keys` takes it; any number of times
    #[arg(long, value_name = "FILE")]
    subscriber: Vec<PathBuf>,
    /// A K_AMF, for a capture that starts after the authentication; any number of times
    #[arg(long, value_name = "HEX")]
    k_amf: Vec<String>,
    /// A home network private key, for concealed SUCIs; any number of times
    #[arg(long, value_name = "HEX|FILE", allow_hyphen_values = true)]
    private_key: Vec<String>,
    /// The serving network, if the capture does not show it, as for an SNPN
    #[arg(long, value_name = "MCC-MNC|NAME", value_parser = input::serving)]
    serving: Option<Serving>,
    /// Print one JSON object a line, for each NAS message
    #[arg(long)]
    json: bool,
    /// Save the capture with its NAS deciphered
    #[arg(long, value_name = "OUT")]
    write: Option<PathBuf>,
    /// Print each UE's keys
    #[arg(long)]
    show_keys: bool,
}

pub fn run(args: &Args, out: &mut impl Write) -> Verdict {
    let is_stream = args.file == Path::new("-");
    let name = || if is_stream { "standard input".into() } else { args.file.display().to_string() };
    let source: Box<dyn Read> =
        if is_stream { Box::new(std::io::stdin()) } else { Box::new(File::open(&args.file).with_context(name)?) };
    let keyring = Keyring::from_flags(args)?;
    let reader = Reader::new(BufReader::with_capacity(1 << 16, source)).with_context(name)?;
    let rewriter = args.write.as_deref().map(|path| Rewriter::create(path, &args.file)).transpose()?;
    read(reader, &keyring, rewriter, Report::new(BufWriter::with_capacity(1 << 16, out), args, is_stream))
}

/// For the fuzzer: the whole way, with the keys of the sample.
pub fn read_sample(capture: &[u8]) -> Verdict {
    read(Reader::new(capture)?, &Keyring::of_sample()?, None, Report::silent())
}

fn read(
    mut reader: Reader<impl Read>,
    keyring: &Keyring,
    mut rewriter: Option<Rewriter>,
    mut report: Report<impl Write>,
) -> Result<bool> {
    let (mut transport, mut tracker) = (Transport::default(), Tracker::new(keyring));
    let mut copies = Latest::<Rc<Outcome>>::new(KNOWN_AGAIN);
    let (mut position, mut messages) = (0, Vec::new());
    while let Some(record) = reader.next_record()? {
        rewriter.iter_mut().try_for_each(|rewriter| rewriter.append(record.octets))?;
        if let Some(frame) = &record.frame {
            report.progress(frame);
            let at = position + frame.place.start as u64;
            transport.take(frame.link_type, &record.octets[frame.place.clone()], at, &mut messages);
            for message in messages.drain(..) {
                let earlier = message.identity.and_then(|identity| copies.get(identity).cloned());
                let outcome = match &earlier {
                    Some(outcome) => outcome.clone(),
                    None => Rc::new(tracker.take(message.association, &message.data.octets)?),
                };
                report.message(frame, &outcome, earlier.is_some())?;
                rewriter.iter_mut().try_for_each(|rewriter| rewriter.decipher(&message, &outcome))?;
                if let (Some(identity), None) = (message.identity, earlier) {
                    copies.insert(identity, outcome);
                }
            }
        }
        position += record.octets.len() as u64;
    }
    report.end_progress();
    rewriter.map(Rewriter::finish).transpose()?;
    if let Some(cause) = reader.ended_early() {
        report.warn(&format!("{cause}; this is what came before that"))?;
    }
    ensure!(transport.has_found_ngap(), "{}", transport.instead_of_ngap());
    for warning in transport.warnings().into_iter().chain(tracker.warning()) {
        report.warn(&warning)?;
    }
    report.finish(tracker.ues())
}
