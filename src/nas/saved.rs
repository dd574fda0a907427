//! The stored form of a context. `docs/formats.md` lays it out.

use super::Protection;
use super::counts::{COUNTS, Counts};
use super::state::{Counted, KeySet, Proposal, REMEMBERED, State};
use crate::error::{Result, ensure};
use crate::fingerprint::Fingerprint;
use crate::id::{CipheringAlgorithm, Direction, IntegrityAlgorithm, NasCount, NgKsi};
use crate::keys::{KNasEnc, KNasInt};
use crate::secret::Secret;
use crate::stored::{DAMAGED, Fields, Saved};

const NO_NGKSI: u8 = 7;
const NO_COUNT: u32 = 0x8000_0000;

/// In the oldest format that holds it all, so that an earlier release can open what it could have written.
pub(super) fn write(state: &State, name: &[u8; 4]) -> Saved {
    let version = if fits_version_1(state) { 1 } else { 2 };
    let mut saved = Saved::start(name, version);
    saved.push(&[state.sends as u8]);
    write_keys(&mut saved, &state.current);
    if version == 2 {
        saved.push(&[state.secured.into(), state.proposal as u8]);
        write_names(&mut saved, &state.current);
        if state.proposal != Proposal::None {
            write_keys(&mut saved, &state.proposed);
            write_names(&mut saved, &state.proposed);
        }
        saved.push(&[state.history.entries().count() as u8]);
        for (fingerprint, counted) in state.history.entries().rev() {
            saved.push(&fingerprint.0.0);
            saved.push(&[*counted as u8]);
        }
    }
    saved.finish();
    saved
}

pub(super) fn read(saved: &[u8], name: &[u8; 4]) -> Result<State> {
    let (version, mut fields) = Fields::open(saved, name, 2)?;
    let mut state = State::emergency(fields.one_of(&[Direction::Uplink, Direction::Downlink])?);
    state.current = read_keys(&mut fields)?;
    if version == 2 {
        state.secured = fields.one_of(&[false, true])?;
        state.proposal = fields.one_of(&[Proposal::None, Proposal::SameRoot, Proposal::NewRoot, Proposal::SetAside])?;
        read_names(&mut fields, &mut state.current)?;
        if state.proposal != Proposal::None {
            state.proposed = read_keys(&mut fields)?;
            ensure(!state.proposed.protection.is_null(), DAMAGED)?;
            read_names(&mut fields, &mut state.proposed)?;
        }
        let remembered = usize::from(fields.octet()?);
        ensure(remembered <= REMEMBERED, DAMAGED)?;
        for _ in 0..remembered {
            let fingerprint = Fingerprint(Secret(*fields.take()?));
            state.history.put(fingerprint, fields.one_of(&[Counted::Current, Counted::Proposed, Counted::Gone])?);
        }
        // A context has one stored form.
        ensure(state.history.entries().count() == remembered && !fits_version_1(&state), DAMAGED)?;
    }
    fields.end()?;
    Ok(state)
}

fn fits_version_1(state: &State) -> bool {
    let KeySet { ngksi, counts, .. } = &state.current;
    let has_names = ngksi.is_some() || counts.for_access_key != [None; 2];
    let has_other_keys = state.proposal != Proposal::None || state.history.entries().next().is_some();
    state.secured && !has_names && !has_other_keys
}

fn write_keys(saved: &mut Saved, keys: &KeySet) {
    let Protection { nia, nea } = &keys.protection;
    saved.push(&[nia.algorithm().id(), nea.algorithm().id()]);
    for count in keys.counts.next.as_flattened() {
        saved.push(&count.to_be_bytes());
    }
    saved.push(nia.key());
    saved.push(nea.key());
}

fn read_keys(fields: &mut Fields<'_>) -> Result<KeySet> {
    let nia = IntegrityAlgorithm::from_id(fields.octet()?)?;
    let nea = CipheringAlgorithm::from_id(fields.octet()?)?;
    // NIA0 lets COUNT wrap, which no real cipher may.
    ensure(nia != IntegrityAlgorithm::Nia0 || nea == CipheringAlgorithm::Nea0, DAMAGED)?;
    let mut counts = Counts::default();
    for count in counts.next.as_flattened_mut() {
        *count = u32::from_be_bytes(*fields.take()?);
        ensure(*count <= COUNTS, DAMAGED)?;
    }
    let integrity = KNasInt::new(nia, fields.take()?);
    let ciphering = KNasEnc::new(nea, fields.take()?);
    Ok(KeySet { protection: Protection::new(&integrity, &ciphering), ngksi: None, counts })
}

/// The ngKSI, and the COUNTs of the access keys.
fn write_names(saved: &mut Saved, keys: &KeySet) {
    saved.push(&[keys.ngksi.map_or(NO_NGKSI, NgKsi::nibble)]);
    for count in keys.counts.for_access_key {
        saved.push(&count.map_or(NO_COUNT, NasCount::get).to_be_bytes());
    }
}

fn read_names(fields: &mut Fields<'_>, keys: &mut KeySet) -> Result<()> {
    keys.ngksi = match fields.octet()? {
        NO_NGKSI => None,
        nibble => Some(NgKsi::from_nibble(nibble)?),
    };
    for count in &mut keys.counts.for_access_key {
        *count = match u32::from_be_bytes(*fields.take()?) {
            NO_COUNT => None,
            value => Some(NasCount::new(value)?),
        };
    }
    Ok(())
}
