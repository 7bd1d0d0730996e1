//! `bake`, `merge` and `pvs --baked`.

use serde_json::json;

use crate::folder::{BEHIND, Folder, IN_FRONT};

const SPACE: &str = "--within -2,-1,-4,2,1,10 --backend cpu";

#[test]
fn a_baked_file_answers_for_boxes_inside_its_space() {
    let folder = Folder::new();
    assert_eq!(folder.json(&format!("bake wall.gltf now.pvs {SPACE} --cell-size 2,2"))[0]["cells"], 14);
    folder.write("v1.pvs", include_bytes!("../data/wall-v1.pvs"));
    folder.write("v2.pvs", include_bytes!("../data/wall-v2.pvs"));
    for file in ["now.pvs", "v1.pvs", "v2.pvs"] {
        let lines = folder.json(&format!("pvs wall.gltf --baked {file} --cell {IN_FRONT} --cell {BEHIND}"));
        assert_eq!([&lines[0]["pvs"], &lines[1]["pvs"]], [&json!([[2, 4]]), &json!([[0, 2]])]);
        folder.assert_refuses(&format!("pvs wall.gltf --baked {file} --cell 0,0,9,0,0,11"), 1, &[file, "outside"]);
        folder.assert_refuses(
            &format!("pvs boxes --triangles 99 --baked {file} --cell {BEHIND}"),
            1,
            &["another scene"],
        );
    }
    folder.write("cut.pvs", &include_bytes!("../data/wall-v1.pvs")[..100]);
    for (file, cause) in [("cut.pvs", "cut short"), ("wall.gltf", "not a file that"), ("nowhere.pvs", "")] {
        folder.assert_refuses(&format!("pvs wall.gltf --baked {file} --cell {BEHIND}"), 1, &[file, cause]);
    }
}

#[test]
fn parts_merge_and_a_checkpoint_is_resumed() {
    let folder = Folder::new();
    let bake = |out: &str| folder.command(&format!("bake wall.gltf {out} {SPACE} --cell-size 0.5,2")).output().unwrap();
    let read = |name: &str| std::fs::read(folder.path(name)).unwrap();
    assert!(["whole.pvs", "1.pvs --part 1/2", "2.pvs --part 2/2"].iter().all(|out| bake(out).status.success()));
    folder.assert_refuses("merge 1.pvs 2.pvs", 1, &["a part is missing"]);
    folder.assert_refuses("merge 1.pvs 2.pvs 1.pvs", 1, &["is an input"]);
    folder.text("merge 2.pvs 1.pvs merged.pvs");
    assert_eq!(read("merged.pvs"), read("whole.pvs"));

    folder.write("resumed.pvs.partial", read("1.pvs"));
    folder.assert_refuses(&format!("bake wall.gltf resumed.pvs {SPACE}"), 1, &["other cells", "delete it"]);
    assert!(String::from_utf8_lossy(&bake("resumed.pvs").stderr).contains("resuming after"));
    assert_eq!(read("resumed.pvs"), read("whole.pvs"));
    assert!(!folder.path("resumed.pvs.partial").exists());
}

#[test]
fn a_bake_that_makes_no_sense_is_refused() {
    let folder = Folder::new();
    folder.assert_refuses("bake wall.gltf out.glb", 1, &[".pvs"]);
    folder.assert_refuses("bake wall.gltf out.pvs --within 0,0,0,1e6,1e6,1e6", 1, &["--cell-size"]);
    folder.assert_refuses("bake wall.gltf out.pvs --within 1,0,0,0,1,1", 1, &["inverted"]);
    for flag in ["--part 0/2", "--part 3/2", "--part 1", "--cell-size 4", "--cell-size 0,1", "--cell-size nan,1"] {
        folder.assert_refuses(&format!("bake wall.gltf out.pvs {flag}"), 2, &["expected"]);
    }
}

#[test]
fn info_describes_a_baked_file_and_its_worst_cell() {
    let folder = Folder::new();
    folder.write("v1.pvs", include_bytes!("../data/wall-v1.pvs"));
    let info = &folder.json("info v1.pvs")[0];
    let facts = ["version", "cells", "triangles", "conservative", "whole", "bounds"].map(|key| info[key].clone());
    assert_eq!(json!(facts), json!([1, 14, 6, true, true, [-2.0, -1.0, -4.0, 2.0, 1.0, 10.0]]));
    assert!(info["options"]["method"] == "rayspace" && info["worst"][0]["pvs_triangles"] == 4, "{info}");
    folder
        .text(&format!("bake wall.gltf part.pvs {SPACE} --cell-size 0.5,2 --part 1/2 --method sampled --resolution 1"));
    let text = folder.text("info part.pvs");
    assert!(text.contains("only a part of the bake") && text.contains("it was sampled"), "{text}");
}
