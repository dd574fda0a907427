//! The keys that the user has given.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use sec5g::aka::Algorithm;
use sec5g::id::Supi;
use sec5g::keys::KAmf;
use sec5g::suci::{HomePrivateKey, KeyRing, Profile, Suci};

use super::{Args, sample};
use crate::input::home_key::HomeKey;
use crate::input::{Serving, hex_array};
use crate::subscriber::{self, Credentials, MAX_SUBSCRIBERS, Operator};

/// Credentials as they were written, and ready for use.
pub struct Card {
    pub credentials: Credentials,
    pub functions: Algorithm,
}

impl Card {
    pub fn new(credentials: Credentials) -> Result<Self> {
        Ok(Self { functions: credentials.algorithm()?, credentials })
    }
}

#[derive(Default)]
pub struct Keyring {
    /// Tried for every UE.
    pub common: Vec<Card>,
    /// Each of the files' credentials once, with the SUPIs that have it.
    pub listed: Vec<(Card, Vec<Supi>)>,
    /// Places in `listed`.
    by_supi: HashMap<String, Vec<usize>>,
    pub k_amfs: Vec<KAmf>,
    /// With key id 1, whatever theirs is.
    private_keys: Vec<HomePrivateKey>,
    pub serving: Option<Serving>,
}

impl Keyring {
    pub fn from_flags(args: &Args) -> Result<Self> {
        let mut keyring = Self { serving: args.serving, ..Self::default() };
        let flags = args.credentials.over(Credentials::default());
        if flags != Credentials::default() {
            keyring.common.push(Card::new(flags)?);
        }
        for path in &args.subscriber {
            for subscriber in subscriber::read(path)? {
                keyring.add(subscriber.supi, subscriber.credentials).with_context(|| path.display().to_string())?;
            }
        }
        for key in &args.k_amf {
            keyring.k_amfs.push(KAmf::new(&hex_array("--k-amf", key)?));
        }
        for key in &args.private_key {
            let key = HomeKey::read("--private-key", key)?;
            let [as_a, as_b] = [Profile::A, Profile::B].map(|profile| key.private(profile, 1));
            if as_b.is_err() {
                keyring.private_keys.push(as_a.context("--private-key")?);
            } else {
                keyring.private_keys.extend(as_a.into_iter().chain(as_b));
            }
        }
        Ok(keyring)
    }

    pub fn of_sample() -> Result<Self> {
        let credentials = Credentials {
            key: Some(sample::KEY.into()),
            operator: Some(Operator::Opc(sample::OPC.into())),
            ..Credentials::default()
        };
        Ok(Self { common: vec![Card::new(credentials)?], k_amfs: vec![KAmf::new(&[0; 32])], ..Self::default() })
    }

    fn add(&mut self, supi: Option<Supi>, credentials: Credentials) -> Result<()> {
        if self.listed.last().is_none_or(|(last, _)| last.credentials != credentials) {
            self.listed.push((Card::new(credentials.clone())?, Vec::new()));
        }
        let place = self.listed.len() - 1;
        match supi {
            Some(supi) => {
                self.by_supi.entry(supi.value().into()).or_default().push(place);
                self.listed[place].1.push(supi);
            }
            None => self.common.push(Card::new(credentials)?),
        }
        ensure!(self.by_supi.len() <= MAX_SUBSCRIBERS, "more than the limit of {MAX_SUBSCRIBERS} subscribers");
        Ok(())
    }

    /// What the files have for this very subscriber.
    pub fn of(&self, supi: &Supi) -> impl Iterator<Item = &Card> {
        self.by_supi.get(supi.value()).into_iter().flatten().map(|&place| &self.listed[place].0)
    }

    /// Each private key is tried, whatever the SUCI's key id.
    pub fn reveal(&self, suci: &Suci) -> Result<Supi, &'static str> {
        if suci.scheme_id() == 0 {
            return KeyRing::new(&[]).and_then(|ring| ring.reveal(suci)).map_err(|_| "the SUCI is malformed");
        }
        let mut keys =
            self.private_keys.iter().filter(|key| key.public_key().profile() as u8 == suci.scheme_id()).peekable();
        keys.peek().ok_or("the SUCI is concealed: give --private-key, or a --subscriber file with the SUPI")?;
        let input = keys.find_map(|key| key.decrypt(suci.scheme_output()).ok());
        let input = input.ok_or("no --private-key opens the SUCI: the UE has another public key")?;
        let home =
            suci.plmn().map_or(sec5g::suci::Home::Nsi(suci.realm().unwrap_or_default()), sec5g::suci::Home::Imsi);
        self.reveal(
            &Suci::from_fields(home, "0", 0, 0, input.as_bytes()).map_err(|_| "what the SUCI conceals is malformed")?,
        )
    }
}
