//! Baked files. The input lacks the checksum, which no mutation would get right.

#![no_main]

/// Enough to unpack sets of each block of a small file.
const ASKED_CELLS: usize = 64;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let file = [input, &crc32fast::hash(input).to_le_bytes()].concat();
    let Ok(baked) = viewcell::Baked::from_bytes(&file) else { return };
    for cell in baked.cells().take(ASKED_CELLS) {
        assert!(baked.triangles(cell).unwrap_or_default().is_sorted_by_key(|run| run.start));
        assert!(baked.objects(cell).unwrap_or_default().is_sorted());
    }
});
