//! NIA2 against the `cmac` crate. Input: a setting, then the message.
#![no_main]

use cmac::{Cmac, KeyInit, Mac};
use sec5g::id::IntegrityAlgorithm::Nia2;
use sec5g::nia::{Job, Nia, mac_batch};
use sec5g_fuzz::Input;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let mut input = Input(data);
    let s = input.setting();
    let head = [s.count.to_be_bytes(), [s.bearer << 3 | (s.direction as u8) << 2, 0, 0, 0]].concat();
    let messages: Vec<_> = (0..5).map(|skip| input.0.get(skip..).unwrap_or_default()).collect();
    for backend in sec5g::Backend::available() {
        let nia = Nia::new(Nia2, &s.int_key).with_backend(backend);
        let mut jobs: Vec<_> = messages.iter().map(|message| Job::new(&nia, s.inputs(), message).unwrap()).collect();
        mac_batch(&mut jobs);
        for (message, job) in messages.iter().zip(jobs) {
            let expected = Cmac::<aes::Aes128>::new(&s.int_key.into())
                .chain_update(&head)
                .chain_update(message)
                .finalize()
                .into_bytes();
            assert!(
                nia.verify(s.inputs(), message, &expected[..4]).is_ok() && job.verify(&expected[..4]).is_ok(),
                "{backend} differs"
            );
        }
    }
});
