//! User-plane integrity where nodes and cores differ. **Study mechanisms** (TR 33.853 6.2, 6.7, 6.11 to 6.29 and 7).

use super::Requirement;
use crate::error::{Error, Result, ensure};
use crate::id::IntegrityAlgorithm;

/// What a UE can do for user-plane integrity in EPS. Study mechanism (TR 33.853 6.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EpsIntegrity {
    is_supported: bool,
    /// EIA0 is the top bit.
    algorithms: u8,
}

impl EpsIntegrity {
    /// From the value of a UE network capability (TS 24.301 9.9.3.34), whose second octet has the EIAs.
    pub fn from_capability(value: &[u8]) -> Result<Self> {
        let &[_, eia, ..] = value else { return Err(Error::Malformed("an EPS capability has at least 2 octets")) };
        Ok(Self { is_supported: eia & 1 == 1, algorithms: eia })
    }

    /// With only the algorithms of an octet in the EIA bit order, from NAS.
    pub fn narrowed(self, algorithms: u8) -> Self {
        Self { algorithms: self.algorithms & algorithms, ..self }
    }

    /// The same from the radio capabilities, which count only if they came under integrity.
    pub fn narrowed_by_radio(self, algorithms: u8, had_integrity: bool) -> Self {
        if had_integrity { self.narrowed(algorithms) } else { self }
    }

    /// Whether EIA7 is set: [`Conditions::ue_eia7`](super::Conditions::ue_eia7) for a UE in EPS.
    pub fn is_supported(self) -> bool {
        self.is_supported
    }

    /// Whether it can use this one on the user plane.
    pub fn has(self, algorithm: IntegrityAlgorithm) -> bool {
        self.is_supported && algorithm != IntegrityAlgorithm::Nia0 && self.algorithms & 0x80 >> algorithm.id() != 0
    }
}

/// What a node has been told of a policy, or of the UE's capability. Study mechanism (TR 33.853 7).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sources<T> {
    /// By the core that now serves the UE. On entering 5GS, that is not the MME.
    pub core: Option<T>,
    /// By the source node.
    pub source_node: Option<T>,
    /// By its own configuration; for a policy, Preferred unless the operator says otherwise.
    pub local: T,
}

/// The one of [`Sources`] that applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Resolved<T> {
    /// The core's, else the source node's, else the local one.
    pub value: T,
    /// The core and the source node differ: log it.
    pub is_disputed: bool,
}

impl<T: Copy + PartialEq> Sources<T> {
    /// The one that applies.
    pub fn resolve(self) -> Resolved<T> {
        let is_disputed = self.core.zip(self.source_node).is_some_and(|(core, source)| core != source);
        Resolved { value: self.core.or(self.source_node).unwrap_or(self.local), is_disputed }
    }

    /// On entering 5GS, what came from the MME by way of the source is ignored.
    pub fn entering_5gs(self) -> Self {
        Self { source_node: None, ..self }
    }
}

impl Requirement {
    /// For an operator who opts to serve a UE without support unprotected. Study mechanism (TR 33.853 7).
    pub fn danger_waived_unless(self, ue_has_support: bool) -> Self {
        if self == Self::Required && !ue_has_support { Self::NotNeeded } else { self }
    }
}

/// Who has user-plane integrity on a session's way into EPS. Study mechanism (TR 33.853 7).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EpsPath {
    /// The UE.
    pub ue: bool,
    /// The gateway.
    pub gateway: bool,
    /// The MME.
    pub mme: bool,
}

impl EpsPath {
    /// Whether the session gets an EPS bearer id.
    pub fn gives_bearer_id(self, integrity: Requirement) -> bool {
        integrity != Requirement::Required || self.ue
    }

    /// Whether it is transferred or admitted. [`Error::PolicyNotMet`] says who is in the way.
    pub fn admit(self, integrity: Requirement) -> Result<()> {
        if integrity != Requirement::Required {
            return Ok(());
        }
        ensure(self.ue, Error::PolicyNotMet("the UE has no user-plane integrity in EPS"))?;
        ensure(self.gateway, Error::PolicyNotMet("the gateway has no user-plane integrity"))?;
        ensure(self.mme, Error::PolicyNotMet("the MME has no user-plane integrity"))
    }
}
