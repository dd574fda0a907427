//! See `src/pdcp.rs`.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    sec5g_fuzz::pdcp::run(data, |_| ());
});
