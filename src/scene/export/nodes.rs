//! Objects as glTF nodes.
//!
//! A node's matrix is decimal text and so keeps double precision: the scene that is read back is the very same. But a
//! node costs some 200 bytes and an instance 40, so in a large scene consecutive copies of a mesh become instances,
//! which are single precision, as far as that moves no point by more than [`TOLERANCE`].

use std::collections::BTreeMap;

use glam::{DAffine3, DMat3, DMat4, DVec3, Quat, Vec3};
use serde::Serialize;
use serde_json::{Value, json};

use super::glb::Data;
use crate::Scene;

pub(super) const INSTANCING: &str = "EXT_mesh_gpu_instancing";
/// Up to this many objects, each is a node of its own.
pub(super) const MOST_PLAIN_NODES: usize = 100_000;
/// In metres.
const TOLERANCE: f64 = 5e-5;
/// The accessors of fewer instances take more room than nodes.
const FEWEST_INSTANCES: usize = 8;

/// An object of the scene and its mesh in the file.
#[derive(Clone, Copy)]
pub(super) struct Placed {
    pub object: u32,
    pub mesh: usize,
}

#[derive(Serialize)]
pub(super) struct Node<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<&'a str>,
    mesh: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    translation: Option<DVec3>,
    #[serde(skip_serializing_if = "Option::is_none")]
    matrix: Option<Box<DMat4>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub extensions: Option<Value>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    extras: BTreeMap<&'a str, String>,
}

pub(super) fn nodes<'a>(scene: &'a Scene, mut placed: &[Placed], data: &mut Data) -> Vec<Node<'a>> {
    let (mut nodes, instancing) = (vec![], placed.len() > MOST_PLAIN_NODES);
    while let Some(&Placed { object, mesh }) = placed.first() {
        let (name, transform) = (scene.name_of(object), scene.objects[object as usize].world_from_mesh);
        let mut node = Node {
            name,
            mesh,
            translation: Some(transform.translation),
            matrix: None,
            extensions: None,
            extras: scene.attribute_map(object),
        };
        let copies =
            placed.iter().take_while(|next| instancing && next.mesh == mesh && scene.name_of(next.object) == name);
        let run: Vec<_> = copies.map_while(|next| instance(scene, next.object, transform.translation)).collect();
        if run.len() >= FEWEST_INSTANCES {
            node.extensions = Some(json!({ INSTANCING: { "attributes": {
                "TRANSLATION": data.floats(run.iter().map(|(_, _, translation)| translation.to_array())),
                "ROTATION": data.floats(run.iter().map(|(_, rotation, _)| rotation.to_array())),
                "SCALE": data.floats(run.iter().map(|(scale, _, _)| scale.to_array())),
            }}}));
        } else if transform.matrix3 != DMat3::IDENTITY {
            (node.translation, node.matrix) = (None, Some(Box::new(transform.into())));
        }
        placed = &placed[if node.extensions.is_some() { run.len() } else { 1 }..];
        nodes.push(node);
    }
    nodes
}

/// An object's scale, rotation and translation from `origin`, if they are true enough in single precision.
fn instance(scene: &Scene, object: u32, origin: DVec3) -> Option<(Vec3, Quat, Vec3)> {
    let exact = scene.objects[object as usize].world_from_mesh;
    let (scale, rotation, translation) = exact.to_scale_rotation_translation();
    let (scale, rotation, translation) = (scale.as_vec3(), rotation.as_quat(), (translation - origin).as_vec3());
    let rounded =
        DAffine3::from_scale_rotation_translation(scale.into(), rotation.as_dquat(), origin + translation.as_dvec3());
    let stays = |&corner| exact.transform_point3(corner).distance(rounded.transform_point3(corner)) <= TOLERANCE;
    scene.mesh_of(object).bounds().corners().iter().all(stays).then_some((scale, rotation, translation))
}
