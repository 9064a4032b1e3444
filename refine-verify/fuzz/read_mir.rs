//! The MIR reader answers any text without a panic or a hang.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| drop(refine_verify::read_mir(text)));
