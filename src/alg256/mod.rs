//! The 256-bit algorithms: 256-NEA, 256-NIA and 256-NCA, over SNOW 5G, AES-256 and ZUC-256 (TS 35.240 to 35.248).
//!
//! **They were written from a description of other implementations, and checked against those implementations'
//! vectors, not against the specifications' text.** TS 33.501 gives them no identifiers and no use in PDCP or NAS yet,
//! so the contexts do not take them. They have nothing to do with the study's NIA4 to NIA6 in [`tb`](crate::tb).
//!
//! ```
//! use sec5g::alg256::{Inputs256, Nca256, Set};
//! use sec5g::id::{Bearer, Count, Direction, Inputs};
//!
//! let nca = Nca256::new(Set::Aes, &[1; 32], 8)?;
//! let inputs = Inputs256::new(Inputs::new(Count(7), Bearer::new(0)?, Direction::Uplink), [0; 6]);
//! let mut text = *b"one packet";
//! let mac = nca.seal(inputs, b"its header", &mut text)?;
//! nca.open(inputs, b"its header", &mut text, mac.as_bytes())?;
//! assert_eq!(&text, b"one packet");
//! # Ok::<(), sec5g::Error>(())
//! ```

mod job;
mod keys;
mod traits;

pub use job::{Job, Mac256, run_batch};
pub use keys::{Inputs256, Nca256, Nea256, Nia256, Set};
pub use traits::{Aead256, Snow5g, Zuc256};
