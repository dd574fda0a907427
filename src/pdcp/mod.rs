//! NR PDCP protection, in place (TS 38.323 5.8 and 5.9).
//!
//! [`Sender`] and [`Receiver`] own a bearer's COUNTs, and are what a UE or gNB should hold.
//! [`Protection`] is the stateless layer under them. All three work on batches of [`Packet`]s.
//!
//! To protect an SDU, give its buffer and where in it the SDU lies, with [`Format::headroom`] octets
//! free before it and [`MAC_LEN`] after it. The crate's front page has an example.

mod batch;
mod bearer;
mod format;
mod padding;
mod procedures;
mod protection;
mod receiver;
mod security;
mod sender;
mod short_mac;
mod status;
mod window;

pub use batch::Packet;
pub use bearer::{Drb, RadioBearer, Srb};
pub use format::{Format, SnSize};
pub use padding::{MAX_PADDING_AFTER, MAX_PADDING_BEFORE};
pub use protection::Protection;
pub use receiver::Receiver;
pub use security::REMEMBERED_KEYS;
pub use sender::Sender;
pub use short_mac::ShortMacInput;
pub use status::Status;

use crate::id::Count;

/// The longest SDU, in octets (TS 38.323 4.3.1).
pub const MAX_SDU_LEN: usize = 9000;
/// The octets of MAC-I (TS 38.323 6.3.4).
pub const MAC_LEN: usize = 4;

/// A PDU that was made or an SDU that was accepted, with its COUNT (TS 38.323 6.3.5).
#[derive(Debug)]
#[non_exhaustive]
pub struct Numbered<'a> {
    /// HFN and SN.
    pub count: Count,
    /// Part of the caller's buffer.
    pub data: &'a mut [u8],
}
