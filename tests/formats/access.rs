//! Which files a model may read.

use std::path::PathBuf;

use serde_json::json;
use viewcell::{Job, LoadOptions, Scene};

use crate::loaded::{Folder, Loaded};
use crate::write::gltf::{Gltf, house};
use crate::write::tiles::{tile, tileset};
use crate::write::{png, zip};

fn showing(uri: &str) -> Vec<u8> {
    let mut file = Gltf::new();
    file.textured("sign", json!({"uri": uri}));
    file.glb()
}

/// Asserts that the model's one picture is read only with a root, and that the warning says so.
#[track_caller]
fn assert_needs_root(folder: &Folder, model: PathBuf) {
    let loaded = Loaded::at(model.clone());
    assert!(loaded.images.is_empty());
    loaded.assert_warns(&[&["--root"]]);
    assert_eq!(Loaded::with(model, |options| options.root = Some(folder.path(""))).images.len(), 1);
}

#[test]
fn a_model_reads_its_own_folder_and_the_pictures_beside_it() {
    for uri in ["a.dat", "maps/deep/a.png", "../maps/a.png", "../Maps/wood/A.PNG", "../model/a.dat"] {
        let folder = Folder::new();
        folder.write("town/model/empty", "");
        folder.write(&format!("town/model/{}", uri.to_lowercase()), png());
        let loaded = folder.load("town/model/a.glb", showing(uri));
        loaded.assert_warns(&[]);
        assert_eq!(loaded.images.len(), 1, "{uri}");
    }
}

#[test]
fn all_else_needs_a_root() {
    for uri in ["../a.png", "../../other/a.png", "../maps/a.dat", "../.private/a.png", ".git/a.png", ".a.png"] {
        let folder = Folder::new();
        let model = folder.write("town/model/a.glb", showing(&uri.replace("..", "%2e%2E")));
        folder.write(&format!("town/model/{uri}"), png());
        assert_needs_root(&folder, model);
    }
}

#[test]
fn a_buffer_beside_the_folder_is_judged_by_its_ending() {
    let folder = Folder::new();
    for (name, is_read) in [("a.bin", true), ("a.txt", false), ("a.json", false), ("a.png", false)] {
        folder.write(&format!("data/{name}"), house().bin);
        let loaded = Scene::load(folder.write("model/a.gltf", house().text_with(&format!("../data/{name}"))));
        assert_eq!(loaded.map(drop).map_err(|it| it.to_string().contains("--root")), is_read.then_some(()).ok_or(true));
    }
}

#[test]
fn an_absolute_path_falls_back_to_its_name_beside_the_model() {
    let folder = Folder::new();
    let picture = folder.write("maps/a.png", png());
    for uri in [picture.display().to_string(), format!("file://{}", picture.display())] {
        assert_needs_root(&folder, folder.write("model/a.glb", showing(&uri)));
        assert_needs_root(&folder, folder.write("maps/a.zip", zip(&[("a.glb", showing(&uri))])));
        let packed = folder.load("b.zip", zip(&[("a.glb", showing(&uri)), ("a.png", png())]));
        assert_eq!(packed.images.len(), 1);
    }
    folder.write("model/a.png", png());
    folder.load("model/a.glb", showing("/home/author/a.png")).assert_warns(&[]);
}

#[test]
fn a_file_beside_the_folder_cannot_lead_further() {
    let folder = Folder::new();
    folder.write("far/b.glb", house().glb());
    folder.write("town/east/a.glb", house().glb());
    let inner = json!({"children": [tile("a.glb", 0.0), tile("../../far/b.glb", 0.0)]});
    folder.write("town/east/tileset.json", tileset(inner));
    let loaded = folder.load("town/all/tileset.json", tileset(tile("../east/tileset.json", 9.0)));
    assert_eq!(loaded.names(), ["house"]);
    loaded.assert_warns(&[&["b.glb", "--root"]]);
}

#[cfg(unix)]
#[test]
fn a_link_is_followed_only_within_the_folder() {
    use std::os::unix::fs::symlink;
    let folder = Folder::new();
    let (own, other) = (folder.write("model/own.png", png()), folder.write("private/b.png", png()));
    symlink(own, folder.path("model/near.png")).unwrap();
    symlink(other, folder.path("model/far.png")).unwrap();
    symlink(folder.path("private"), folder.path("model/maps")).unwrap();
    folder.load("model/a.glb", showing("near.png")).assert_warns(&[]);
    for uri in ["far.png", "maps/b.png", "MAPS/B.png"] {
        assert_needs_root(&folder, folder.write("model/a.glb", showing(uri)));
    }
}

#[test]
fn a_root_must_be_a_folder() {
    let (folder, mut options) = (Folder::new(), LoadOptions::default());
    options.root = Some(folder.path("gone"));
    let error = Scene::load_with(folder.write("a.glb", house().glb()), &options, &Job::default()).unwrap_err();
    assert!(error.to_string().contains("gone: is no folder"), "{error}");
}
