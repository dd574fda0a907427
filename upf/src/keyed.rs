//! SipHash under a random key, so that a UE cannot choose collisions.

use core::hash::{Hash, Hasher};

use sec5g::label::Flow;
use sec5g::rand_core::TryCryptoRng;
use siphasher::sip::SipHasher13;

use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(crate) struct Keyed(u64, u64);

impl Keyed {
    pub(crate) fn random<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self> {
        let mut word = || rng.try_next_u64().map_err(|_| Error::Random);
        Ok(Self(word()?, word()?))
    }

    pub(crate) fn of(self, value: impl Hash) -> u64 {
        let mut state = SipHasher13::new_with_keys(self.0, self.1);
        value.hash(&mut state);
        state.finish()
    }

    /// The common kinds go as whole words, which SipHash takes several times faster than their fields.
    #[inline(always)]
    pub(crate) fn flow(self, flow: &Flow) -> u32 {
        let rest = |protocol: u8, a: u16, b: u16| u64::from(protocol) << 32 | u64::from(a) << 16 | u64::from(b);
        let mut state = SipHasher13::new_with_keys(self.0, self.1);
        match *flow {
            Flow::Ipv4 { protocol, ue, remote, ue_port, remote_port } => {
                state.write_u64(u64::from(ue.to_bits()) << 32 | u64::from(remote.to_bits()));
                state.write_u64(rest(protocol, ue_port, remote_port));
            }
            Flow::Ipv6 { protocol, ue, remote, ue_port, remote_port } => {
                state.write_u64(rest(protocol, ue_port, remote_port));
                state.write([ue.octets(), remote.octets()].as_flattened());
            }
            other => return self.of(other) as u32,
        }
        state.finish() as u32
    }
}
