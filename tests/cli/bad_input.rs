//! Each bad input gets one line that names it, no output, and status 1, or 2 for wrong usage.

use crate::folder::{Folder, IN_FRONT};

#[test]
fn every_command_refuses_a_scene_that_is_missing_empty_truncated_or_unknown() {
    let folder = Folder::new();
    folder.text("export wall.gltf whole.glb");
    for (whole, cut) in [("whole.glb", "cut.glb"), ("wall.gltf", "cut.gltf")] {
        let bytes = std::fs::read(folder.path(whole)).unwrap();
        folder.write(cut, &bytes[..bytes.len() - 20]);
    }
    folder.write("empty.glb", "");
    folder.write("letter.doc", "Dear reader,\n");
    std::fs::create_dir(folder.path("folder.glb")).unwrap();
    for scene in ["missing.glb", "empty.glb", "cut.glb", "cut.gltf", "letter.doc", "folder.glb"] {
        for command in ["{}", "info {} --json", "pvs {} --cell 0,0,0,1,1,1", "fly {}", "export {} out.glb", "bench {}"]
        {
            folder.assert_refuses(&command.replace("{}", scene), 1, &[scene]);
        }
    }
    assert!(!folder.path("out.glb").exists());
}

#[test]
fn a_cell_that_is_no_box_is_refused() {
    let folder = Folder::new();
    let faults = [
        ("0,5,0,1,4,1", "inverted"),
        ("0,0,0,1,nan,1", "not finite"),
        ("-inf,0,0,1,1,1", "not finite"),
        ("0,0,0,1,1,1e999", "not finite"),
        ("0,0,0,1,1,1e30", "within"),
        ("0,0,0,1,1", "six numbers"),
        ("0,0,0,1,1,1,1", "six numbers"),
        ("0,0,,1,1,1", "not a number"),
        ("0,0,0,1,one,1", "not a number"),
    ];
    for (cell, cause) in faults {
        folder.assert_refuses(&format!("pvs wall.gltf --cell {cell} --json"), 1, &[cause]);
        folder.assert_refuses(&format!("export wall.gltf out.glb --cell {cell}"), 1, &[cause]);
        folder.write("bad.cells", format!("{IN_FRONT}\r\n\r\n{cell}\r\n"));
        folder.assert_refuses("pvs wall.gltf --cells bad.cells", 1, &["bad.cells", "line 3", cause]);
    }
}

#[test]
fn a_cells_file_must_exist_and_hold_cells() {
    let folder = Folder::new();
    folder.write("empty.cells", "# nothing\n");
    folder.write("short.cells", "x0,y0,z0,x1,y1\n0,1,2,3,4\n");
    for command in ["pvs", "bench"] {
        folder.assert_refuses(&format!("{command} wall.gltf --cells missing.cells"), 1, &["missing.cells"]);
        folder.assert_refuses(&format!("{command} wall.gltf --cells empty.cells"), 1, &["empty.cells", "no cell"]);
        folder.assert_refuses(&format!("{command} wall.gltf --cells short.cells"), 1, &["short.cells", "line 1"]);
    }
}

#[test]
fn a_wrong_setting_is_named() {
    let folder = Folder::new();
    let faults = [
        ("[visibility]\numbra = \"quarter\"", "quarter"),
        ("[visibility]\nunbra = \"half\"", "unbra"),
        ("[visibility]\nresolution = 0", "resolution"),
        ("[visibility", "line 1"),
    ];
    for command in ["wall.gltf", "fly wall.gltf", "pvs wall.gltf --cell 0,0,0,1,1,1", "bench wall.gltf"] {
        folder.assert_refuses(&format!("{command} --config missing.toml"), 1, &["missing.toml"]);
        for (settings, cause) in faults {
            folder.write("bad.toml", settings);
            folder.assert_refuses(&format!("{command} --config bad.toml"), 1, &["bad.toml", cause]);
        }
    }
}

#[test]
fn wrong_usage_has_status_two() {
    let folder = Folder::new();
    let faults = [
        ("pvs wall.gltf", &["--cell"][..]),
        ("pvs wall.gltf --cell 0,0,0,1,1,1 --cells some.cells", &["--cells"]),
        ("--umbra quarter", &["quarter", "multi, full, half"]),
        ("--resolution 0", &["--resolution"]),
        ("pvz wall.gltf", &["pvz", "pvs"]),
        ("info --jsn", &["--jsn", "--json"]),
        ("info --triangles 0", &["--triangles"]),
        ("info --triangles 5G", &["--triangles"]),
        ("fly --size 640", &["--size"]),
        ("bench --only everything", &["everything"]),
    ];
    for (arguments, words) in faults {
        folder.assert_refuses(arguments, 2, words);
    }
}

#[test]
fn an_output_that_cannot_be_written_is_named() {
    let folder = Folder::new();
    folder.assert_refuses("export wall.gltf nowhere/out.glb", 1, &["out.glb"]);
    folder.assert_refuses("fly wall.gltf --frames 1 --size 64x64 --screenshot nowhere/shot.png", 1, &["shot.png"]);
}

#[test]
fn a_message_has_short_numbers_and_no_marks_that_reorder_it() {
    let folder = Folder::new();
    folder.assert_refuses("pvs wall.gltf --cell 0,0,0,1e300,nan,1", 1, &["0,0,0,1e300,NaN,1"]);
    folder.assert_refuses("info town\u{202e}blg.exe", 1, &["townblg.exe"]);
}

#[test]
fn a_buried_cell_gets_a_warning_that_says_why() {
    let folder = Folder::new();
    let ground = "v -9 0 -9\nv -9 0 9\nv 9 0 9\nv 9 0 -9\nf 1 2 3 4\n";
    let pyramid = "v -2 0 -2\nv -2 0 2\nv 2 0 2\nv 2 0 -2\nv 0 4 0\nf 5 6 9\nf 6 7 9\nf 7 8 9\nf 8 5 9\n";
    folder.write("hut.obj", format!("{ground}{pyramid}"));
    // OBJ has no sides, so its glTF is made one-sided.
    folder.text("export hut.obj hut.glb");
    let (mut glb, two_sided) = (std::fs::read(folder.path("hut.glb")).unwrap(), b"\"doubleSided\":true");
    while let Some(at) = glb.windows(two_sided.len()).position(|bytes| bytes == two_sided) {
        glb[at..at + two_sided.len()].copy_from_slice(b"\"extras\":{}       ");
    }
    folder.write("hut.glb", glb);
    let places = [
        ("5,-50,5,6,-49,6", "under the ground"),
        ("50,-50,5,51,-49,6", "below the whole scene"),
        ("0,1,0,0.5,1.5,0.5", "inside a solid"),
        ("5,0,5,6,2,6", ""),
    ];
    for (cell, place) in places {
        let output = folder.command(&format!("pvs hut.glb --cell {cell} --backend cpu")).output().unwrap();
        let warning = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success() && warning.contains(place), "{cell}: {warning}");
        assert_eq!(warning.is_empty(), place.is_empty(), "{cell}: {warning}");
    }
}
