//! The `cipher` and `aead` traits.

use core::marker::PhantomData;

use aead::array::ArraySize;
use aead::consts::U11;
use aead::inout::InOutBuf;
use aead::{AeadCore, AeadInOut, Nonce, Tag, TagPosition};

use super::{Inputs256, Nca256, Set};
use crate::error::Result;
use crate::stream::stream_cipher;

stream_cipher! {
    /// The SNOW 5G keystream (TS 35.240), with the `cipher` traits.
    Snow5g[32, U32], Snow5gState::snow5g, snow5g_round * 1
}

stream_cipher! {
    /// The ZUC-256 keystream (TS 35.246), with the `cipher` traits.
    Zuc256[32, U32], State::zuc256, zuc_round * 3
}

/// [`Nca256`] with the `aead` traits, and a MAC of `N` octets.
///
/// A nonce is octets 1 to 11 of the IV: BEARER times 2 plus DIRECTION, which is below 64; EXTRA_IV; and COUNT.
#[derive(Clone, Debug)]
pub struct Aead256<N>(Nca256, PhantomData<N>);

impl<N: ArraySize> Aead256<N> {
    /// Refuses an `N` outside 4 to 16.
    pub fn new(set: Set, key: &[u8; 32]) -> Result<Self> {
        Ok(Self(Nca256::new(set, key, N::USIZE)?, PhantomData))
    }

    fn inputs(nonce: &Nonce<Self>) -> aead::Result<Inputs256> {
        let mut iv = [0; 16];
        iv[1..12].copy_from_slice(nonce);
        if iv[1] < 64 { Ok(Inputs256(u128::from_le_bytes(iv))) } else { Err(aead::Error) }
    }
}

impl<N: ArraySize> AeadCore for Aead256<N> {
    type NonceSize = U11;
    type TagSize = N;
    const TAG_POSITION: TagPosition = TagPosition::Postfix;
}

impl<N: ArraySize> AeadInOut for Aead256<N> {
    fn encrypt_inout_detached(
        &self,
        nonce: &Nonce<Self>,
        aad: &[u8],
        text: InOutBuf<'_, '_, u8>,
    ) -> aead::Result<Tag<Self>> {
        let mac = self.0.seal(Self::inputs(nonce)?, aad, text.into_out_with_copied_in()).map_err(|_| aead::Error)?;
        mac.as_bytes().try_into().map_err(|_| aead::Error)
    }

    fn decrypt_inout_detached(
        &self,
        nonce: &Nonce<Self>,
        aad: &[u8],
        text: InOutBuf<'_, '_, u8>,
        mac: &Tag<Self>,
    ) -> aead::Result<()> {
        self.0.open(Self::inputs(nonce)?, aad, text.into_out_with_copied_in(), mac).map_err(|_| aead::Error)
    }
}
