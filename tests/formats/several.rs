//! Several files, folders and archives as one scene.

use std::path::PathBuf;

use glam::DVec3;
use serde_json::json;
use viewcell::{Job, Placement, Scene, SceneFile};

use crate::loaded::{Folder, Loaded, assert_near};
use crate::write::citygml::{UTM, at, block, model};
use crate::write::gltf::house;
use crate::write::samples::{MTL, OBJ, collection, feature, square};
use crate::write::tiles::quadtree;
use crate::write::{gzip, png, zip};

/// A cube of 10 m.
fn tile(id: &str, east: i32) -> Vec<u8> {
    model(UTM, &[block(id, at(east, 0, 0), at(east + 10, 10, 10))]).into()
}

fn load_all(files: &[SceneFile]) -> Loaded {
    Loaded::new(Scene::load_all(files, &Job::default()).unwrap())
}

fn placed(path: PathBuf, at: [f64; 3], turn: f64, system: Option<&str>) -> SceneFile {
    let (mut file, mut placement) = (SceneFile::new(path), Placement::new(at, turn));
    placement.system = system.map(Into::into);
    file.placement = Some(placement);
    file
}

#[test]
fn a_folder_an_archive_and_a_list_give_the_same_scene() {
    let files = [
        ("a.gml", tile("west", 0)),
        ("more/b.XML.gz", gzip(&tile("middle", 10))),
        ("more/c.zip", zip(&[("c.gml", tile("east", 2000))])),
        ("codelists/roofs.xml", "<Dictionary/>".into()),
        ("readme.txt", "v 1 is the first version".into()),
        ("__MACOSX/._a.gml", vec![0, 5, 22, 7]),
    ];
    let folder = Folder::new();
    let paths = files.each_ref().map(|(name, bytes)| folder.write(&format!("town/{name}"), bytes));
    let loaded = Loaded::at(folder.path("town"));
    loaded.assert_warns(&[]);
    assert_eq!(loaded.names(), ["west", "middle", "east"]);
    assert_eq!(loaded.bounds("west")[3], loaded.bounds("middle")[0]);
    assert_eq!(loaded.centre("east") - loaded.centre("west"), DVec3::X * 2000.0);
    assert_eq!((&loaded.scene.files()[2].path, &loaded.scene.files()[2].objects), (&paths[2].join("c.gml"), &(2..3)));
    assert!(folder.load("town.zip", zip(&files)).export == loaded.export);
    assert!(load_all(&[0, 1, 2, 0].map(|index| SceneFile::new(&paths[index]))).export == loaded.export);
}

#[test]
fn files_in_an_archive_find_each_other() {
    let folder = Folder::new();
    let model = [("m/town.obj", OBJ.into()), ("m\\TOWN.MTL", MTL.into()), ("m/textures/wall.png", png())];
    let loaded = folder.load("model.zip", zip(&model));
    loaded.assert_warns(&[]);
    assert_eq!(loaded.images.len(), 1);
    assert_eq!(folder.load("tiles.3tz", zip(&quadtree("REPLACE"))).size(""), [1.0; 3]);
}

#[test]
fn an_empty_or_broken_tile_is_a_warning_unless_there_is_no_other() {
    let cut = tile("cut", 0)[..400].to_vec();
    for (bytes, words) in [
        (model(UTM, &[]).into_bytes(), ["without triangles", "a.gml"]),
        (vec![], ["a.gml", "is empty"]),
        (cut.clone(), ["a.gml", "line"]),
        ("<html>404</html>".into(), ["a.gml", "html"]),
    ] {
        let loaded = Folder::new().load("tiles.zip", zip(&[("a.gml", bytes), ("b.gml", tile("good", 0))]));
        assert_eq!(loaded.names(), ["good"]);
        loaded.assert_warns(&[&words]);
    }
    let (folder, error_of) = (Folder::new(), |path| Scene::load(path).unwrap_err().to_string());
    folder.write("tiles/notes.txt", "none yet");
    assert!(error_of(folder.path("tiles")).contains("tiles: holds no scene"));
    folder.write("tiles/a.gml", cut);
    assert!(error_of(folder.path("tiles")).contains("a.gml: line"));
    let files = [folder.write("b.gml", tile("good", 0)), folder.path("gone.gml")].map(SceneFile::new);
    assert!(Scene::load_all(&files, &Job::default()).unwrap_err().to_string().contains("gone.gml"));
}

#[test]
fn files_in_other_systems_meet_in_the_frame_of_the_first() {
    // On the central meridian of UTM zone 32, latitude 48 has this northing.
    let grid = model(UTM, &[block("grid", [500_000.0, 5_316_300.22, 0.0], [500_010.0, 5_316_310.22, 5.0])]);
    let footprint = |id, corner| collection(&[feature(id, json!([square(corner, 1e-4)]), json!({"height": 5}))]);
    let folder = Folder::new();
    let [grid, degrees, far] =
        [("a", grid), ("b", footprint("degrees", [9.0, 48.0])), ("c", footprint("far", [90.0, 8.0]))]
            .map(|(name, text)| SceneFile::new(folder.write(name, text)));
    for (files, system) in [([&grid, &degrees, &far], "EPSG:25832"), ([&degrees, &far, &grid], "EPSG:4326")] {
        let loaded = load_all(&files.map(Clone::clone));
        let south_west = |name| [loaded.bounds(name)[0], loaded.bounds(name)[5]];
        assert_near(south_west("grid"), south_west("degrees"), 0.02);
        assert_eq!(loaded.scene.georeference().unwrap().system(), Some(system));
        loaded.assert_warns(&[&["1,000 km", "c"], &["heights from the ground and from sea level", "--place"]]);
    }
}

#[test]
fn a_model_is_placed_at_a_point_or_a_coordinate_with_a_turn() {
    let folder = Folder::new();
    let mut arrow = house();
    arrow.json["nodes"][0]["translation"] = json!([0, 10, -100]);
    let (town, model) = (SceneFile::new(folder.write("a.gml", tile("town", 0))), folder.write("b.glb", arrow.glb()));
    let centre = load_all(std::slice::from_ref(&town)).centre("town");
    for file in [placed(model.clone(), centre.into(), 90.0, None), placed(model.clone(), at(5, 5, 5), 90.0, Some(UTM))]
    {
        // What lay north of the model's origin lies east of it after a quarter turn clockwise.
        for files in [[town.clone(), file.clone()], [file, town.clone()]] {
            let loaded = load_all(&files);
            assert_near((loaded.centre("house") - centre).into(), [100.0, 10.0, 0.0], 1e-6);
            assert_near(loaded.size("house"), [12.0, 20.0, 8.0], 1e-6);
            loaded.assert_warns(&[]);
        }
    }
    load_all(&[town, SceneFile::new(&model)]).assert_warns(&[&["--place", "b.glb"]]);
    let alone = load_all(&[placed(model, [11.5, 48.1, 0.0], 0.0, Some("EPSG:4326"))]);
    assert_eq!(alone.scene.georeference().unwrap().origin(), [11.5, 48.1]);
}

#[test]
fn no_path_in_an_archive_leads_out_of_it_or_is_written() {
    let folder = Folder::new();
    folder.write("in/town.mtl", MTL);
    let absolute = folder.path("absolute.gml");
    let entries = [
        ("../outside.gml", tile("up", 0)),
        ("..\\..\\windows.gml", tile("back", 20)),
        (absolute.to_str().unwrap(), tile("root", 40)),
        ("z.obj", OBJ.replace("town.mtl", "../town.mtl").into()),
    ];
    let scene = Scene::load(folder.write("in/paths.zip", zip(&entries))).unwrap();
    assert!(scene.files().iter().all(|file| file.path.starts_with(folder.path("in/paths.zip"))));
    assert!(scene.warnings().iter().any(|it| it.contains("town.mtl: not found")), "{:?}", scene.warnings());
    assert!(["up", "back"].iter().all(|name| (0..scene.object_count()).any(|it| scene.name_of(it) == Some(name))));
    let count = |name| folder.path(name).read_dir().unwrap().count();
    assert_eq!((count(""), count("in")), (1, 2));
}

#[test]
fn an_export_replaces_no_tile_and_keeps_the_frame_and_the_attributes() {
    let folder = Folder::new();
    let (tile, model) = (folder.write("town/a.gml", tile("west", 0)), folder.write("town/b.glb", house().glb()));
    assert!(Scene::load(folder.path("town")).unwrap().export(model).is_err());
    let original = Loaded::at(tile);
    let again = folder.load("out.glb", &original.export);
    assert_eq!(
        (again.scene.georeference(), again.attributes(0)),
        (original.scene.georeference(), original.attributes(0))
    );
}
