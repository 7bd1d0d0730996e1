//! OBJ and MTL.

use image::ImageFormat;
use serde_json::json;

use crate::loaded::{Folder, assert_near, assert_refused, load, load_with};
use crate::write::samples::{MTL, OBJ};
use crate::write::{encoded, picture, png};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\n";

/// A small triangle about `x` and `y`, ten metres behind the plane z = 0.
fn target(name: &str, x: f64, y: f64) -> String {
    format!("o {name}\nv {x} {y} -10\nv {} {y} -10\nv {x} {} -10\nf -3 -2 -1\n", x + 0.2, y + 0.2)
}

#[test]
fn an_archway_is_open_from_any_first_corner_and_either_way_round() {
    let mut corners = [[-10, 0], [-1, 0], [-1, 3], [0, 4], [1, 3], [1, 0], [10, 0], [10, 8], [-10, 8]];
    for turn in 0..2 * corners.len() {
        if turn == corners.len() {
            corners.reverse()
        } else {
            corners.rotate_left(1)
        }
        let vertices: String = corners.iter().map(|[x, y]| format!("v {x} {y} 0\n")).collect();
        let targets = target("through", 0.0, 2.0) + &target("behind", 10.0, 2.0);
        let loaded = load(format!("o arch\n{vertices}f 1 2 3 4 5 6 7 8 9 1\n{targets}"));
        assert_eq!(loaded.area("arch"), 160.0 - 7.0);
        assert!(loaded.of("arch").all(|triangle| (triangle.normal().z > 0.0) == (turn < corners.len())));
        assert_eq!(loaded.seen_from([0.0, 2.0, 10.0]), ["arch", "through"]);
    }
}

#[test]
fn a_concave_quad_is_not_folded() {
    for face in ["1 2 3 4", "2 3 4 1"] {
        assert_eq!(load(format!("v 0 0 0\nv 2 1 0\nv 4 0 0\nv 2 4 0\nf {face}")).area(""), 6.0);
    }
}

#[test]
fn objects_and_groups_are_named_and_empty_ones_skipped() {
    let faces =
        "f 1 2 3\ng default\no Town Hall # old\nf 1 2 \\\n 3\ng roof\nf -3 -2 -1\ng roof\nf 1//1 2//1 3//1 # b\ng";
    let loaded = load(format!("{TRIANGLE}{faces}"));
    assert_eq!(loaded.names(), ["", "Town Hall", "Town Hall/roof"]);
    assert_eq!((loaded.scene.triangles_of(2), loaded.area("")), (2..4, 2.0));
    loaded.assert_warns(&[]);
}

#[test]
fn colours_textures_and_normals_arrive() {
    let folder = Folder::new();
    folder.write("town.mtl", MTL);
    folder.write("wall.png", png());
    let loaded = folder.load("a.obj", OBJ);
    assert_eq!(loaded.material("Café")["pbrMetallicRoughness"]["baseColorFactor"], json!([0.5, 0.25, 0.125, 1.0]));
    assert_eq!(loaded.images, [picture()]);
    for triangle in &loaded.triangles[..3] {
        let uvs = triangle.corners.map(|corner| if corner.x == 4.0 { [2.0, -1.0] } else { [0.0, 1.0] });
        assert_eq!((triangle.uvs, triangle.normals), (Some(uvs), Some([[0.0, 0.0, 1.0]; 3])));
    }
    let painted = load("v 0 0 0 1 0 0\nv 1 0 0 0 255 0\nv 0 1 0\nf 1 2 3");
    assert_eq!(painted.triangles[0].colors, Some([[255, 0, 0, 255], [0, 255, 0, 255], [255; 4]]));
}

#[test]
fn glass_and_cut_outs_hide_nothing() {
    let folder = Folder::new();
    folder.write("leaf.png", png());
    let cases = [("d 0.5", 0.5), ("Tr 0.25", 0.75), ("d 1\nTr 1", 1.0), ("Tr 1\nd 1", 1.0), ("Tr 1", 1.0)];
    for (lines, alpha) in cases.into_iter().chain([("map_d leaf.png", 1.0), ("map_Kd leaf.png", 1.0)]) {
        folder.write("a.mtl", format!("newmtl Material #25\n{lines}\nnewmtl Material #26\n"));
        let pane = "mtllib a.mtl\no pane\nusemtl Material #25\nv -50 -50 0\nv 50 -50 0\nv 0 50 0\nf 1 2 3\n";
        let loaded = folder.load("b.obj", pane.to_owned() + &target("statue", 0.0, 0.0));
        assert_eq!(loaded.material("pane")["pbrMetallicRoughness"]["baseColorFactor"][3], alpha, "{lines}");
        assert_eq!(loaded.seen_from([0.0, 0.0, 5.0]).contains(&"statue"), !lines.contains("Tr 1"), "{lines}");
        assert!(loaded.images.iter().all(|image| image.pixels().map(|pixel| pixel[3]).eq([255, 255, 255, 0])));
    }
}

/// Whether a statue shows through a pane that `statements` give a material, from files with these names and texts.
fn shows_through(statements: &str, files: &[(&str, &str)]) -> bool {
    let folder = Folder::new();
    files.iter().for_each(|(name, text)| _ = folder.write(name, text));
    folder.write("full.png", encoded(&image::RgbaImage::from_pixel(1, 1, [255; 4].into()), ImageFormat::Png));
    let pane = format!("{statements}\no pane\nv -20 -20 0\nv 20 -20 0\nv 0 20 0\nf 1 2 3\n");
    let loaded = folder.load("b.obj", pane + &target("statue", 0.0, 0.0));
    loaded.assert_warns(&[]);
    loaded.seen_from([0.0, 0.0, 5.0]).contains(&"statue")
}

#[test]
fn glass_is_found_by_the_whole_of_its_name() {
    for [glass, wall, used] in [
        ["Color #aaccff", "Color #ccbbaa", "Color #aaccff"],
        ["Color # 1", "Color # 2", "Color # 1"],
        ["pane # clear", "wall", "pane"],
        ["pane", "wall", "\"Pane\" #clear"],
    ] {
        let files = [("b.mtl", &*format!("newmtl {glass}\nd 0.2\nnewmtl {wall}\n"))];
        assert!(shows_through(&format!("usemtl {used}"), &files), "{used}");
        assert!(!shows_through(&format!("usemtl {wall}"), &files), "{wall}");
    }
}

#[test]
fn a_line_may_name_several_libraries_with_spaces() {
    let files = [("old walls.mtl", "newmtl wall"), ("panes #a.MTL", "newmtl pane\nd 0.2")];
    for names in ["\"old walls.mtl\" \"panes #a.MTL\"", "old walls.mtl\tpanes #a.MTL", "'panes #a.MTL' old walls.mtl"] {
        assert!(shows_through(&format!("mtllib {names}\nusemtl pane"), &files), "{names}");
    }
}

#[test]
fn a_filter_lets_light_through_as_its_model_says() {
    for (lines, is_clear) in [
        ("illum 4\nTf 0.4 0.4 0.4", true),
        ("Tf 0 0 0\nillum 4.0", true),
        ("illum 7\nTf 1 1 1", true),
        ("illum 4\nTf 1 1 1", false),
        ("illum 2\nTf 0.4 0.4 0.4", false),
        ("map_d full.png", false),
        ("map_d full.png\nmap_Kd full.png", false),
    ] {
        assert_eq!(shows_through("usemtl a", &[("b.mtl", &format!("newmtl a\n{lines}"))]), is_clear, "{lines}");
    }
}

#[test]
fn textures_are_found_as_exporters_name_them_and_in_each_encoding() {
    let cases = [
        ("Old Brick.png", "Old Brick.png", ImageFormat::Png),
        ("-bm 0.5 -clamp on -o 0 0 \"Old Brick.tga\"", "old brick.TGA", ImageFormat::Tga),
        ("C:\\Users\\Zoë\\maps\\brick.bmp", "textures/brick.bmp", ImageFormat::Bmp),
        ("..\\maps\\brick.webp", "../maps/brick.webp", ImageFormat::WebP),
        ("brick.jpg", "brick.jpg", ImageFormat::Jpeg),
    ];
    for (name, path, format) in cases {
        let folder = Folder::new();
        folder.write("model/Renamed.MTL", format!("newmtl m\nKd 0 0 0\nmap_Ka\nmap_Kd {name}"));
        folder.write(&format!("model/{path}"), encoded(&picture(), format));
        let loaded =
            folder.load("model/renamed.obj", format!("mtllib old name.mtl\n{TRIANGLE}usemtl m\nf 1/1 2/2 3/3"));
        loaded.assert_warns(&[]);
        assert!(loaded.images[0] == picture() || format == ImageFormat::Jpeg, "{name}");
        assert_eq!(loaded.material("")["pbrMetallicRoughness"]["baseColorFactor"], json!([1.0, 1.0, 1.0, 1.0]));
    }
}

#[test]
fn each_kind_of_damage_is_counted_once_and_the_rest_loads() {
    let faces = "v nan 0 0\nv 1.#INF 0 0\nf 1 2 3\nf 1 2 4\nf 1 2 9\nf 0 1 2\nf -9 1 2\nl 1 2\ncurv 0 1 1 2\n";
    let loaded = load(format!("mtllib gone.mtl\nusemtl a\n{TRIANGLE}{faces}"));
    assert_eq!((loaded.triangles.len(), loaded.area("")), (1, 0.5));
    loaded.assert_warns(&[
        &["not finite", ": 2 (first: line 9)"],
        &["missing vertex", ": 3 (first: line 13)"],
        &["lines, left out: 1"],
        &["material files", "gone.mtl"],
        &["not supported", "curv"],
    ]);
    let folder = Folder::new();
    folder.write("a.mtl", "newmtl a\nKd red\nmap_Kd gone.png\nnewmtl b\nmap_Kd gone.png");
    let faces = ["a", "b", "c"].map(|name| format!("usemtl {name}\nf 1 2 3\n")).concat();
    let loaded = folder.load("a.obj", format!("mtllib a.mtl\n{TRIANGLE}{faces}"));
    loaded.assert_warns(&[&["textures", ": 1 "], &["not defined", "first: c"], &["a.mtl line 2"]]);
}

#[test]
fn a_line_that_makes_no_sense_is_quoted() {
    assert_refused("v 0 0 0\r\n\r\nv 1 0\r\n", &["line 3", "three numbers", "\"v 1 0\""]);
    assert_refused(format!("{TRIANGLE}f 1 two 3"), &["line 7", "two"]);
}

#[test]
fn coordinates_are_the_files_own_to_the_millimetre() {
    let far = "v 680000.001 5400000.002 0\nv 680010.001 5400000.002 0\nv 680000.001 5400000.002 3\nf 1 2 3";
    assert_near(load(far).bounds(""), [680_000.001, 5_400_000.002, 0.0, 680_010.001, 5_400_000.002, 3.0], 1e-4);
    let upright = load_with(far, |options| (options.z_up, options.units) = (true, Some(0.5)));
    assert_near(upright.bounds(""), [340_000.000_5, 0.0, -2_700_000.001, 340_005.000_5, 1.5, -2_700_000.001], 1e-4);
}

#[test]
fn names_keep_their_numbers_and_a_doubt_names_its_option() {
    let face = |group: &str| format!("g {group}\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf -3 -2 -1\n");
    assert_eq!(load(face("House #1") + &face("House #2 # the second")).names(), ["House #1", "House #2"]);
    let grid = "v 690000 5330000 500\nv 690010 5330000 500\nv 690000 5330010 509\nf 1 2 3";
    load(grid).assert_warns(&[&["--z-up"]]);
    let upright = load_with(grid, |options| (options.z_up, options.crs) = (true, Some("EPSG:25832".into())));
    assert_eq!(upright.bounds(""), [-5.0, 500.0, -5.0, 5.0, 509.0, 5.0]);
    upright.assert_warns(&[]);
    load("v 0 0 0\nv 20000 0 0\nv 0 12000 20000\nf 1 2 3").assert_warns(&[&["--units"]]);
}
