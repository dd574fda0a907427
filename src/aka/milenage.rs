//! MILENAGE (TS 35.206).

use aes::cipher::{BlockCipherEncrypt, KeyInit};
use aes::{Aes128Enc, Block};

use super::{Ak, AkaMac, AmfField, Functions, Sqn};
use crate::arch::{AES_CRATE_STACK, scrubbed};
use crate::error::Result;
use crate::keys::{CkIk, Rand, Res};
use crate::secret::{Secret, secret_types};

secret_types! {
    /// The subscriber's long-term key, K (TS 35.206 3).
    SubscriberKey[16];
    /// The operator's value, OP (TS 35.206 3), the same for all its subscribers.
    Op[16];
    /// OPc (TS 35.206 4.1): OP mixed with one subscriber's K.
    Opc[16];
}

/// MILENAGE for one subscriber, with the standard constants (TS 35.206 4.1).
#[derive(Clone, Debug)]
pub struct Milenage {
    k: SubscriberKey,
    opc: Opc,
}

impl Milenage {
    /// From K and OP (TS 35.206 4.1).
    pub fn with_op(k: &SubscriberKey, op: &Op) -> Self {
        let opc = scrubbed::<AES_CRATE_STACK, _>(|| {
            let op = u128::from_be_bytes(op.0.0);
            Opc(Secret((encrypt(&Aes128Enc::new((&k.0.0).into()), op) ^ op).to_be_bytes()))
        });
        Self::with_opc(k, &opc)
    }

    /// From K and OPc (TS 35.206 4.1).
    pub fn with_opc(k: &SubscriberKey, opc: &Opc) -> Self {
        Self { k: k.clone(), opc: opc.clone() }
    }

    /// OPc (TS 35.206 4.1).
    pub fn opc(&self) -> &Opc {
        &self.opc
    }

    /// Computes TEMP, lets `finish` take the outputs it wants, and wipes the stack.
    fn run<T>(&self, rand: &Rand, finish: impl FnOnce(&Outputs) -> T) -> T {
        scrubbed::<AES_CRATE_STACK, _>(|| {
            let (cipher, opc) = (Aes128Enc::new((&self.k.0.0).into()), u128::from_be_bytes(self.opc.0.0));
            let temp = encrypt(&cipher, u128::from_be_bytes(rand.0) ^ opc);
            finish(&Outputs { cipher, opc, temp })
        })
    }
}

impl zeroize::ZeroizeOnDrop for Milenage {}

struct Outputs {
    cipher: Aes128Enc,
    opc: u128,
    temp: u128,
}

impl Outputs {
    fn out1(&self, sqn: Sqn, amf: AmfField) -> Secret<16> {
        let half = u128::from(sqn.0 << 16 | u64::from(u16::from_be_bytes(amf.0)));
        self.finish(self.temp ^ ((half << 64 | half) ^ self.opc).rotate_left(64))
    }

    /// OUT2 to OUT5.
    fn out(&self, n: u32) -> Secret<16> {
        self.finish((self.temp ^ self.opc).rotate_left(32 * (n - 2)) ^ 1 << (n - 2))
    }

    fn finish(&self, block: u128) -> Secret<16> {
        Secret((encrypt(&self.cipher, block) ^ self.opc).to_be_bytes())
    }
}

fn encrypt(cipher: &Aes128Enc, block: u128) -> u128 {
    let mut block = Block::from(block.to_be_bytes());
    cipher.encrypt_block(&mut block);
    u128::from_be_bytes(block.into())
}

impl Functions for Milenage {
    fn f1(&mut self, rand: &Rand, sqn: Sqn, amf: AmfField) -> Result<AkaMac> {
        self.run(rand, |outputs| Ok(AkaMac(outputs.out1(sqn, amf).part::<0, 8>())))
    }

    fn f1_star(&mut self, rand: &Rand, sqn: Sqn, amf: AmfField) -> Result<AkaMac> {
        self.run(rand, |outputs| Ok(AkaMac(outputs.out1(sqn, amf).part::<8, 8>())))
    }

    fn f2345(&mut self, rand: &Rand) -> Result<(Res, CkIk, Ak)> {
        self.run(rand, |outputs| {
            let (out2, ck_ik) = (outputs.out(2), CkIk::from_parts(&outputs.out(3).0, &outputs.out(4).0));
            Ok((Res::new(&out2.0[8..])?, ck_ik, Ak(out2.part::<0, 6>())))
        })
    }

    fn f5_star(&mut self, rand: &Rand) -> Result<Ak> {
        self.run(rand, |outputs| Ok(Ak(outputs.out(5).part::<0, 6>())))
    }
}
