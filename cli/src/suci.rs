//! `sec5g suci`: conceal and reveal.

use std::io::Write;

use anyhow::{Context, bail};
use sec5g::Error;
use sec5g::id::{Plmn, Supi};
use sec5g::suci::{HomePrivateKey, HomePublicKey, KeyRing, Profile, Suci};

use crate::Verdict;
use crate::input::{hex, hex_array};

/// Conceal a SUPI, or reveal a SUCI
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sec5g suci conceal imsi-001010000000001 --plmn 001-01 --profile a --key-id 1 --public-key $PUBLIC
  sec5g suci reveal suci-0-001-01-0-1-1-b2e9... --private-key $PRIVATE")]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
#[allow(clippy::large_enum_variant, reason = "there is one, once")]
enum Action {
    /// Make a SUCI, as a UE does
    Conceal {
        /// Such as imsi-001010000000001 or nai-user@example.org
        supi: Supi,
        /// The home network of an IMSI
        #[arg(long, value_name = "MCC-MNC")]
        plmn: Option<Plmn>,
        /// The protection scheme
        #[arg(long, visible_alias = "scheme", ignore_case = true)]
        profile: Scheme,
        /// The home network's public key
        #[arg(long, value_name = "HEX")]
        public_key: Option<String>,
        /// That key's identifier
        #[arg(long, default_value_t = 1)]
        key_id: u8,
        /// The routing indicator, 1 to 4 digits
        #[arg(long, default_value = "0")]
        routing: String,
    },
    /// Find the SUPI, as the home network does
    Reveal {
        /// Such as suci-0-001-01-0-0-0-0000000001
        suci: String,
        /// The home network's private key; the null scheme needs none
        #[arg(long, value_name = "HEX")]
        private_key: Option<String>,
    },
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scheme {
    /// Conceals nothing
    #[value(alias = "0")]
    Null,
    /// X25519
    #[value(alias = "1")]
    A,
    /// P-256
    #[value(alias = "2")]
    B,
}

pub fn run(args: Args, out: &mut impl Write) -> Verdict {
    match args.action {
        Action::Conceal { supi, plmn, profile, public_key, key_id, routing } => {
            let conceal = |profile| {
                let key = hex("--public-key", public_key.as_ref().context("give --public-key")?)?;
                anyhow::Ok(Suci::conceal(
                    &supi,
                    plmn,
                    &routing,
                    &HomePublicKey::new(profile, key_id, &key)?,
                    &mut getrandom::SysRng,
                )?)
            };
            let suci = match profile {
                Scheme::Null if public_key.is_some() => bail!("the null scheme takes no key"),
                Scheme::Null => Suci::danger_null_scheme(&supi, plmn, &routing)?,
                Scheme::A => conceal(Profile::A)?,
                Scheme::B => conceal(Profile::B)?,
            };
            writeln!(out, "{suci}")?;
        }
        Action::Reveal { suci, private_key } => {
            let suci: Suci = suci.trim().parse()?;
            let key = |profile| {
                let key = hex_array("--private-key", private_key.as_ref().context("give --private-key")?)?;
                anyhow::Ok(vec![HomePrivateKey::new(profile, suci.key_id(), &key)?])
            };
            let keys = match suci.scheme_id() {
                0 => Vec::new(),
                1 => key(Profile::A)?,
                2 => key(Profile::B)?,
                other => bail!("protection scheme {other} is none of null, A and B"),
            };
            match KeyRing::new(&keys)?.reveal(&suci) {
                Err(Error::Integrity) => {
                    writeln!(
                        out,
                        "MAC failure: the private key is not the one for key id {}, or the SUCI has changed.",
                        suci.key_id()
                    )?;
                    return Ok(false);
                }
                supi => writeln!(out, "{}", supi?)?,
            }
        }
    }
    Ok(true)
}
