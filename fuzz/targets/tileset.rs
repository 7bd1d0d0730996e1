//! A tileset, then a subtree and a tile.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> libfuzzer_sys::Corpus {
    viewcell_fuzz::load(input, &["tileset.json", "a.subtree", "a.glb"], &[b"root"])
});
