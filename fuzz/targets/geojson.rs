//! GeoJSON, and the buildings and the ground that are made from footprints.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> libfuzzer_sys::Corpus {
    viewcell_fuzz::load(input, &["town.geojson"], &[b"coordinates"])
});
