//! What is exported reads back as the same scene, and no input is ever replaced.

use viewcell::Scene;

use crate::loaded::{Folder, Loaded, load};
use crate::write::gltf::{F32, house};
use crate::write::png;
use crate::write::samples::{self, MTL, OBJ};

#[test]
fn every_format_reads_back_with_the_same_looks_names_and_pvs() {
    let folder = Folder::new();
    samples::write_companions(&folder, ".");
    for (extension, text) in samples::texts() {
        let first = folder.load(extension, text);
        let second = load(&first.export);
        assert_eq!((&first.triangles, first.names()), (&second.triangles, second.names()), "{extension}");
        assert!(first.export == second.export, "{extension}");
        let eye = first.centre("").with_y(1.5) + glam::DVec3::Z * 40.0;
        assert!(first.pvs(eye).triangle_count() > 0 && first.pvs(eye).runs() == second.pvs(eye).runs(), "{extension}");
    }
}

#[test]
fn no_file_that_was_read_is_replaced() {
    let folder = Folder::new();
    let inputs = [("town.obj", OBJ.as_bytes()), ("town.mtl", MTL.as_bytes()), ("wall.png", &png())];
    inputs.iter().for_each(|(name, bytes)| _ = folder.write(name, bytes));
    let scene = Scene::load(folder.path("town.obj")).unwrap();
    for (name, bytes) in inputs {
        let error = scene.export(folder.path(&format!("./{name}"))).unwrap_err().to_string();
        assert!(error.contains("will not replace"), "{error}");
        assert_eq!(std::fs::read(folder.path(name)).unwrap(), bytes);
    }
    assert_eq!(folder.path("").read_dir().unwrap().count(), 3);
}

#[test]
fn a_large_scene_is_written_as_instances() {
    let (folder, mut file) = (Folder::new(), house());
    let offsets: Vec<[f32; 3]> = (0..120_000u32).map(|i| [(i % 400 * 2) as f32, 0.0, (i / 400 * 2) as f32]).collect();
    let offsets = file.accessor(&offsets, F32, "VEC3");
    file.json["nodes"][0]["extensions"]["EXT_mesh_gpu_instancing"]["attributes"]["TRANSLATION"] = offsets.into();
    Scene::load(folder.write("in.glb", file.glb())).unwrap().export(folder.path("out.glb")).unwrap();
    let again = Scene::load(folder.path("out.glb")).unwrap();
    assert_eq!((again.object_count(), again.name_of(119_999)), (120_000, Some("house")));
    assert!(folder.path("out.glb").metadata().unwrap().len() < 41 * 120_000);
}

#[test]
fn the_sample_quarter_is_textured_and_mostly_hidden_from_its_street() {
    let quarter = Loaded::new(Scene::load(concat!(env!("CARGO_MANIFEST_DIR"), "/assets/quarter.glb")).unwrap());
    quarter.assert_warns(&[]);
    assert!(quarter.triangles.len() >= 4000 && !quarter.images.is_empty());
    assert!((100..2000).contains(&quarter.pvs([0.0, 1.7, 0.0]).triangle_count()));
}
