//! The SNOW 3G stream cipher (TS 35.216). For packets, use [`nea`](crate::nea) and
//! [`nia`](crate::nia).

crate::stream::stream_cipher! {
    /// The SNOW 3G keystream (TS 35.216), with the `cipher` traits. The key is k3 to k0 and the IV
    /// is IV3 to IV0, each word big-endian.
    ///
    /// ```
    /// use hex_literal::hex;
    /// use sec5g::cipher::{KeyIvInit, StreamCipher};
    ///
    /// let (key, iv) = (hex!("4881ff48952c491082c5b3002bd6459f"), hex!("1c0bf45fdf1f9b25ad5c4d84ea024714"));
    /// let mut data = [0; 8];
    /// sec5g::snow3g::Snow3g::new(&key.into(), &iv.into()).apply_keystream(&mut data);
    /// assert_eq!(data, hex!("abee97047ac31373")); // TS 35.217 set 1
    /// ```
    Snow3g[16, U16], State::snow3g, snow3g_round * 2
}
