//! What all sessions share: token keys, server names, and the resolvers that are believed.

use alloc::boxed::Box;
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;
use core::net::IpAddr;

use sec5g::kdf::FunctionCodes;
use sec5g::label::{Flow, Origin, Token, TokenKey};

use crate::{Error, Reason, RuleId, Time};

pub(crate) struct TokenApp {
    pub(crate) id: String,
    pub(crate) key: TokenKey,
    pub(crate) origin: Origin,
    pub(crate) rule: RuleId,
}

#[derive(Default)]
pub(crate) struct Applications {
    pub(crate) codes: FunctionCodes,
    /// Boxed, so that no key is left behind when the map moves its entries.
    pub(crate) tokens: BTreeMap<u16, Box<TokenApp>>,
    /// In lower case. One that starts with a dot stands for all names under it.
    pub(crate) names: BTreeMap<Vec<u8>, RuleId>,
    pub(crate) resolvers: BTreeSet<IpAddr>,
}

impl Applications {
    pub(crate) fn verify(&self, token: &Token, flow: &Flow, now: Time) -> Result<RuleId, Reason> {
        let app = self.tokens.get(&token.app_number()).ok_or(Reason::Unknown)?;
        match app.key.verify(&app.id, flow, app.origin, token, now.secs(), &self.codes) {
            Ok(()) => Ok(app.rule),
            Err(Error::Expired) => Err(Reason::Expired),
            Err(_) => Err(Reason::Forged),
        }
    }

    /// The rule for the name itself, or else for its longest suffix.
    pub(crate) fn rule_for(&self, name: &[u8]) -> Option<RuleId> {
        let dots = name.iter().enumerate().filter(|&(_, &octet)| octet == b'.').map(|(i, _)| i);
        [0].into_iter().chain(dots).find_map(|from| self.names.get(name.get(from..)?).copied())
    }
}

/// A host name in lower case and without its final dot; `None` if it is none.
pub(crate) fn host_name(name: &[u8]) -> Option<Vec<u8>> {
    let name = name.strip_suffix(b".").unwrap_or(name);
    let label = |label: &[u8]| {
        (1..=63).contains(&label.len()) && label.iter().all(|c| c.is_ascii_alphanumeric() || b"-_".contains(c))
    };
    (name.len() <= 253 && name.split(|&octet| octet == b'.').all(label)).then(|| name.to_ascii_lowercase())
}
