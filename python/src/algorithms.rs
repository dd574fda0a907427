//! NIA, NEA and the CRCs.

use pyo3::prelude::*;
use sec5g::crc::Crc;
use sec5g::id::{Bearer, Count, Inputs};
use sec5g::{nea::Nea, nia::Nia};

use crate::convert::*;
use crate::errors::Result;

/// The MAC of NIA0 to NIA3 (TS 33.501 D.3). `bearer` is the 5-bit input, and `bits` the length if it is not whole octets.
#[pyfunction]
#[pyo3(signature = (algorithm, key, message, *, count, bearer, direction, bits=None))]
fn nia(
    algorithm: Int,
    key: Bytes,
    message: Bytes,
    count: Int,
    bearer: Int,
    direction: &str,
    bits: Option<Int>,
) -> Result<Vec<u8>> {
    let nia = Nia::new(nia_of(algorithm)?, array("key", &key)?);
    Ok(nia.mac_bits(inputs(count, bearer, direction)?, &message, bits_of(bits, &message)?)?.as_bytes().into())
}

/// Checks that MAC in constant time, and raises IntegrityError if it is wrong.
#[pyfunction]
#[pyo3(signature = (algorithm, key, message, mac, *, count, bearer, direction, bits=None))]
fn nia_verify(
    algorithm: Int,
    key: Bytes,
    message: Bytes,
    mac: Bytes,
    count: Int,
    bearer: Int,
    direction: &str,
    bits: Option<Int>,
) -> Result {
    let nia = Nia::new(nia_of(algorithm)?, array("key", &key)?);
    Ok(nia.verify_bits(inputs(count, bearer, direction)?, &message, bits_of(bits, &message)?, &mac)?)
}

/// Ciphers or deciphers with NEA0 to NEA3 (TS 33.501 D.2).
#[pyfunction]
#[pyo3(signature = (algorithm, key, data, *, count, bearer, direction, bits=None))]
fn nea(
    algorithm: Int,
    key: Bytes,
    data: Bytes,
    count: Int,
    bearer: Int,
    direction: &str,
    bits: Option<Int>,
) -> Result<Vec<u8>> {
    let (nea, mut out) = (Nea::new(nea_of(algorithm)?, array("key", &key)?), data.to_vec());
    nea.apply_bits(inputs(count, bearer, direction)?, &mut out, bits_of(bits, &data)?)?;
    Ok(out)
}

/// The CRC "24a", "24b", "24c" or "16" (TS 38.212 5.1).
#[pyfunction]
fn crc(polynomial: &str, data: Bytes) -> Result<u32> {
    let all = [("24a", Crc::Crc24A), ("24b", Crc::Crc24B), ("24c", Crc::Crc24C), ("16", Crc::Crc16)];
    Ok(choice("polynomial", polynomial, &all)?.checksum(&data))
}

pub fn inputs(count: Int, bearer: Int, direction: &str) -> Result<Inputs> {
    Ok(Inputs::new(Count(narrow("count", count)?), Bearer::new(narrow("bearer", bearer)?)?, direction_of(direction)?))
}

pub fn bits_of(bits: Option<Int>, data: &[u8]) -> Result<u32> {
    narrow("bits", bits.unwrap_or(8 * data.len() as Int))
}

crate::register!([], [nia, nia_verify, nea, crc]);
