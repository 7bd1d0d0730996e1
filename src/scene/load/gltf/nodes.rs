//! The node tree, and the objects that it places.

use glam::{DAffine3, DQuat, DVec3};

use super::buffers::Buffers;
use super::document::{Document, Node, compose, entry};
use super::features::{Source, feature_name};
use super::{At, Damage, Loader, Parsed, json};
use crate::scene::about::Record;

const INSTANCE_ATTRIBUTES: [(&str, usize); 3] = [("TRANSLATION", 3), ("ROTATION", 4), ("SCALE", 3)];

/// A mesh, and the node that gives it a pose of its own.
pub(super) type Posed = (usize, Option<usize>);

/// A node that has a mesh.
pub(super) struct Placement {
    pub node: usize,
    pub posed: Posed,
    pub world_from_node: DAffine3,
    /// By `KHR_node_visibility`, on it or above it.
    is_hidden: bool,
}

/// The default scene's meshes, depth first, parent before children. If there are skins, also where each node is.
pub(super) fn walk(document: &Document, world_from_file: DAffine3) -> Parsed<(Vec<Placement>, Vec<DAffine3>)> {
    let roots = if document.scenes.is_empty() {
        let mut is_root = vec![true; document.nodes.len()];
        for &child in
            document.nodes.iter().flat_map(|node| &node.children).filter(|&&child| child < document.nodes.len())
        {
            is_root[child] = false;
        }
        (0..is_root.len()).filter(|&node| is_root[node]).collect()
    } else {
        entry(&document.scenes, "scene", document.scene.unwrap_or(0))?.nodes.clone()
    };
    let possible_joints = document.nodes.iter().filter(|_| !document.skins.is_empty());
    let mut world_from_nodes: Vec<_> = possible_joints.map(|node| world_from_file * node.parent_from_node()).collect();
    let mut pending: Vec<_> = roots.iter().rev().map(|&root| (root, world_from_file, false)).collect();
    let (mut placements, mut seen) = (vec![], vec![false; document.nodes.len()]);
    while let Some((index, world_from_parent, is_under_hidden)) = pending.pop() {
        let node = entry(&document.nodes, "node", index)?;
        if std::mem::replace(&mut seen[index], true) {
            return Err(format!("node {index} is reached twice: the nodes form a cycle or share a child").into());
        }
        let world_from_node = world_from_parent * node.parent_from_node();
        let is_hidden =
            is_under_hidden || node.extensions.visibility.as_ref().is_some_and(|it| it.visible == Some(false));
        if let Some(slot) = world_from_nodes.get_mut(index) {
            *slot = world_from_node;
        }
        if let Some(mesh) = node.mesh {
            entry(&document.meshes, "mesh", mesh).at(format_args!("node {index}"))?;
            let posed = (mesh, (node.skin.is_some() || !node.weights.is_empty()).then_some(index));
            placements.push(Placement { node: index, posed, world_from_node, is_hidden });
        }
        pending.extend(node.children.iter().rev().map(|&child| (child, world_from_node, is_hidden)));
    }
    if document.scenes.is_empty()
        && let Some(node) = seen.iter().position(|seen| !seen)
    {
        return Err(format!("node {node} has no root: the nodes form a cycle").into());
    }
    Ok((placements, world_from_nodes))
}

pub(super) fn copies(node: &Node, document: &Document) -> Parsed<u64> {
    let first = node.extensions.instancing.as_ref().and_then(|instancing| instancing.attributes.values().next());
    first.map_or(Ok(1), |&index| Ok(entry(&document.accessors, "accessor", index)?.count.into()))
}

/// Adds a node's object, or one for each of its instances. A hidden one shrinks to a point, so that the numbering holds.
pub(super) fn place(
    placement: &Placement,
    mesh: u32,
    records: &[Record],
    buffers: &Buffers,
    loader: &mut Loader,
) -> Parsed<()> {
    let node = &buffers.document.nodes[placement.node];
    let copies = copies(node, buffers.document)? as usize;
    let [translations, rotations, scales] = INSTANCE_ATTRIBUTES.map(|(name, width)| {
        let index = node.extensions.instancing.as_ref().and_then(|instancing| instancing.attributes.get(name));
        match index.map(|&index| buffers.rows(index, width)).transpose() {
            Ok(Some(rows)) if rows.count != copies => {
                Err(format!("{name} has {} of {copies} instances", rows.count).into())
            }
            rows => rows,
        }
    });
    let (translations, rotations, scales) = (translations?, rotations?, scales?);
    let (first, place) = (loader.scene.object_count(), format_args!("node {}", placement.node));
    let mut world_from_node = placement.world_from_node;
    if placement.is_hidden {
        world_from_node.matrix3 *= 0.0;
        loader.notes.add(Damage::Hidden, place);
    }
    let name = node.name.as_deref().or(buffers.document.meshes[placement.posed.0].name.as_deref());
    let features = instance_features(node, copies, buffers).filter(|_| !records.is_empty());
    for copy in 0..copies {
        let node_from_mesh = compose(
            translations.as_ref().map_or(DVec3::ZERO, |rows| rows.get(copy).into()),
            rotations.as_ref().map_or(DQuat::IDENTITY, |rows| DQuat::from_array(rows.get(copy))),
            scales.as_ref().map_or(DVec3::ONE, |rows| rows.get(copy).into()),
        );
        let object = loader.add_object(mesh, world_from_node * node_from_mesh, place)?;
        if let Some(record) = features.as_ref().and_then(|feature_of| records.get(feature_of(copy)? as usize)) {
            loader.budget.claim((record.bytes() + name.map_or(0, str::len)) as u64)?;
            loader.scene.describe(object, feature_name(record).or(name), record);
        }
        loader.job.advance(1)?;
    }
    if features.is_some() {
        return Ok(());
    }
    let mut attributes = Record::default();
    if let Some(extras @ serde_json::Value::Object(_)) = &json::parse(node.extras.as_deref()) {
        attributes.add_json("", extras);
    }
    loader.budget.claim((attributes.bytes() + name.map_or(0, str::len)) as u64)?;
    loader.scene.describe(first, name, &attributes);
    Ok(())
}

/// The feature of each instance, by `EXT_instance_features`. Without an attribute, its id is its number.
fn instance_features(node: &Node, copies: usize, buffers: &Buffers) -> Option<impl Fn(usize) -> Option<u32>> {
    let source = Source::of_set(node.extensions.features.as_ref()?["featureIds"].get(0)?, buffers);
    let accessor = node.extensions.instancing.as_ref()?.attributes.get(&source.attribute);
    let ids = accessor.map(|&index| buffers.rows(index, 1).ok().filter(|ids| ids.count >= copies).ok_or(()));
    let ids = ids.transpose().ok()?;
    Some(move |copy: usize| source.feature(ids.as_ref().map_or(copy as f64, |ids| ids.get::<1>(copy)[0])))
}
