//! Input: a shim and its packet.
#![no_main]

use sec5g::kdf::FunctionCodes;
use sec5g::label::{Flow, Origin, SessionType, Shim, TokenKey, VerificationKey};
use sec5g_fuzz::with_room;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for session in [SessionType::Ip, SessionType::Ethernet, SessionType::Unstructured] {
        let Ok((shim, packet)) = Shim::parse(session, data) else { continue };
        let Some(shim) = shim else {
            assert!(session == SessionType::Ip && packet == data && matches!(data[0] >> 4, 4 | 6));
            continue;
        };
        let (mut buffer, place) = with_room(packet);
        let both = shim.prepend(&mut buffer, place).unwrap();
        assert_eq!(buffer[both], *data);

        let (flow, codes) = (&Flow::Unstructured, &FunctionCodes::DEFAULT);
        match shim {
            Shim::Label(label, hash) => {
                let key = VerificationKey::new(&[1; 16]);
                assert_eq!(key.verify(label, flow, &hash).is_ok(), key.hash(label, flow).0 == hash.0);
            }
            Shim::Token(token) => {
                let key = TokenKey::new(&[1; 32]);
                let genuine = key.issue("app", token.app_number(), flow, token.not_after(), Origin::Ue, codes).unwrap();
                let good = |token| key.verify("app", flow, Origin::Ue, token, 1 << 31, codes).is_ok();
                assert_eq!(
                    (good(&genuine), good(&token)),
                    (token.not_after() >= 1 << 31, good(&genuine) && token.0 == genuine.0)
                );
            }
            _ => {}
        }
    }
});
