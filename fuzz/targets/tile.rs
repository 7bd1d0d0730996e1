//! One tile of 3D Tiles.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> libfuzzer_sys::Corpus {
    viewcell_fuzz::load(input, &["town.cmpt"], &[b"b3dm", b"i3dm", b"cmpt"])
});
