//! Input: an octet, then a saved context. If the octet is odd, the right checksum is put after 56 octets.
#![no_main]

use sec5g::id::{AccessType::ThreeGpp, Direction};
use sec5g::nas::{Context, HeaderType};
use sec5g_fuzz::{Input, with_room};
use sha2::{Digest, Sha256};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut input = Input(data);
    let saved = match input.octet() % 2 {
        1 => Some(input.array::<56>()).map(|body| [&body, &Sha256::digest(body)[..8], input.0].concat()).unwrap(),
        _ => input.0.to_vec(),
    };
    let Ok(mut context) = Context::danger_restore(&saved) else { return };
    assert_eq!(context.save().expose_secret(), saved, "two forms of one context");
    assert!(
        [Direction::Uplink, Direction::Downlink]
            .iter()
            .all(|&direction| context.next_count(ThreeGpp, direction) <= 1 << 24)
    );

    let (mut buffer, place) = with_room(b"\x7e\0\x43");
    let sent = context.protect(ThreeGpp, HeaderType::Ciphered, &mut buffer, place).is_ok();
    assert_eq!(context.save().expose_secret() != saved, sent, "COUNT must move if, and only if, a message was made");
    assert!(Context::danger_restore(context.save().expose_secret()).is_ok());
});
