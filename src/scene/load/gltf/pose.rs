//! A mesh at rest: with its default morph weights, and skinned to its joints as the nodes place them.

use glam::{DAffine3, DMat4, DVec3, Vec3};

use super::Parsed;
use super::accessor::Rows;
use super::buffers::Buffers;
use super::document::{Node, Primitive, entry};

#[derive(Default)]
pub(super) struct Pose {
    weights: Vec<f64>,
    /// For each joint, from the mesh to the world less the anchor. Empty without a skin.
    joints: Vec<DMat4>,
    /// Where a skinned mesh's origin lies. Its own node does not move it.
    pub anchor: Option<DVec3>,
}

impl Pose {
    /// `node` is given if it has weights or a skin. `world_from_nodes` is empty if the document has no skin.
    pub fn new(mesh: usize, node: Option<&Node>, world_from_nodes: &[DAffine3], buffers: &Buffers) -> Parsed<Self> {
        let document = buffers.document;
        let weights =
            node.map(|node| &node.weights).filter(|own| !own.is_empty()).unwrap_or(&document.meshes[mesh].weights);
        let mut pose = Self { weights: weights.iter().map(|weight| weight.0).collect(), ..Self::default() };
        let has_joints = document.meshes[mesh].primitives.iter().any(|it| it.attributes.contains_key("JOINTS_0"));
        let Some(skin) = node.and_then(|node| node.skin).filter(|_| has_joints) else { return Ok(pose) };
        let skin = entry(&document.skins, "skin", skin)?;
        buffers.budget.claim((skin.joints.len() * size_of::<DMat4>()) as u64)?;
        let inverses = skin.inverse_bind_matrices.map(|accessor| buffers.rows(accessor.value(), 16)).transpose()?;
        for (index, &joint) in skin.joints.iter().enumerate() {
            let inverse = inverses.as_ref().filter(|rows| index < rows.count);
            let joint_from_mesh = inverse.map_or(DMat4::IDENTITY, |rows| DMat4::from_cols_array(&rows.get(index)));
            let world_from_mesh = DMat4::from(*entry(world_from_nodes, "node", joint.value())?) * joint_from_mesh;
            let anchor = *pose.anchor.get_or_insert(world_from_mesh.w_axis.truncate());
            pose.joints.push(DMat4::from_translation(-anchor) * world_from_mesh);
        }
        Ok(pose)
    }

    /// Moves a primitive's vertices. `row_of` gives each one's row in the attributes, of which there are `rows`.
    pub fn apply<'a>(
        &self,
        primitive: &Primitive,
        [positions, normals]: [&mut [Vec3]; 2],
        (rows, row_of): (usize, impl Fn(usize) -> usize),
        attribute: impl Fn(&str, usize) -> Parsed<Option<Rows<'a>>>,
        buffers: &Buffers,
    ) -> Parsed<()> {
        for (target, &weight) in primitive.targets.iter().zip(&self.weights).filter(|(_, weight)| **weight != 0.0) {
            buffers.budget.claim(size_of_val(positions) as u64)?;
            for (name, values) in [("POSITION", &mut *positions), ("NORMAL", &mut *normals)] {
                let Some(&accessor) = target.get(name) else { continue };
                let shifts = Some(buffers.rows(accessor, 3)?).filter(|shifts| shifts.count >= rows);
                let shifts = shifts.ok_or_else(|| format!("a morph target has fewer elements than {name}"))?;
                let shift = |vertex| (weight * DVec3::from(shifts.get(row_of(vertex)))).as_vec3();
                values.iter_mut().enumerate().for_each(|(vertex, value)| *value += shift(vertex));
            }
        }
        let mut sets = vec![];
        while !self.joints.is_empty()
            && let Some(joints) = attribute(&format!("JOINTS_{}", sets.len()), 4)?
            && let Some(weights) = attribute(&format!("WEIGHTS_{}", sets.len()), 4)?
        {
            buffers.budget.claim(size_of_val(positions) as u64)?;
            sets.push((joints, weights));
        }
        for vertex in 0..if sets.is_empty() { 0 } else { positions.len() } {
            let row = row_of(vertex);
            let pulls =
                sets.iter().flat_map(|(joints, weights)| joints.get::<4>(row).into_iter().zip(weights.get::<4>(row)));
            let sum: DMat4 = pulls.filter_map(|(joint, weight)| Some(*self.joints.get(joint as usize)? * weight)).sum();
            // The weights should add up to 1, and their sum is in this corner.
            let blend = DAffine3::from_mat4(if sum.w_axis.w > 0.0 { sum / sum.w_axis.w } else { self.joints[0] });
            positions[vertex] = blend.transform_point3(positions[vertex].as_dvec3()).as_vec3();
            if let Some(normal) = normals.get_mut(vertex) {
                *normal = blend.transform_vector3(normal.as_dvec3()).as_vec3();
            }
        }
        if !sets.is_empty() || !primitive.targets.is_empty() {
            normals.iter_mut().for_each(|normal| *normal = normal.normalize_or_zero());
        }
        Ok(())
    }
}
