//! CityJSON, and its sequences.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> libfuzzer_sys::Corpus {
    viewcell_fuzz::load(input, &["town.city.json"], &[b"CityObjects"])
});
