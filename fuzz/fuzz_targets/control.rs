//! The PDCP target with a deliberate fault that no seed shows: a refused PDU with a certain octet in it is left
//! changed. `.ci/fuzz` fails unless the fuzzer finds it.
#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    sec5g_fuzz::pdcp::run(data, |pdu| {
        if let [_, _, _, 0x5a, last, ..] = pdu {
            *last ^= 1;
        }
    });
});
