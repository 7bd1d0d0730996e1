//! OpenStreetMap as PBF, XML and JSON.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> libfuzzer_sys::Corpus {
    viewcell_fuzz::load(input, &["town.osm"], &[b"OSMHeader", b"<osm", b"elements"])
});
