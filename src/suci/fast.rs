//! Key agreement by `graviola`. Each gives `None` for what that refuses, and the portable path then names the cause.

use graviola::key_agreement::{p256, x25519};

/// Stack that either may use.
pub(super) const STACK: usize = 16 * 1024;

// `graviola` panics without these.
cpufeatures::new!(features, "aes", "pclmulqdq", "bmi1", "bmi2", "adx", "avx", "avx2");

pub(super) fn detected() -> bool {
    features::get()
}

pub(super) fn x25519(private: &[u8; 32], public: &[u8]) -> Option<[u8; 32]> {
    let public = x25519::PublicKey::try_from_slice(public).ok()?;
    Some(x25519::StaticPrivateKey::from_array(private).diffie_hellman(&public).ok()?.0)
}

pub(super) fn p256(private: &[u8; 32], uncompressed: &[u8]) -> Option<[u8; 32]> {
    let public = p256::PublicKey::from_x962_uncompressed(uncompressed).ok()?;
    Some(p256::StaticPrivateKey::from_bytes(private).ok()?.diffie_hellman(&public).ok()?.0)
}
