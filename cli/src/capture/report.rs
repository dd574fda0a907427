//! The timeline, the summary and the JSON lines.

use std::io::{IsTerminal, Sink, Write};
use std::time::{Duration, Instant};

use anyhow::Result;
use sec5g::id::Direction;
use sec5g_pcap::Frame;

use super::Args;
use super::outcome::{Finding, Label, Nas, Outcome, Verdict};
use super::ue::Ue;
use crate::text::escape;

#[derive(Default)]
pub struct Report<W> {
    out: W,
    json: bool,
    show_keys: bool,
    /// Each line is wanted at once.
    is_live: bool,
    /// When the progress line is next due, if there is a terminal for it.
    progress: Option<Instant>,
    start: Option<Duration>,
    has_header: bool,
    has_failure: bool,
    has_opened: bool,
    has_nas: bool,
}

impl Report<Sink> {
    pub fn silent() -> Self {
        Self::default()
    }
}

impl<W: Write> Report<W> {
    pub fn new(out: W, args: &Args, is_live: bool) -> Self {
        let progress =
            (std::io::stderr().is_terminal() && !is_live).then(|| Instant::now() + Duration::from_millis(500));
        Self {
            out,
            json: args.json,
            show_keys: args.show_keys,
            is_live,
            progress,
            start: None,
            has_header: false,
            has_failure: false,
            has_opened: false,
            has_nas: false,
        }
    }

    pub fn progress(&mut self, frame: &Frame) {
        self.start.get_or_insert(frame.time);
        if frame.number.is_multiple_of(4096) && self.progress.is_some_and(|due| Instant::now() >= due) {
            // The cursor stays at the start, so that a line of the timeline writes over it.
            let _ = self.out.flush();
            eprint!("\x1b[K{} frames read\r", frame.number);
            self.progress = Some(Instant::now() + Duration::from_millis(200));
        }
    }

    pub fn end_progress(&mut self) {
        if self.progress.take().is_some() {
            eprint!("\x1b[K");
        }
    }

    pub fn warn(&mut self, warning: &str) -> Result<()> {
        self.out.flush()?;
        eprintln!("warning: {warning}.");
        Ok(())
    }

    /// A copy repeats the messages of its original, and none of the findings.
    pub fn message(&mut self, frame: &Frame, outcome: &Outcome, is_copy: bool) -> Result<()> {
        for nas in &outcome.messages {
            let (verdict, findings) =
                if is_copy { (Verdict::Repeated, &[][..]) } else { (nas.verdict, &nas.findings[..]) };
            self.has_nas = true;
            self.has_opened |= nas.count.is_some();
            if self.json {
                self.json_line(frame, &outcome.ue, nas, verdict, findings)?;
            } else {
                let direction = if nas.direction == Direction::Uplink { "up" } else { "down" };
                let name = nas.name.unwrap_or(if nas.plain.is_some() { "(unknown message)" } else { "(ciphered)" });
                let count = nas.count.map(|count| format!(", COUNT {count}")).unwrap_or_default();
                self.start_row(frame, &outcome.ue)?;
                write!(self.out, "{direction:<5} {name:<30} {}{count}", Verdict::NAMES[verdict as usize])?;
                self.end_row(findings)?;
            }
            self.has_failure |= findings.iter().any(is_failure);
        }
        if !is_copy && !outcome.findings.is_empty() {
            self.has_failure |= outcome.findings.iter().any(is_failure);
            if self.json {
                texts(&outcome.findings, is_failure)
                    .for_each(|text| eprintln!("frame {}, {}: {text}", frame.number, name_of(&outcome.ue)));
            } else {
                self.start_row(frame, &outcome.ue)?;
                write!(
                    self.out,
                    "{:<5} {:<30} {}",
                    "down",
                    "(keys in NGAP)",
                    if outcome.findings.iter().any(is_failure) { "failed" } else { "verified" }
                )?;
                self.end_row(&outcome.findings)?;
            }
        }
        Ok(if self.is_live { self.out.flush() } else { Ok(()) }?)
    }

    fn start_row(&mut self, frame: &Frame, ue: &Label) -> Result<()> {
        if !std::mem::replace(&mut self.has_header, true) {
            writeln!(self.out, "{:>7} {:>10}  {:<21} {:<5} {:<30} verdict", "frame", "time", "UE", "", "message")?;
        }
        let time = frame.time.saturating_sub(self.start.unwrap_or_default());
        Ok(write!(
            self.out,
            "{:>7} {:>6}.{:03}  {:<21} ",
            frame.number,
            time.as_secs(),
            time.subsec_millis(),
            name_of(ue)
        )?)
    }

    fn end_row(&mut self, findings: &[Finding]) -> Result<()> {
        texts(findings, |finding| matches!(finding, Finding::Note(_)))
            .try_for_each(|note| write!(self.out, "; {note}"))?;
        writeln!(self.out)?;
        for finding in findings {
            match finding {
                Finding::Warning(text) => writeln!(self.out, "{:20}warning: {text}", "")?,
                Finding::Failure(text) => writeln!(self.out, "{:20}FAILED: {text}", "")?,
                Finding::Note(_) => {}
            }
        }
        Ok(())
    }

    fn json_line(
        &mut self,
        frame: &Frame,
        ue: &Label,
        nas: &Nas,
        verdict: Verdict,
        findings: &[Finding],
    ) -> Result<()> {
        let out = &mut self.out;
        let direction = if nas.direction == Direction::Uplink { "uplink" } else { "downlink" };
        write!(out, r#"{{"frame":{},"direction":"{direction}","supi":"#, frame.number)?;
        serde_json::to_writer(&mut *out, &ue.supi.as_deref()).map_err(std::io::Error::from)?;
        write!(out, r#","pdu":"{}","verdict":"{}","count":"#, hex::encode(&nas.pdu), Verdict::NAMES[verdict as usize])?;
        nas.count.map_or(Ok(()), |count| write!(out, "{count}"))?;
        out.write_all(if nas.count.is_some() { b"" } else { b"null" })?;
        match &nas.plain {
            Some(plain) => write!(out, r#","plain":"{}""#, hex::encode(plain))?,
            None => write!(out, r#","plain":null"#)?,
        }
        let is_warning = |finding: &Finding| matches!(finding, Finding::Warning(_));
        for (field, wanted) in [("warning", is_warning as fn(&Finding) -> bool), ("failure", is_failure)] {
            if findings.iter().any(wanted) {
                write!(
                    out,
                    r#","{field}":{}"#,
                    serde_json::Value::from(texts(findings, wanted).collect::<Vec<_>>().join("; "))
                )?;
            }
        }
        Ok(writeln!(out, "}}")?)
    }

    /// Whether all that there were keys for has verified.
    pub fn finish(mut self, ues: &[Ue]) -> Result<bool> {
        if self.json {
            self.out.flush()?;
            // Standard output has only the messages.
            ues.iter().filter(|_| self.show_keys).try_for_each(|ue| summarise(ue, true, &mut std::io::stderr()))?;
        } else {
            ues.iter().try_for_each(|ue| summarise(ue, self.show_keys, &mut self.out))?;
        }
        match (self.has_nas, self.has_opened) {
            (false, _) => self.warn("the capture has NGAP, but no NAS message")?,
            (_, false) => self.warn("nothing could be opened. That takes the UE's K with its OP or OPc and a capture that has its authentication, or else --k-amf")?,
            _ => self.out.flush()?,
        }
        Ok(self.has_opened && !self.has_failure)
    }
}

fn summarise(ue: &Ue, show_keys: bool, out: &mut impl Write) -> Result<()> {
    let context = ue.contexts.first();
    let algorithms =
        context.map(|context| format!("{} with {}", context.keys.0.algorithm(), context.keys.1.algorithm()));
    let facts = [ue.network.as_deref().map(|name| name.as_str()), ue.method, algorithms.as_deref()];
    writeln!(
        out,
        "\n{}",
        [name_of(&ue.label).as_str()].into_iter().chain(facts.into_iter().flatten()).collect::<Vec<_>>().join(", ")
    )?;
    let tally = ue
        .tally
        .iter()
        .zip(Verdict::NAMES)
        .filter(|(count, _)| **count > 0)
        .map(|(count, name)| format!("{count} {name}"));
    writeln!(out, "  {}", tally.collect::<Vec<_>>().join(", "))?;
    let is_unopened = ue.tally[Verdict::Verified as usize] == 0;
    match (&ue.first_problem, &ue.last_warning) {
        (Some(problem), _) => writeln!(out, "  first failure: {problem}")?,
        (None, Some(warning)) if is_unopened => writeln!(out, "  nothing verified: {warning}")?,
        _ => {}
    }
    if let Some(context) = context.filter(|_| show_keys) {
        writeln!(out, "  K_AMF    {}", hex::encode(context.k_amf.expose_secret()))?;
        writeln!(
            out,
            "  K_NASint {}\n  K_NASenc {}",
            hex::encode(context.keys.0.expose_secret()),
            hex::encode(context.keys.1.expose_secret())
        )?;
    }
    Ok(())
}

fn name_of(ue: &Label) -> String {
    ue.supi.as_deref().map_or_else(|| format!("UE {}", ue.number), escape)
}

fn is_failure(finding: &Finding) -> bool {
    matches!(finding, Finding::Failure(_))
}

fn texts(findings: &[Finding], wanted: fn(&Finding) -> bool) -> impl Iterator<Item = &str> {
    findings
        .iter()
        .filter(move |finding| wanted(finding))
        .map(|(Finding::Note(text) | Finding::Warning(text) | Finding::Failure(text))| text.as_str())
}
