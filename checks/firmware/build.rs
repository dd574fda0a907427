//! Turns cases of `kdf-vectors/` into constants. `PDCP_CASE` names the PDCP one, and so the algorithms.

use std::env::var;
use std::error::Error;
use std::fmt::Write;

use serde_json::Value;

fn main() -> Result<(), Box<dyn Error>> {
    let (mut source, pdcp_case) = (String::new(), var("PDCP_CASE").unwrap_or("pdcp-1".into()));
    for (module, file, id) in
        [("aka", "keys.json", "aka-33"), ("k_gnb", "keys.json", "derive-k_gnb-17"), ("pdcp", "pdcp.json", &pdcp_case)]
    {
        let (_, text) = sec5g_vectors::FILES.iter().find(|(name, _)| *name == file).ok_or("no such file")?;
        let file: Value = serde_json::from_str(text)?;
        let case = file["cases"]
            .as_array()
            .and_then(|cases| cases.iter().find(|case| case["id"] == id))
            .ok_or("no such case")?;
        writeln!(source, "#[allow(dead_code)] pub mod {module} {{")?;
        for (part, prefix) in [("in", ""), ("out", "OUT_")] {
            for (name, value) in case[part].as_object().ok_or("not an object")? {
                let name = prefix.to_owned() + &name.to_uppercase();
                match (value, value.as_str().map(hex::decode)) {
                    (_, Some(Ok(octets))) => {
                        writeln!(source, "pub const {name}: [u8; {}] = {octets:?};", octets.len())?
                    }
                    (Value::String(text), _) => writeln!(source, "pub const {name}: &str = {text:?};")?,
                    (Value::Number(number), _) => writeln!(source, "pub const {name}: u32 = {number};")?,
                    _ => {}
                }
            }
        }
        writeln!(source, "}}")?;
    }
    // The control of `.ci/cross`: the same firmware, expecting a wrong answer.
    writeln!(source, "pub const FLIP: u8 = {};", u8::from(var("WRONG_ANSWER").is_ok()))?;
    std::fs::write(var("OUT_DIR")? + "/known.rs", source)?;

    println!("cargo::rustc-link-search={}", var("CARGO_MANIFEST_DIR")?);
    println!("cargo::rustc-link-arg=-Tlink.x");
    println!(
        "cargo::rerun-if-env-changed=PDCP_CASE\ncargo::rerun-if-env-changed=WRONG_ANSWER\ncargo::rerun-if-changed=memory.x"
    );
    Ok(())
}
