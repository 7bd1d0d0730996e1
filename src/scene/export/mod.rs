//! Writes scenes as uncompressed GLB, with the triangles in the order of their numbers.

mod appearance;
mod glb;
mod nodes;

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;
use std::path::Path;

use appearance::{Appearance, TRANSMISSION};
use glam::Vec3;
use glb::Data;
use nodes::{INSTANCING, Node, Placed};
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::{Value, json};

use super::{SceneMesh, write_whole};
use crate::{Error, Job, Result, Scene};

impl Scene {
    /// Writes the scene as GLB, with its materials, textures, names and the numbers of its triangles.
    ///
    /// # Errors
    /// If the file cannot be written, or the scene was read from it. What was at `path` then stays as it was.
    pub fn export(&self, path: impl AsRef<Path>) -> Result<()> {
        self.export_triangles(std::slice::from_ref(&(0..self.triangle_count)), path.as_ref(), &Job::default())
    }

    /// Writes only `triangles`: sorted runs that do not overlap.
    pub(crate) fn export_triangles(&self, triangles: &[Range<u32>], path: &Path, job: &Job) -> Result<()> {
        if path.canonicalize().is_ok_and(|path| self.inputs.contains(&path)) {
            return Err(Error::file(path, "the scene was read from this file, so export will not replace it"));
        }
        let written = write_whole(path, |out| {
            let mut document = Document::new(self);
            document.fill(self, triangles, job)?;
            glb::write(serde_json::to_vec(&document)?, &document.data.bytes, out)
        });
        written.or_else(|error| job.check().and(Err(error)))
    }
}

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
struct Document<'a> {
    asset: Value,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    extensions_used: Vec<&'static str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    extensions_required: Vec<&'static str>,
    scene: u8,
    scenes: [Roots; 1],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    nodes: Vec<Node<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    meshes: Vec<Primitives>,
    #[serde(flatten)]
    appearance: Appearance,
    #[serde(flatten)]
    data: Data,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    buffers: Vec<Value>,
}

#[derive(Default, Serialize)]
struct Roots {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    nodes: Vec<usize>,
}

#[derive(Serialize)]
struct Primitives {
    primitives: Vec<Primitive>,
}

#[derive(Serialize)]
struct Primitive {
    attributes: BTreeMap<&'static str, usize>,
    indices: usize,
    material: usize,
}

impl<'a> Document<'a> {
    fn new(scene: &Scene) -> Self {
        let mut asset = json!({ "version": "2.0", "generator": "viewcell" });
        if let Some(credit) = &scene.credit {
            asset["copyright"] = credit.as_str().into();
        }
        if let Some(origin) = &scene.origin {
            asset["extras"]["origin"] = origin.as_str().into();
        }
        if let Some(georeference) = scene.georeference() {
            asset["extras"]["georeference"] = json!(georeference);
        }
        Self { asset, ..Self::default() }
    }

    fn fill(&mut self, scene: &'a Scene, triangles: &[Range<u32>], job: &Job) -> io::Result<()> {
        job.begin("exporting", scene.objects.len());
        let (mut placed, mut meshes) = (vec![], FxHashMap::default());
        for object in 0..scene.object_count() {
            job.check().map_err(io::Error::other)?;
            job.advance(1);
            let all = scene.triangles_of(object);
            let kept: Vec<_> = within(triangles, &all).map(|run| run.start - all.start..run.end - all.start).collect();
            if kept.is_empty() {
                continue;
            }
            let mesh = *meshes.entry((scene.objects[object as usize].mesh, kept.clone())).or_insert(self.meshes.len());
            if mesh == self.meshes.len() {
                self.add_mesh(scene, scene.mesh_of(object), &kept)?;
            }
            placed.push(Placed { object, mesh });
        }
        self.nodes = nodes::nodes(scene, &placed, &mut self.data);
        self.scenes[0].nodes = (0..self.nodes.len()).collect();
        if self.nodes.iter().any(|node| node.extensions.is_some()) {
            self.extensions_used.push(INSTANCING);
            self.extensions_required.push(INSTANCING);
        }
        self.extensions_used.extend(self.appearance.uses_transmission.then_some(TRANSMISSION));
        self.buffers.extend((!placed.is_empty()).then(|| json!({ "byteLength": self.data.bytes.len() })));
        Ok(())
    }

    /// Adds the `kept` triangles of a mesh: a primitive a part, with only the vertices that it uses.
    fn add_mesh(&mut self, scene: &Scene, mesh: &SceneMesh, kept: &[Range<u32>]) -> io::Result<()> {
        let mut primitives = vec![];
        for part in &mesh.parts {
            let (mut vertices, mut renumbered) = (vec![], FxHashMap::default());
            let corners =
                within(kept, &part.triangles).flatten().flat_map(|triangle| mesh.triangles[triangle as usize]);
            let renumber = |vertex| {
                *renumbered.entry(vertex).or_insert_with(|| {
                    vertices.push(vertex as usize);
                    vertices.len() as u32 - 1
                })
            };
            let indices: Vec<u32> = corners.map(renumber).collect();
            if indices.is_empty() {
                continue;
            }
            let (data, vertices) = (&mut self.data, || vertices.iter().copied());
            let mut attributes = BTreeMap::from([("POSITION", data.positions(vertices().map(|i| mesh.positions[i])))]);
            if !mesh.normals.is_empty() && vertices().all(|i| mesh.normals[i] != Vec3::ZERO) {
                attributes.insert("NORMAL", data.floats(vertices().map(|i| mesh.normals[i].to_array())));
            }
            if scene.materials[part.material as usize].texture.is_some() {
                let uvs = vertices().map(|i| mesh.uvs.get(i).copied().unwrap_or_default().to_array());
                attributes.insert("TEXCOORD_0", data.floats(uvs));
            }
            if !mesh.colors.is_empty() {
                attributes.insert("COLOR_0", data.colors(vertices().map(|i| mesh.colors[i])));
            }
            let material = self.appearance.material(scene, part.material, data)?;
            primitives.push(Primitive { attributes, indices: data.indices(&indices), material });
        }
        self.meshes.push(Primitives { primitives });
        Ok(())
    }
}

/// What lies within `window` of sorted `runs`.
fn within(runs: &[Range<u32>], window: &Range<u32>) -> impl Iterator<Item = Range<u32>> {
    let later = &runs[runs.partition_point(|run| run.end <= window.start)..];
    later.iter().map(|run| run.start.max(window.start)..run.end.min(window.end)).take_while(|run| !run.is_empty())
}
