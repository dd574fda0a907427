//! Choosing algorithms (TS 33.501 6.7) and deciding on user-plane protection (TS 33.501 6.6,
//! TR 33.853), as pure functions.

mod capability;
mod dual;
mod interworking;
mod neighbours;
mod user_plane;

pub use capability::{NgapCapability, UeSecurityCapability, hash_mme, verify_hash_mme};
pub use dual::{DualConnectivity, DualRules, Placement, place_bearer, place_session};
pub use interworking::{EpsIntegrity, EpsPath, Resolved, Sources};
pub use neighbours::{MAX_NEIGHBOURS, Neighbours, Target};
pub use user_plane::{Activation, Conditions, Handover, IntegrityRate, Node, PathSwitch, Requirement, UpPolicy};
