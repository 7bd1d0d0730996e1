//! What the main command does on a machine that lacks a display, or an adapter too.

use crate::desk::{SMALL_CITY, viewcell};

fn texts(command: &mut std::process::Command) -> [String; 2] {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap())
}

#[test]
fn without_a_display_it_flies_off_screen_and_overwrites_nothing() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("viewcell-1.png"), "mine").unwrap();
    let [out, notes] =
        texts(&mut viewcell(folder.path(), &format!("{SMALL_CITY} --backend cpu --size 64x36 --speed 2")));
    assert!(notes.contains("no display"), "{notes}");
    assert!(out.contains("120 frames") && out.contains("viewcell-2.png"), "{out}");
    assert_eq!(std::fs::read(folder.path().join("viewcell-1.png")).unwrap(), b"mine");
    let picture = image::open(folder.path().join("viewcell-2.png")).unwrap().into_rgb8();
    assert_eq!(picture.dimensions(), (64, 36));
    assert!(picture.pixels().collect::<std::collections::HashSet<_>>().len() > 100);
}

#[test]
fn without_an_adapter_it_prints_a_pvs_and_says_how_to_get_one() {
    let folder = tempfile::tempdir().unwrap();
    let [out, notes] = texts(viewcell(folder.path(), SMALL_CITY).env("WGPU_BACKEND", "metal"));
    assert!(out.contains("triangles") && out.contains("on the CPU"), "{out}");
    assert!(notes.contains("mesa-vulkan-drivers"), "{notes}");
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}
