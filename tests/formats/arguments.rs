//! The arguments that name a scene, and what `info` says of it.

use std::process::{Command, Output};

use serde_json::{Value, json};

use crate::loaded::Folder;
use crate::write::citygml::town;
use crate::write::gltf::house;

const PROGRAM: &str = env!("CARGO_BIN_EXE_viewcell");

fn run(folder: &Folder, arguments: &str) -> Output {
    Command::new(PROGRAM).args(arguments.split(' ')).current_dir(folder.path("")).output().unwrap()
}

#[track_caller]
fn assert_one_error(output: Output, status: i32, word: &str) {
    let error = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(status) && error.lines().count() == 1 && error.contains(word), "{error}");
}

#[test]
fn an_option_that_would_do_nothing_is_wrong_usage() {
    let folder = Folder::new();
    folder.write("house.glb", house().glb());
    for (arguments, word) in [
        ("info city --units ft", "--units"),
        ("info boxes --z-up", "--z-up"),
        ("info house.glb --triangles 5k", "--triangles"),
        ("export house.glb out.glb --seed 2", "--seed"),
        ("info house.glb --place house.glb@1,2", "--place"),
        ("info house.glb --crs EPSG:1", "--crs"),
    ] {
        assert_one_error(run(&folder, arguments), 2, word);
    }
}

/// With a gigabyte of address space.
#[cfg(target_os = "linux")]
fn run_confined(folder: &Folder, arguments: &str) -> Output {
    let script = format!("ulimit -v 1000000 && exec \"$0\" {arguments}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, PROGRAM]).env("RAYON_NUM_THREADS", "2").current_dir(folder.path("")).output().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn a_scene_too_large_for_memory_is_one_line_that_names_the_option() {
    use crate::write::tiles::{tile, tileset};
    let folder = Folder::new();
    assert_one_error(run_confined(&folder, "info city --triangles 200M"), 1, "lower --triangles");
    assert_one_error(run_confined(&folder, "pvs boxes --triangles 4G --cell 0,0,0,1,1,1"), 1, "lower --triangles");
    assert!(run_confined(&folder, "info city --triangles 10k").status.success());

    let mut root = tile("coarse.glb", 10.0);
    (root["children"], root["boundingVolume"]) = (json!([tile("fine.glb", 0.0)]), json!({"sphere": [0, 0, 0, 30]}));
    folder.write("tileset.json", tileset(root));
    folder.write("coarse.glb", house().glb());
    std::fs::File::create(folder.path("fine.glb")).unwrap().set_len(2 << 30).unwrap();
    assert_one_error(run_confined(&folder, "export tileset.json out.glb"), 1, "--geometric-error");
    let streamed = run_confined(&folder, "info tileset.json");
    assert!(streamed.stdout.starts_with(b"streamed"));
    assert_one_error(streamed, 0, "does not fit");
    assert!(run_confined(&folder, "info tileset.json --geometric-error 10").status.success());
}

#[test]
fn info_gives_the_origin_the_files_and_the_attributes() {
    let folder = Folder::new();
    folder.write("town.gml", town());
    folder.write("a@b.glb", house().glb());
    let output = run(&folder, "info town.gml --place a@b.glb@690000,5330000,7,90@EPSG:25832 --objects --cost --json");
    let info: Value = serde_json::from_slice(&output.stdout).unwrap();
    let place = &info["georeference"];
    assert_eq!((&place["system"], &place["origin"][1]), (&json!("EPSG:25832"), &json!(5_330_000.0)));
    assert!((place["latitude"].as_f64().unwrap() - 48.095).abs() < 1e-3, "{place}");
    assert_eq!(info["files"][1], json!({"path": "a@b.glb", "source": 1, "objects": {"start": 3, "end": 4}}));
    assert_eq!((&info["bounds"][4], &info["object_list"][0]["attributes"]["use"]), (&json!(27.0), &json!("shop")));
    assert!(info["cost"]["wall_ms"].is_u64());
    let text = String::from_utf8(run(&folder, "info town.gml --objects").stdout).unwrap();
    assert!(text.contains("object 0: Café, 12 triangles\n  type = Building\n"), "{text}");
}
