//! Reading a UERANSIM UE configuration.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use yaml_rust2::parser::{Event, Parser};

/// The keys that are read; others are ignored.
const KEYS: [&str; 7] = ["supi", "mcc", "mnc", "key", "op", "opType", "amf"];

/// The top-level values of [`KEYS`], as written. A YAML loader would make numbers of `mnc: 01` and of
/// keys that happen to be all digits, so this reads the parser's events.
pub fn parse(text: &str) -> Result<HashMap<String, String>> {
    let (mut values, mut anchors) = (HashMap::new(), HashMap::new());
    let (mut parser, mut depth) = (Parser::new_from_str(text), 0);
    // The top-level key whose value comes next; empty if that key is no scalar.
    let mut key: Option<String> = None;
    loop {
        let (event, place) = parser.next_token()?;
        let node = match event {
            Event::StreamEnd | Event::DocumentEnd => break,
            Event::MappingStart(..) | Event::SequenceStart(..) => {
                ensure!(
                    depth > 0 || matches!(event, Event::MappingStart(..)),
                    "not a YAML mapping of supi, mcc, mnc, key and so on"
                );
                depth += 1;
                ensure!(depth <= 64, "line {}: nested more than 64 deep", place.line());
                continue;
            }
            Event::MappingEnd | Event::SequenceEnd => {
                depth -= 1;
                None
            }
            Event::Scalar(text, _, anchor, _) => {
                anchors.insert(anchor, text.clone());
                Some(text)
            }
            Event::Alias(anchor) => anchors.get(&anchor).cloned(),
            _ => continue,
        };
        if depth != 1 {
            continue;
        }
        match key.take() {
            None => key = Some(node.unwrap_or_default()),
            Some(key) if KEYS.contains(&key.as_str()) => {
                let Some(value) = node else { bail!("line {}: `{key}` takes a single value", place.line()) };
                ensure!(values.insert(key.clone(), value).is_none(), "line {}: `{key}` is given twice", place.line());
            }
            Some(_) => {}
        }
    }
    ensure!(!values.is_empty(), "none of supi, mcc, mnc, key, op, opType and amf is there");
    Ok(values)
}
