//! Packet filters, a UE's reports and the signed messages. Input: a message.
#![no_main]

use sec5g_upf::detection::{Af, SecretKey, Smf};
use sec5g_upf::{PacketFilter, Pfd, Time};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if let Ok((filter, rest)) = PacketFilter::parse(data) {
        assert_eq!([&filter.to_octets()[..], rest].concat(), data);
    }
    if let Ok(entries) = Pfd::parse_all(data) {
        assert_eq!(Pfd::encode_all(&entries).unwrap(), data);
    }
    if data.len() > 64 {
        let key = || SecretKey::new(&[1; 32]);
        assert!(Smf::new(key()).accept(data, Time(0)).is_err());
        assert!(Af::new("af", key()).unwrap().accept(data, &key().public_key(), Time(0)).is_err());
    }
});
