//! What each command prints when all is well.

use serde_json::{Value, json};

use crate::folder::{BEHIND, Folder, IN_FRONT, assert_refusal, succeeded};

#[test]
fn pvs_prints_a_line_a_cell_with_triangles_numbered_depth_first() {
    let folder = Folder::new();
    folder.write("two.cells", format!("{IN_FRONT}\n{BEHIND}\n"));
    for backend in ["cpu", "gpu"] {
        let lines = folder.json(&format!("pvs wall.gltf --cells two.cells --backend {backend}"));
        let expected = json!({
            "cell": [-1.0, -1.0, 8.0, 1.0, 1.0, 10.0], "method": "rayspace", "umbra": "multi", "backend": backend,
            "triangles": 6, "objects": 3, "pvs_triangles": 4, "pvs_objects": 2, "pvs": [[2, 4]],
        });
        expected.as_object().unwrap().iter().for_each(|(field, value)| assert_eq!(&lines[0][field], value, "{field}"));
        assert!(lines[0]["merges"].is_u64() && lines[0]["time_ms"].as_f64().unwrap() > 0.0);
        assert!(lines[0].get("undecided").is_none());
        assert_eq!((lines.len(), &lines[1]["pvs"]), (2, &json!([[0, 2]])));
    }
    assert!(folder.text(&format!("pvs wall.gltf --cell {IN_FRONT}")).contains("4 of 6 triangles, 2 of 3 objects"));
}

#[test]
fn pvs_names_its_objects_and_judges_boxes_anywhere() {
    let folder = Folder::new();
    // Before the wall, behind it, far beyond the scene behind it, and far under the scene in the open.
    folder.write("some.boxes", "0,0,5,1,1,6\n0,0,-3,1,1,-2\n0,0,-900,1,1,-899\n0,-900,20,1,-899,21\n");
    let command = format!("pvs wall.gltf --cell {IN_FRONT} --boxes some.boxes --objects");
    let line = &folder.json(&command)[0];
    assert_eq!(line["boxes"], json!([true, false, false, true]));
    let listed = json!([{"object": 1, "name": null, "triangles": 2}, {"object": 2, "name": "sign", "triangles": 2}]);
    assert_eq!(line["pvs_object_list"], listed);
    let text = folder.text(&command);
    assert!(text.contains("2 of 4 boxes") && text.ends_with("2 triangles  sign\n"), "{text}");
}

#[test]
fn every_value_of_every_option_keeps_what_is_seen() {
    let folder = Folder::new();
    let choices = [
        ("--method", &["rayspace", "erosion", "exact", "sampled"][..]),
        ("--umbra", &["multi", "full", "half"]),
        ("--backend", &["auto", "gpu", "cpu"]),
        ("--resolution", &["1", "33", "1024"]),
        ("--method erosion --erosion", &["segment-occludee", "segment", "cell", "sphere"]),
        ("--occluder-budget 2 --occluders", &["all", "blockers", "umbra-volume", "umbra-growth", "solid-angle"]),
    ];
    for (option, value) in choices.into_iter().flat_map(|(option, values)| values.iter().map(move |it| (option, it))) {
        let line = &folder.json(&format!("pvs wall.gltf --cell {IN_FRONT} {option} {value}"))[0];
        // Erosion needs solid occluders, and neither a horizon nor a wide beam need make use of a floating wall.
        let may_be_loose = option.contains("erosion") || ["erosion", "half", "1"].contains(value);
        let is_right = line["pvs"] == json!([[2, 4]]) || may_be_loose && line["pvs"] == json!([[0, 6]]);
        assert!(is_right, "{option} {value}: {line}");
        assert_eq!(line.get("undecided").is_some(), *value == "exact");
    }
}

#[test]
fn a_cells_file_may_be_saved_in_many_ways() {
    let folder = Folder::new();
    let utf16: Vec<u8> = "\u{feff}-1,-1,8,1,1,10\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        "\u{feff}-1,-1,8,1,1,10\r\n",
        "# a comment\r\r-1, -1, 8.0, 1, +1, 1e1  # another",
        "-1 -1\t8 1 1 10\n\n",
        "x0;y0;z0;x1;y1;z1\n-1,0;-1;8;1;1;10,0\n;;;;;\n",
        "\"-1\",\"-1\",\"8\",\"1\",\"1\",\"10\",\n",
    ];
    for content in texts.map(str::as_bytes).into_iter().chain([&utf16[..]]) {
        folder.write("one.cells", content);
        let lines = folder.json("pvs wall.gltf --cells one.cells --backend cpu");
        assert_eq!((lines.len(), &lines[0]["cell"]), (1, &json!([-1.0, -1.0, 8.0, 1.0, 1.0, 10.0])));
    }
}

#[test]
fn flags_override_the_settings_file() {
    let folder = Folder::new();
    folder.write("mine.toml", "[visibility]\numbra = \"half\"\nbackend = \"cpu\"\n");
    let line = &folder.json(&format!("pvs wall.gltf --cell {IN_FRONT} --config mine.toml --umbra full"))[0];
    assert_eq!((&line["umbra"], &line["backend"]), (&json!("full"), &json!("cpu")));
}

#[test]
fn without_an_adapter_auto_uses_the_cpu_and_gpu_fails() {
    let folder = Folder::new();
    let run = |backend| {
        let mut command = folder.command(&format!("pvs wall.gltf --cell {IN_FRONT} --json --backend {backend}"));
        command.env("WGPU_BACKEND", "noop");
        command
    };
    let line: Value = serde_json::from_str(&succeeded(run("auto").output().unwrap())).unwrap();
    assert_eq!((&line["backend"], &line["pvs"]), (&json!("cpu"), &json!([[2, 4]])));
    assert_refusal(&mut run("gpu"), 1, &["adapter", "driver"]);
}

#[test]
fn info_reports_counts_and_bounds_of_files_and_generators() {
    let folder = Folder::new();
    let info = &folder.json("info wall.gltf")[0];
    assert_eq!((&info["triangles"], &info["objects"], &info["warnings"]), (&json!(6), &json!(3), &json!([])));
    assert_eq!(info["bounds"], json!([-50.0, -50.0, -10.0, 50.0, 50.0, 4.0]));
    for generator in ["city", "boxes"] {
        let info = |options| folder.json(&format!("info {generator} {options}")).remove(0);
        assert!((26_800..27_800).contains(&info("--triangles 0.0268M")["triangles"].as_u64().unwrap()));
        assert_eq!(info("--triangles 0.0268M"), info("--triangles 26.8k --seed 1"));
        assert_ne!(info("--triangles 26800"), info("--triangles 26800 --seed 2"));
    }
}

#[test]
fn export_keeps_the_numbering_or_only_the_pvs() {
    let folder = Folder::new();
    folder.text("export wall.gltf whole.glb");
    assert_eq!(folder.json(&format!("pvs whole.glb --cell {IN_FRONT}"))[0]["pvs"], json!([[2, 4]]));
    folder.text(&format!("export wall.gltf part.glb --cell {IN_FRONT}"));
    let info = &folder.json("info part.glb")[0];
    assert_eq!((&info["triangles"], &info["bounds"][2]), (&json!(4), &json!(0.0)));
}

#[test]
fn on_the_default_city_full_umbra_is_tighter_than_half() {
    let folder = Folder::new();
    let kept = |umbra| -> u64 {
        let lines = folder.json(&format!("pvs city --cell -2,1,-2,2,3,2 --cell 43,1,43,47,3,47 --umbra {umbra}"));
        lines.iter().map(|line| line["pvs_triangles"].as_u64().unwrap()).sum()
    };
    let [half, full, multi] = ["half", "full", "multi"].map(kept);
    assert!(0 < multi && multi <= full && full < half && half < 200_000, "{half}, {full}, {multi}");
}

#[test]
fn fly_prints_its_figures_and_writes_a_screenshot() {
    let folder = Folder::new();
    let lines = folder.json("fly --triangles 30k --frames 12 --size 160x90 --speed 20 --verify --screenshot shot.png");
    let [report] = &lines[..] else { panic!("{} lines", lines.len()) };
    assert_eq!((&report["frames"], &report["wrong_pixels"]), (&json!(12), &json!(0)));
    for field in ["cells", "frame_ms_median", "frame_ms_p99", "pvs_ms_median", "drawn_triangles_median", "distance_m"] {
        assert!(report[field].as_f64().unwrap() > 0.0, "{field}");
    }
    assert!(report["outrun_frames"].is_u64() && report["seam_pixels"].is_u64());
    assert_eq!(image::image_dimensions(folder.path("shot.png")).unwrap(), (160, 90));
}

#[test]
fn help_and_version_go_to_standard_output() {
    let folder = Folder::new();
    let help = folder.text("--help");
    for command in ["pvs", "fly", "info", "export", "bench"] {
        assert!(help.contains(command));
        assert!(folder.text(&format!("{command} --help")).contains(&format!("Usage: viewcell {command}")));
    }
    assert_eq!(folder.text("--version").trim(), concat!("viewcell ", env!("CARGO_PKG_VERSION")));
}
