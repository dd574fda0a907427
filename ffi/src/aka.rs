//! 5G AKA with MILENAGE.

use std::mem::MaybeUninit;

use sec5g::aka::{AmfField, Autn, Auts, Failure, Milenage, Op, Opc, Sqn, SubscriberKey, Usim, Vector};
use sec5g::keys::Rand;

use crate::keys::snn;
use crate::status::{Fault, UNKNOWN_CONSTANT, guard, guard_keys};
use crate::types::{create, narrow, need, set};
use crate::{SEC5G_ERROR_NON_5G, SEC5G_ERROR_SYNCH, sec5g_bytes, sec5g_status, sec5g_string};

/// The operator's value is OP.
pub const SEC5G_OP: u32 = 1;
/// The operator's value is OPc.
pub const SEC5G_OPC: u32 = 2;

/// One subscriber's K and OPc.
pub struct sec5g_milenage(Milenage);

/// A USIM and its sequence numbers.
pub struct sec5g_usim(Usim<Milenage>);

/// A 5G home environment authentication vector (TS 33.501 6.1.3.2.0).
#[repr(C)]
pub struct sec5g_aka_vector {
    /// Goes to the UE, with RAND.
    pub autn: [u8; 16],
    /// Stays with the AUSF, for sec5g_verify.
    pub xres_star: [u8; 16],
    /// Goes to the SEAF.
    pub hxres_star: [u8; 16],
    /// Stays with the AUSF.
    pub k_ausf: [u8; 32],
}

/// A UE's answer to a challenge. What does not apply is zero.
#[repr(C)]
pub struct sec5g_aka_response {
    /// With SEC5G_OK.
    pub res_star: [u8; 16],
    /// With SEC5G_OK.
    pub k_ausf: [u8; 32],
    /// With SEC5G_ERROR_SYNCH.
    pub auts: [u8; 14],
}

/// From K (16 octets) and the operator's value (16), which `kind` says is SEC5G_OP or SEC5G_OPC. TS 35.206.
#[unsafe(no_mangle)]
pub extern "C" fn sec5g_milenage_new(
    k: sec5g_bytes<'_>,
    kind: u32,
    value: sec5g_bytes<'_>,
    out: Option<&mut MaybeUninit<Box<sec5g_milenage>>>,
) -> sec5g_status {
    create(out, || match (kind, SubscriberKey::new(k.array()?)) {
        (SEC5G_OP, k) => Ok(sec5g_milenage(Milenage::with_op(&k, &Op::new(value.array()?)))),
        (SEC5G_OPC, k) => Ok(sec5g_milenage(Milenage::with_opc(&k, &Opc::new(value.array()?)))),
        _ => Err(UNKNOWN_CONSTANT),
    })
}

/// Wipes and frees it.
#[unsafe(no_mangle)]
pub extern "C" fn sec5g_milenage_free(milenage: Option<Box<sec5g_milenage>>) {
    drop(milenage);
}

/// Makes a vector from a fresh random RAND (16 octets). `amf` needs the separation bit, 0x8000.
#[unsafe(no_mangle)]
pub extern "C" fn sec5g_aka_generate(
    milenage: Option<&sec5g_milenage>,
    serving: sec5g_string<'_>,
    rand: sec5g_bytes<'_>,
    sqn: u64,
    amf: u32,
    out: Option<&mut MaybeUninit<sec5g_aka_vector>>,
) -> sec5g_status {
    guard_keys(|| {
        set(out, || {
            let (rand, amf) = (Rand(*rand.array()?), AmfField(narrow::<u16>(amf)?.to_be_bytes()));
            let vector = Vector::generate(&mut need(milenage)?.0.clone(), &snn(serving)?, rand, Sqn::new(sqn)?, amf)?;
            let (xres_star, hxres_star) = (*vector.xres_star.expose_secret(), *vector.hxres_star().expose_secret());
            Ok(sec5g_aka_vector { autn: vector.autn.0, xres_star, hxres_star, k_ausf: *vector.k_ausf.expose_secret() })
        })
    })
}

/// Checks an AUTS (14 octets) that answered `rand`, and gives the USIM's SQN. TS 33.102 6.3.5.
#[unsafe(no_mangle)]
pub extern "C" fn sec5g_aka_resynchronise(
    milenage: Option<&sec5g_milenage>,
    rand: sec5g_bytes<'_>,
    auts: sec5g_bytes<'_>,
    sqn_ms: Option<&mut MaybeUninit<u64>>,
) -> sec5g_status {
    guard_keys(|| {
        set(sqn_ms, || Ok(Auts(*auts.array()?).open(&mut need(milenage)?.0.clone(), &Rand(*rand.array()?))?.get()))
    })
}

/// A USIM with its own copy of the keys, and the highest SQN that it has accepted so far.
#[unsafe(no_mangle)]
pub extern "C" fn sec5g_usim_new(
    milenage: Option<&sec5g_milenage>,
    sqn_ms: u64,
    out: Option<&mut MaybeUninit<Box<sec5g_usim>>>,
) -> sec5g_status {
    create(out, || Ok(sec5g_usim(Usim::new(need(milenage)?.0.clone(), Sqn::new(sqn_ms)?))))
}

/// Wipes and frees it.
#[unsafe(no_mangle)]
pub extern "C" fn sec5g_usim_free(usim: Option<Box<sec5g_usim>>) {
    drop(usim);
}

/// Checks RAND and AUTN (16 octets each): SEC5G_ERROR_INTEGRITY, SEC5G_ERROR_NON_5G or SEC5G_ERROR_SYNCH, in
/// that order. The last of these also writes `out`. TS 33.501 6.1.3.2.0.
#[unsafe(no_mangle)]
pub extern "C" fn sec5g_usim_authenticate(
    usim: Option<&mut sec5g_usim>,
    serving: sec5g_string<'_>,
    rand: sec5g_bytes<'_>,
    autn: sec5g_bytes<'_>,
    out: Option<&mut MaybeUninit<sec5g_aka_response>>,
) -> sec5g_status {
    guard_keys(|| {
        let out = need(out)?;
        match need(usim)?.0.authenticate(&snn(serving)?, &Rand(*rand.array()?), &Autn(*autn.array()?)) {
            Ok(ok) => out.write(sec5g_aka_response {
                res_star: *ok.res_star.expose_secret(),
                k_ausf: *ok.k_ausf.expose_secret(),
                auts: [0; 14],
            }),
            Err(Failure::Synch(Auts(auts))) => {
                out.write(sec5g_aka_response { res_star: [0; 16], k_ausf: [0; 32], auts });
                return Err(Fault::Status(SEC5G_ERROR_SYNCH));
            }
            Err(Failure::Non5g) => return Err(Fault::Status(SEC5G_ERROR_NON_5G)),
            Err(_) => return Err(sec5g::Error::Integrity.into()),
        };
        Ok(())
    })
}

/// The highest SQN accepted. Store it after each success.
#[unsafe(no_mangle)]
pub extern "C" fn sec5g_usim_sqn(usim: Option<&sec5g_usim>, sqn_ms: Option<&mut MaybeUninit<u64>>) -> sec5g_status {
    guard(|| set(sqn_ms, || Ok(need(usim)?.0.sqn_ms().get())))
}
