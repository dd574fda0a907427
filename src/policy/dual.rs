//! User-plane integrity in dual connectivity, where an E-UTRA node has none (TR 33.853 5.4.1, 6.3.3).

use super::Requirement;
use crate::error::{Error, Result};

/// The kinds of multi-radio dual connectivity with the 5G core (TS 37.340 4.1.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DualConnectivity {
    /// The master is an ng-eNB, the secondary a gNB.
    NgenDc,
    /// The master is a gNB, the secondary an ng-eNB.
    NeDc,
    /// Both are gNBs.
    NrDc,
}

/// Which rules [`place_bearer`] follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DualRules {
    /// Release 15, as TR 33.853 5.4.1 reports it.
    Release15,
    /// **Study mechanism** (TR 33.853 6.3.3), not a standard: integrity follows the node.
    Improved,
}

/// Where a bearer may terminate (TR 33.853 5.4.1): for each node, `None` if not there, and otherwise
/// whether it has integrity there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Placement {
    /// At the master node.
    pub master: Option<bool>,
    /// Offloaded to the secondary node.
    pub secondary: Option<bool>,
}

/// Where a bearer may go (TR 33.853 5.4.1 and 6.3.3). `activate` is the master's own choice, which
/// counts only when `integrity` is Preferred.
pub fn place_bearer(
    kind: DualConnectivity,
    rules: DualRules,
    integrity: Requirement,
    activate: bool,
) -> Result<Placement> {
    use {DualConnectivity::*, DualRules::*, Requirement::*};
    let (on, off) = (Some(true), Some(false));
    let (master, secondary) = match (kind, rules, integrity, activate) {
        (NgenDc, Release15, Required, _) => {
            return Err(Error::PolicyNotMet("the master ng-eNB has no user-plane integrity"));
        }
        (NgenDc, Improved, Required, _) | (NgenDc, Improved, Preferred, true) => (None, on),
        (NgenDc, Improved, Preferred, false) => (off, on),
        (_, _, NotNeeded, _) | (_, _, Preferred, false) | (NgenDc, Release15, Preferred, true) => (off, off),
        (NeDc, Improved, Preferred, true) => (on, off),
        (NeDc, ..) => (on, None),
        (NrDc, ..) => (on, on),
    };
    Ok(Placement { master, secondary })
}
