//! Files of cells.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    match viewcell::parse_cells(text) {
        Ok(cells) => assert!(!cells.is_empty()),
        Err(cause) => assert!(cause.starts_with("line ") || cause == "holds no cell", "{cause}"),
    }
});
