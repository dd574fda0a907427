//! Reading hex and text files. No error here repeats its input, which may be a key.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};

/// Octets in either case, with or without `0x`, and with any spaces or colons between them.
pub fn hex(what: &str, text: &str) -> Result<Vec<u8>> {
    let groups = text.split(|c: char| c.is_whitespace() || c == ':');
    let groups: Vec<&str> =
        groups.map(|group| group.strip_prefix("0x").or(group.strip_prefix("0X")).unwrap_or(group)).collect();
    let digits = groups.concat();
    if let Some(place) = digits.chars().position(|c| !c.is_ascii_hexdigit()) {
        bail!("{what}: digit {} is not hex", place + 1);
    }
    ensure!(groups.iter().all(|group| group.len() % 2 == 0), "{what}: an odd number of hex digits");
    Ok(hex::decode(digits)?)
}

pub fn hex_array<const N: usize>(what: &str, text: &str) -> Result<[u8; N]> {
    hex(what, text)?.try_into().map_err(|octets: Vec<u8>| anyhow!("{what}: {} octets, but it has {N}", octets.len()))
}

/// The text of a file of at most `limit_mib` MiB.
pub fn read_text(path: &Path, limit_mib: u64) -> Result<String> {
    let read = || {
        let mut bytes = Vec::new();
        File::open(path)?.take((limit_mib << 20) + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 <= limit_mib << 20, "larger than the limit of {limit_mib} MiB");
        decode(&bytes)
    };
    read().with_context(|| path.display().to_string())
}

/// UTF-8 or UTF-16, with or without a BOM. Only ASCII matters in these files, so a comment in an older
/// encoding is let through.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (units, []) = bytes.as_chunks() else { bail!("UTF-16 text that ends in half a character") };
        Ok(String::from_utf16_lossy(&units.iter().copied().map(unit).collect::<Vec<_>>()))
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => utf16(u16::from_be_bytes)?,
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    ensure!(!text.contains('\0'), "not UTF-8 or UTF-16 text");
    Ok(text.trim_start_matches('\u{feff}').to_owned())
}
