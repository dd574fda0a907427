//! The two names that go into the keys.

use crate::buffer::Inline;
use crate::error::{Error, Result, ensure};
use crate::id::{Snn, Supi};

/// The network name and the peer's identity (RFC 9048 3.1 and 3.3). Both ends need the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    network_name: Inline<253>,
    identity: Inline<253>,
}

impl Binding {
    /// For 5G: the serving network name, and the SUPI without its prefix (TS 33.501 F.3).
    pub fn five_g(snn: &Snn, supi: &Supi) -> Self {
        Self { network_name: Inline::of(&[snn.octets()]), identity: Inline::of(&[supi.octets()]) }
    }

    /// For any network, such as `WLAN`, with the identity exactly as it is sent (RFC 9048 5.3.1). Each has 1 to
    /// 253 octets.
    pub fn new(network_name: &[u8], identity: &[u8]) -> Result<Self> {
        let range = Error::OutOfRange("a network name or an identity has 1 to 253 octets");
        ensure(!network_name.is_empty() && !identity.is_empty(), range)?;
        Ok(Self {
            network_name: Inline::concat(&[network_name]).ok_or(range)?,
            identity: Inline::concat(&[identity]).ok_or(range)?,
        })
    }

    /// The value of AT_KDF_INPUT (RFC 9048 3.1).
    pub fn network_name(&self) -> &[u8] {
        self.network_name.as_slice()
    }

    pub(super) fn identity(&self) -> &[u8] {
        self.identity.as_slice()
    }

    pub(super) fn is_5g(&self) -> bool {
        self.network_name().starts_with(b"5G:")
    }

    /// 5G wants the whole name (TS 24.501 5.4.1.2.2.4); elsewhere, the fields that both have (RFC 9048 3.1).
    pub(super) fn accepts(&self, offered: &[u8]) -> bool {
        if self.is_5g() {
            return offered == self.network_name();
        }
        let is_colon = |octet: &u8| *octet == b':';
        self.network_name().split(is_colon).zip(offered.split(is_colon)).all(|(own, offered)| own == offered)
    }
}
