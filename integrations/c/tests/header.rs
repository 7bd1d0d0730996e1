//! The header in the repository is the one that the source gives. `UPDATE_HEADER=1 cargo test` writes it.

use std::path::Path;

#[test]
fn the_header_is_up_to_date() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let bindings = cbindgen::Builder::new().with_config(config).with_src(root.join("src/lib.rs")).generate().unwrap();
    let (path, mut header) = (root.join("include/viewcell.h"), Vec::new());
    bindings.write(&mut header);
    if std::env::var_os("UPDATE_HEADER").is_some() {
        std::fs::write(&path, &header).unwrap();
    }
    let kept = std::fs::read_to_string(path).unwrap();
    assert!(kept.lines().eq(String::from_utf8(header).unwrap().lines()), "run `UPDATE_HEADER=1 cargo test`");
}
