//! Input: a private key, then a SUCI as text.
#![no_main]

use sec5g::suci::{HomePrivateKey, HomePublicKey, KeyRing, Profile, Suci};
use sec5g_fuzz::{Input, rng};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut input = Input(data);
    let private = input.array();
    let Some(suci) = str::from_utf8(input.0).ok().and_then(|text| text.parse::<Suci>().ok()) else { return };
    assert_eq!(suci.to_string().parse().as_ref(), Ok(&suci));

    let profile = if suci.scheme_id() == 2 { Profile::B } else { Profile::A };
    if let Ok(point) = HomePublicKey::new(profile, 1, suci.scheme_output()) {
        assert_eq!(HomePublicKey::new(profile, 1, point.as_bytes()), Ok(point));
    }
    let Ok(key) = HomePrivateKey::new(profile, 1, &private) else { return };
    let ring = KeyRing::new(std::slice::from_ref(&key)).unwrap();
    // The scheme output as a scheme input, which takes the fuzzer past the tag.
    let inner = key.public_key().encrypt(suci.scheme_output(), &mut rng()).ok();
    let home = suci.plmn().map_or("1-r.org".into(), |plmn| format!("0-{plmn}"));
    let wrapped = inner
        .map(|output| format!("suci-{home}-0-{}-1-{}", profile as u8, hex::encode(output.as_bytes())).parse().unwrap());
    for supi in [Some(suci.clone()), wrapped].into_iter().flatten().flat_map(|suci| ring.reveal(&suci)) {
        let again = Suci::conceal(&supi, suci.plmn(), suci.routing_indicator(), key.public_key(), &mut rng()).unwrap();
        assert_eq!(ring.reveal(&again), Ok(supi));
    }
});
