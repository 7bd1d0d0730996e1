//! Keeps a viewcell world equal to the marked meshes.

use std::collections::HashMap;

use bevy_asset::{AssetEvent, AssetId, Assets};
use bevy_camera::visibility::{InheritedVisibility, RenderLayers, VisibilityRange};
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_math::{Affine3A, Mat4};
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology};
use bevy_transform::components::GlobalTransform;
use viewcell::{MeshId, Surface};

use crate::Occluder;

#[derive(Default, Resource)]
pub(crate) struct Occluders {
    /// Each object's id is its entity's bits.
    pub world: viewcell::World,
    /// Rises with each edit of the world.
    pub revision: u64,
    /// By asset, and by whether it is two-sided. `None` if it cannot occlude.
    meshes: HashMap<(AssetId<Mesh>, bool), Option<MeshId>>,
    placed: EntityHashMap<Placement>,
}

#[derive(Clone, Copy, PartialEq)]
struct Placement {
    mesh: MeshId,
    world_from_mesh: Affine3A,
}

#[derive(QueryData)]
pub(crate) struct Marked {
    entity: Entity,
    occluder: &'static Occluder,
    mesh: &'static Mesh3d,
    transform: &'static GlobalTransform,
    visibility: &'static InheritedVisibility,
    layers: Option<&'static RenderLayers>,
}

/// What is bent on the GPU, or drawn only from some distances, does not surely hide what its mesh would.
type Rigid = (Without<SkinnedMesh>, Without<VisibilityRange>);

/// Compares instead of trusting change ticks: an occluder that is missed as it leaves would hide what is in view.
pub(crate) fn mirror(
    mut occluders: ResMut<Occluders>,
    marked: Query<Marked, Rigid>,
    assets: Res<Assets<Mesh>>,
    mut events: MessageReader<AssetEvent<Mesh>>,
) {
    for event in events.read() {
        if let AssetEvent::Modified { id } | AssetEvent::Removed { id } = *event {
            occluders.meshes.remove(&(id, false));
            occluders.meshes.remove(&(id, true));
        }
    }
    let gone: Vec<Entity> = occluders.placed.keys().copied().filter(|&entity| !marked.contains(entity)).collect();
    gone.into_iter().for_each(|entity| occluders.place(entity, None));
    for item in &marked {
        let world_from_mesh = item.transform.affine();
        // Which side of a mirrored mesh is drawn depends on its material.
        let has_known_sides = item.occluder.two_sided || world_from_mesh.matrix3.determinant() > 0.0;
        let is_drawn = item.visibility.get() && is_on_default_layer(item.layers);
        let mesh = (is_drawn && has_known_sides).then(|| occluders.mesh(item.mesh.id(), item.occluder, &assets));
        occluders.place(item.entity, mesh.flatten().map(|mesh| Placement { mesh, world_from_mesh }));
    }
}

pub(crate) fn is_on_default_layer(layers: Option<&RenderLayers>) -> bool {
    layers.is_none_or(|layers| layers.intersects(&RenderLayers::default()))
}

impl Occluders {
    pub fn contains(&self, entity: Entity) -> bool {
        self.placed.contains_key(&entity)
    }

    fn place(&mut self, entity: Entity, wanted: Option<Placement>) {
        if self.placed.get(&entity).copied() == wanted {
            return;
        }
        if self.placed.remove(&entity).is_some() {
            self.world.remove(entity.to_bits()).expect("it was placed");
            self.revision += 1;
        }
        // A transform that the world refuses leaves the entity to be culled by its box.
        if let Some(placement) = wanted
            && let transform = Mat4::from(placement.world_from_mesh).to_cols_array().map(f64::from)
            && self.world.add(entity.to_bits(), placement.mesh, transform).is_ok()
        {
            self.placed.insert(entity, placement);
            self.revision += 1;
        }
    }

    /// `None` too while the asset is loading.
    fn mesh(&mut self, id: AssetId<Mesh>, occluder: &Occluder, assets: &Assets<Mesh>) -> Option<MeshId> {
        let key = (id, occluder.two_sided);
        if let Some(&known) = self.meshes.get(&key) {
            return known;
        }
        let added = copy_into(&mut self.world, assets.get(id)?, Surface::new(true, occluder.two_sided));
        let added = added.inspect_err(|why| tracing::warn!("the mesh {id} cannot occlude: {why}")).ok();
        *self.meshes.entry(key).or_insert(added)
    }
}

fn copy_into(world: &mut viewcell::World, mesh: &Mesh, surface: Surface) -> Result<MeshId, BevyError> {
    if mesh.primitive_topology() != PrimitiveTopology::TriangleList {
        return Err("it is not a list of triangles".into());
    }
    let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION)?.as_float3().ok_or("its positions are not floats")?;
    let indices: Vec<u32> = match mesh.try_indices_option()? {
        Some(indices) => indices.iter().map(|index| index as u32).collect(),
        None => (0..positions.len() as u32).collect(),
    };
    Ok(world.add_mesh(positions, &[(&indices, surface)])?)
}
