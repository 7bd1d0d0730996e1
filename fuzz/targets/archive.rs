//! Zip archives and gzip.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> libfuzzer_sys::Corpus {
    viewcell_fuzz::load(input, &["town.zip"], &[b"PK", b"\x1f\x8b"])
});
