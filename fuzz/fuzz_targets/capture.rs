//! `sec5g capture`, from the file's octets to the report. It must not panic or hang. Input: a capture.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = sec5g_cli::capture::read_sample(data);
});
