//! `sec5g nas`: verify and open one NAS message.

use std::io::Write;

use anyhow::{Context, ensure};
use sec5g::id::{AccessType, Bearer, Count, Inputs, IntegrityAlgorithm, NasCount};
use sec5g::keys::{KAmf, KNasEnc, KNasInt};
use sec5g::nas::{HEADER_LEN, HeaderType, Protection};
use sec5g::{Error, nea::Nea, nia::Nia};

use crate::Verdict;
use crate::diagnose::{self, Common, Guess};
use crate::input::hex_array;

/// Verify and open a 5GS NAS message; if its MAC fails, look for the mistake
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sec5g nas --k-amf $K_AMF --nia 2 --nea 2 --direction uplink 7e02...
  sec5g nas --int-key $K_NAS_INT --nia 1 --direction downlink --count 261 7e01...")]
pub struct Args {
    #[command(flatten)]
    common: Common,
    /// K_AMF, to derive both keys from
    #[arg(long, value_name = "HEX", conflicts_with_all = ["int_key", "enc_key"])]
    k_amf: Option<String>,
    /// The access: BEARER 1 or 2
    #[arg(long, visible_alias = "bearer", default_value = "3gpp")]
    access: Access,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Access {
    #[value(name = "3gpp", alias = "1")]
    ThreeGpp = 1,
    #[value(name = "non-3gpp", alias = "2")]
    NonThreeGpp = 2,
}

pub fn run(args: &Args, out: &mut impl Write) -> Verdict {
    let pdu = args.common.pdu()?;
    let ciphered = matches!(HeaderType::of(&pdu)?, HeaderType::Ciphered | HeaderType::CipheredNewContext);
    let sqn = *pdu.get(HEADER_LEN - 1).context("the NAS message is too short")?;
    ensure!(args.common.nia.is_some(), "give --nia");
    ensure!(args.common.nea.is_some() || !ciphered, "the message is ciphered: give --nea");
    let count = NasCount::new(args.common.count.unwrap_or(sqn.into()))?.get();
    ensure!(count as u8 == sqn, "--count {count} does not end in the message's sequence number, {sqn}");

    let k_amf = args.k_amf.as_ref().map(|text| hex_array("--k-amf", text)).transpose()?.map(|key| KAmf::new(&key));
    let given_keys = if k_amf.is_some() { [[0; 16]; 2] } else { args.common.keys("--k-amf")? };
    let open = |guess: &Guess| -> sec5g::Result<Vec<u8>> {
        let nia = guess.nia.unwrap_or(IntegrityAlgorithm::Nia0);
        let swap = usize::from(guess.swapped_keys);
        let keys = match &k_amf {
            Some(k_amf) => (k_amf.k_nas_int(nia), k_amf.k_nas_enc(guess.nea)),
            None => (KNasInt::new(nia, &given_keys[swap]), KNasEnc::new(guess.nea, &given_keys[1 - swap])),
        };
        let access = match guess.bearer {
            0 => return with_bearer_zero(&keys, guess, ciphered, &pdu),
            1 => AccessType::ThreeGpp,
            _ => AccessType::NonThreeGpp,
        };
        Ok(Protection::new(&keys.0, &keys.1)
            .unprotect(access, guess.direction, NasCount::new(guess.count)?, &mut pdu.clone())?
            .plain
            .to_vec())
    };

    let given = args.common.guess(args.access as u8, count, false);
    if let Some(error) = open(&given).err().filter(|error| *error != Error::Integrity) {
        return Err(error.into());
    }
    let mut mistakes = diagnose::usual_mistakes(given, 256);
    mistakes.push(diagnose::changes(0..=2, |guess, bearer| guess.bearer = bearer));
    let mut found = diagnose::search(given, &mistakes, &|guess| open(guess).ok());

    // The MAC is over the ciphertext, so it says nothing about the cipher; the plain header does.
    if let Some((fit, _)) = found.as_ref().filter(|_| ciphered) {
        let looks_plain = |guess: &Guess| open(guess).ok().filter(|plain| plain.starts_with(&[0x7e, 0]));
        match diagnose::search(*fit, &[diagnose::other_ciphers()], &looks_plain) {
            None => {
                eprintln!("warning: the plain message does not start with 7e00, so the ciphering key may be wrong.")
            }
            better => found = better,
        }
    }
    let bearer = |bearer| {
        ["BEARER 0, which is a fault in the sender", "--access 3gpp", "--access non-3gpp"][usize::from(bearer)]
            .to_owned()
    };
    diagnose::report(given, found, bearer, out)
}

/// Some stacks have used BEARER 0, which the typed API cannot express.
fn with_bearer_zero(
    (integrity, ciphering): &(KNasInt, KNasEnc),
    guess: &Guess,
    ciphered: bool,
    pdu: &[u8],
) -> sec5g::Result<Vec<u8>> {
    let key = |key: &[u8]| <[u8; 16]>::try_from(key).map_err(|_| Error::UnknownKey);
    let inputs = Inputs::new(Count(guess.count), Bearer::new(0)?, guess.direction);
    Nia::new(integrity.algorithm(), &key(integrity.expose_secret())?).verify(
        inputs,
        &pdu[HEADER_LEN - 1..],
        &pdu[2..6],
    )?;
    let mut plain = pdu[HEADER_LEN..].to_vec();
    if ciphered {
        Nea::new(ciphering.algorithm(), &key(ciphering.expose_secret())?).apply(inputs, &mut plain)?;
    }
    Ok(plain)
}
