//! A folder to load from, and what a scene holds, as the `gltf` crate reads it from the scene's export.

use std::path::PathBuf;
use std::sync::Arc;

use glam::{DMat4, DVec3};
use serde_json::Value;
use viewcell::{Backend, Job, LoadOptions, Options, Pvs, Scene, Viewcell, Visibility};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    pub fn load(&self, name: &str, content: impl AsRef<[u8]>) -> Loaded {
        Loaded::at(self.write(name, content))
    }
}

pub fn load(content: impl AsRef<[u8]>) -> Loaded {
    load_with(content, |_| {})
}

pub fn load_with(content: impl AsRef<[u8]>, set: impl FnOnce(&mut LoadOptions)) -> Loaded {
    let folder = Folder::new();
    Loaded::with(folder.write("scene", content), set)
}

/// Asserts one line of error that names the file and has all of `words`.
#[track_caller]
pub fn assert_refused(content: impl AsRef<[u8]>, words: &[&str]) {
    let error = Scene::load(Folder::new().write("some file", content)).map(drop).unwrap_err().to_string();
    assert!(error.contains("some file: ") && !error.contains(char::is_control), "{error}");
    assert!(words.iter().all(|word| error.contains(word)), "should say {words:?}: {error}");
}

#[track_caller]
pub fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N], tolerance: f64) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{found:?} is not {expected:?}");
}

#[derive(Debug, PartialEq)]
pub struct Triangle {
    pub object: String,
    pub corners: [DVec3; 3],
    pub material: usize,
    pub uvs: Option<[[f32; 2]; 3]>,
    pub normals: Option<[[f32; 3]; 3]>,
    pub colors: Option<[[u8; 4]; 3]>,
}

impl Triangle {
    /// As long as the triangle's area.
    pub fn normal(&self) -> DVec3 {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a) / 2.0
    }
}

pub struct Loaded {
    pub scene: Arc<Scene>,
    pub export: Vec<u8>,
    pub json: Value,
    pub triangles: Vec<Triangle>,
    pub images: Vec<image::RgbaImage>,
}

impl Loaded {
    pub fn at(path: PathBuf) -> Self {
        Self::with(path, |_| {})
    }

    pub fn with(path: PathBuf, set: impl FnOnce(&mut LoadOptions)) -> Self {
        let mut options = LoadOptions::default();
        set(&mut options);
        Self::new(Scene::load_with(path, &options, &Job::default()).unwrap())
    }

    pub fn new(scene: Scene) -> Self {
        let folder = Folder::new();
        scene.export(folder.path("out.glb")).unwrap();
        let export = std::fs::read(folder.path("out.glb")).unwrap();
        let json: Value = serde_json::from_slice(&gltf::Glb::from_slice(&export).unwrap().json).unwrap();
        let (mut triangles, mut images) = (vec![], vec![]);
        if scene.triangle_count() > 0 {
            let file = gltf::Gltf::from_slice(&export).unwrap();
            let blob = file.blob.as_deref().unwrap();
            file.nodes().for_each(|node| read_node(&node, &json["nodes"][node.index()], blob, &mut triangles));
            for image in file.images() {
                let gltf::image::Source::View { view, .. } = image.source() else { panic!("not embedded") };
                images.push(image::load_from_memory(&blob[view.offset()..][..view.length()]).unwrap().into_rgba8());
            }
        }
        assert_eq!(triangles.len(), scene.triangle_count() as usize);
        Self { scene: Arc::new(scene), export, json, triangles, images }
    }

    pub fn names(&self) -> Vec<&str> {
        (0..self.scene.object_count()).map(|object| self.scene.name_of(object).unwrap_or_default()).collect()
    }

    pub fn attributes(&self, object: u32) -> Vec<(&str, &str)> {
        self.scene.attributes_of(object).collect()
    }

    /// The triangles of the objects whose names start with `name`.
    pub fn of(&self, name: &str) -> impl Iterator<Item = &Triangle> + Clone {
        self.triangles.iter().filter(move |triangle| triangle.object.starts_with(name))
    }

    pub fn material(&self, name: &str) -> &Value {
        &self.json["materials"][self.of(name).next().unwrap().material]
    }

    pub fn bounds(&self, name: &str) -> [f64; 6] {
        let corners = self.of(name).flat_map(|triangle| triangle.corners);
        let [min, max] = [DVec3::min, DVec3::max].map(|pick| corners.clone().reduce(pick).unwrap());
        [min.x, min.y, min.z, max.x, max.y, max.z]
    }

    pub fn size(&self, name: &str) -> [f64; 3] {
        let bounds = self.bounds(name);
        [0, 1, 2].map(|axis| bounds[axis + 3] - bounds[axis])
    }

    pub fn centre(&self, name: &str) -> DVec3 {
        let bounds = self.bounds(name);
        [0, 1, 2].map(|axis| (bounds[axis + 3] + bounds[axis]) / 2.0).into()
    }

    pub fn area(&self, name: &str) -> f64 {
        self.of(name).map(|triangle| triangle.normal().length()).sum()
    }

    /// The volume between height 0 and what faces up, less that under what faces down.
    pub fn volume(&self, name: &str) -> f64 {
        self.of(name).map(|it| it.normal().y * it.corners.iter().sum::<DVec3>().y / 3.0).sum()
    }

    /// The PVS of a cell 20 cm wide.
    pub fn pvs(&self, eye: impl Into<DVec3>) -> Pvs {
        let (eye, mut options) = (eye.into(), Options::default());
        options.backend = Backend::Cpu;
        let cell = Viewcell::new((eye - 0.1).into(), (eye + 0.1).into()).unwrap();
        Visibility::new(self.scene.clone()).unwrap().pvs(cell, &options).unwrap()
    }

    pub fn seen_from(&self, eye: impl Into<DVec3>) -> Vec<&str> {
        self.pvs(eye).objects(&self.scene).iter().map(|&object| self.scene.name_of(object).unwrap()).collect()
    }

    /// Asserts these warnings and no others, each by words that it has.
    #[track_caller]
    pub fn assert_warns(&self, expected: &[&[&str]]) {
        let warnings = self.scene.warnings();
        let has = |words: &&[&str]| warnings.iter().any(|warning| words.iter().all(|word| warning.contains(word)));
        assert!(warnings.len() == expected.len() && expected.iter().all(has), "{warnings:?} should be {expected:?}");
    }
}

/// The transform comes from the JSON, since the crate holds it in single precision.
fn read_node(node: &gltf::Node, json: &Value, blob: &[u8], triangles: &mut Vec<Triangle>) {
    fn at<T: Copy>(corners: [u32; 3], values: &Option<Vec<T>>) -> Option<[T; 3]> {
        values.as_ref().map(|values| corners.map(|vertex| values[vertex as usize]))
    }
    let moved = || DMat4::from_translation(serde_json::from_value(json["translation"].clone()).unwrap());
    let transform: DMat4 = serde_json::from_value(json["matrix"].clone()).unwrap_or_else(|_| moved());
    for primitive in node.mesh().unwrap().primitives() {
        let reader = primitive.reader(|_| Some(blob));
        let positions = reader.read_positions().map(Iterator::collect);
        let normals = reader.read_normals().map(Iterator::collect);
        let uvs = reader.read_tex_coords(0).map(|uvs| uvs.into_f32().collect());
        let colors = reader.read_colors(0).map(|colors| colors.into_rgba_u8().collect());
        let indices: Vec<u32> = reader.read_indices().unwrap().into_u32().collect();
        triangles.extend(indices.as_chunks().0.iter().map(|&corners| Triangle {
            object: node.name().unwrap_or_default().into(),
            corners: at(corners, &positions).unwrap().map(|it| transform.transform_point3(it.map(f64::from).into())),
            material: primitive.material().index().unwrap(),
            uvs: at(corners, &uvs),
            normals: at(corners, &normals),
            colors: at(corners, &colors),
        }));
    }
}
