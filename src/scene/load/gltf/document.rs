//! The part of glTF's JSON that a scene needs.
//!
//! What the `gltf` crate does not declare well enough is declared here: it holds node transforms in single precision,
//! which is half a metre at a national-grid northing, and does not know the compression extensions.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat4, DQuat, DVec3};
use gltf::json::{Accessor, Material, Skin, buffer::View, texture::Sampler};
use serde::Deserialize;
use serde::de::IgnoredAny;
use serde_json::Value;

use crate::scene::load::Parsed;
use crate::scene::load::json::{Number, floats};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Document {
    pub asset: Asset,
    pub extensions_required: Vec<String>,
    pub scene: Option<usize>,
    pub scenes: Vec<Roots>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub accessors: Vec<Accessor>,
    pub buffer_views: Vec<View>,
    pub buffers: Vec<Resource>,
    pub materials: Vec<Material>,
    pub textures: Vec<Texture>,
    pub samplers: Vec<Sampler>,
    pub images: Vec<Resource>,
    pub animations: Vec<IgnoredAny>,
    pub skins: Vec<Skin>,
    pub extensions: Value,
}

impl Document {
    /// The elements of an accessor. Any more than 32 bits can count are beyond the limits alike.
    pub fn count(&self, accessor: usize) -> Parsed<u64> {
        Ok(entry(&self.accessors, "accessor", accessor)?.count.0.min(u32::MAX.into()))
    }
}

/// Entry `index` of one of the document's lists.
pub(super) fn entry<'a, T>(list: &'a [T], kind: &str, index: usize) -> Parsed<&'a T> {
    list.get(index).ok_or_else(|| format!("there is no {kind} {index}").into())
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Asset {
    pub version: String,
    pub copyright: Option<String>,
    /// An export keeps the geographic origin here.
    pub extras: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Roots {
    pub nodes: Vec<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Node {
    pub name: Option<String>,
    pub mesh: Option<usize>,
    pub children: Vec<usize>,
    matrix: Option<Box<[Number; 16]>>,
    translation: Option<[Number; 3]>,
    rotation: Option<[Number; 4]>,
    scale: Option<[Number; 3]>,
    pub skin: Option<usize>,
    pub weights: Box<[Number]>,
    extensions: Option<Box<Value>>,
    pub extras: Option<Box<serde_json::value::RawValue>>,
}

impl Node {
    /// Null if it has none of that name.
    pub fn extension(&self, name: &str) -> &Value {
        self.extensions.as_ref().map_or(&Value::Null, |all| &all[name])
    }

    pub fn parent_from_node(&self) -> DAffine3 {
        match &self.matrix {
            Some(matrix) => DAffine3::from_mat4(DMat4::from_cols_array(&floats(matrix))),
            None => compose(
                self.translation.as_ref().map_or(DVec3::ZERO, floats),
                self.rotation.as_ref().map_or(DQuat::IDENTITY, |it| DQuat::from_array(floats(it))),
                self.scale.as_ref().map_or(DVec3::ONE, floats),
            ),
        }
    }
}

/// A quaternion that is a unit one to single precision is taken as written, as other readers take it.
pub(super) fn compose(translation: DVec3, rotation: DQuat, scale: DVec3) -> DAffine3 {
    let rotation = match rotation.length_squared() {
        0.0 => DQuat::IDENTITY,
        square if (square - 1.0).abs() > 1e-6 => rotation.normalize(),
        _ => rotation,
    };
    DAffine3::from_scale_rotation_translation(scale, rotation, translation)
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Mesh {
    pub name: Option<String>,
    pub primitives: Vec<Primitive>,
    pub weights: Box<[Number]>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Primitive {
    pub attributes: BTreeMap<String, usize>,
    pub indices: Option<usize>,
    pub material: Option<usize>,
    pub mode: Option<u32>,
    pub targets: Vec<BTreeMap<String, usize>>,
    pub extensions: PrimitiveExtensions,
}

#[derive(Default, Deserialize)]
pub(super) struct PrimitiveExtensions {
    #[serde(rename = "KHR_draco_mesh_compression")]
    pub draco: Option<Draco>,
    #[serde(rename = "EXT_mesh_features", default)]
    pub features: Value,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Draco {
    pub buffer_view: usize,
    pub attributes: BTreeMap<String, u32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Meshopt {
    pub buffer: usize,
    #[serde(default)]
    pub byte_offset: usize,
    pub byte_length: usize,
    pub byte_stride: usize,
    pub count: usize,
    pub mode: String,
    pub filter: Option<String>,
}

/// A buffer or an image.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Resource {
    pub uri: Option<String>,
    pub buffer_view: Option<usize>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Texture {
    pub source: Option<usize>,
    pub sampler: Option<usize>,
    pub extensions: Value,
}
