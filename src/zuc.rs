//! The ZUC stream cipher (TS 35.222). For packets, use [`nea`](crate::nea) and
//! [`nia`](crate::nia).

crate::stream::stream_cipher! {
    /// The ZUC keystream (TS 35.222), with the `cipher` traits.
    ///
    /// ```
    /// use sec5g::cipher::{KeyIvInit, StreamCipher};
    ///
    /// let mut data = [0; 4];
    /// sec5g::zuc::Zuc::new(&[0; 16].into(), &[0; 16].into()).apply_keystream(&mut data);
    /// assert_eq!(data, [0x27, 0xbe, 0xde, 0x74]); // TS 35.223 set 1
    /// ```
    Zuc[16, U16], State::zuc, zuc_round * 2
}
