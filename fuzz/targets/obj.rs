//! OBJ, then its materials and a texture.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| -> libfuzzer_sys::Corpus {
    viewcell_fuzz::load(input, &["town.obj", "town.mtl", "wall.png"], &[b"v "])
});
