//! The SMF's, the AF's and the UE's parts.

#[cfg(feature = "detection")]
pub mod detection;
pub(crate) mod labels;
pub(crate) mod pfd;
pub mod steering;
pub mod ue_reports;
