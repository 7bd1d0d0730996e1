//! Keeps a viewcell world equal to the marked meshes.

use std::collections::HashMap;

use bevy_asset::{AssetEvent, AssetId, Assets};
use bevy_camera::visibility::{InheritedVisibility, RenderLayers, VisibilityRange};
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_math::{Affine3A, Mat4};
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d, PrimitiveTopology};
use bevy_tasks::AsyncComputeTaskPool;
use bevy_transform::components::GlobalTransform;
use viewcell::{MeshId, Surface, Threads};

use crate::marks::{Mark, Marks};
use crate::{Face, Look};

#[derive(Resource)]
pub(crate) struct Occluders {
    /// Each object's id is its entity's bits.
    pub world: viewcell::World,
    /// Whether the world has changed since the worker was given it.
    pub is_edited: bool,
    /// `None` if it cannot occlude.
    meshes: HashMap<(AssetId<Mesh>, Sides), Option<MeshId>>,
    placed: EntityHashMap<Placement>,
}

/// Which sides of a mesh's triangles are drawn. The front is counter-clockwise in the mesh's own space.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sides {
    Front,
    Back,
    Both,
}

#[derive(Clone, Copy, PartialEq)]
struct Placement {
    mesh: MeshId,
    world_from_mesh: Affine3A,
}

impl Default for Occluders {
    fn default() -> Self {
        // Without Bevy's `multi_threaded` feature, its pools would run each job inside the frame.
        let threads = match bevy_tasks::cfg::multi_threaded!() {
            true => Threads::spawning(|work| AsyncComputeTaskPool::get().spawn(async move { work() }).detach()),
            false => Threads::default(),
        };
        let world = viewcell::World::new().with_threads(threads);
        Self { world, is_edited: false, meshes: HashMap::new(), placed: EntityHashMap::default() }
    }
}

type Drawn<'a> = (&'a Mesh3d, &'a GlobalTransform, &'a InheritedVisibility, Option<&'a RenderLayers>);

/// What is bent on the GPU, or drawn only from some distances, does not surely hide what its mesh would.
type Rigid = (Without<SkinnedMesh>, Without<MeshMorphWeights>, Without<VisibilityRange>);

/// Compares instead of trusting change ticks: an occluder that is missed as it leaves would hide what is in view.
pub(crate) fn mirror(
    mut occluders: ResMut<Occluders>,
    (marks, assets): (Res<Marks>, Res<Assets<Mesh>>),
    drawn: Query<Drawn, Rigid>,
    mut events: MessageReader<AssetEvent<Mesh>>,
    mut has_warned: Local<bool>,
) {
    let mut outdated = Vec::new();
    for event in events.read() {
        if let AssetEvent::Modified { id } | AssetEvent::Removed { id } = *event {
            let copies = [Sides::Front, Sides::Back, Sides::Both].map(|sides| occluders.meshes.remove(&(id, sides)));
            outdated.extend(copies.into_iter().flatten().flatten());
        }
    }
    let gone: Vec<Entity> = occluders.placed.keys().copied().filter(|it| !marks.meshes.contains_key(it)).collect();
    gone.into_iter().for_each(|entity| occluders.place(entity, None));
    for (&entity, &mark) in marks.meshes.iter() {
        let look = marks.looks.get(&entity).copied();
        if matches!((mark, look), (Mark::Inherited, None)) && !std::mem::replace(&mut *has_warned, true) {
            tracing::warn!("{entity} hides nothing, since its material is not known: see `bevy_viewcell::materials!`");
        }
        let is_shown = |(_, _, visibility, layers): &Drawn| visibility.get() && is_on_default_layer(*layers);
        let wanted = drawn.get(entity).ok().filter(is_shown).and_then(|(mesh, transform, ..)| {
            let world_from_mesh = transform.affine();
            let sides = opaque_sides(mark, look, world_from_mesh.matrix3.determinant() < 0.0)?;
            Some(Placement { mesh: occluders.mesh(mesh.id(), sides, &assets)?, world_from_mesh })
        });
        occluders.place(entity, wanted);
    }
    for mesh in outdated {
        occluders.world.remove_mesh(mesh).expect("its objects have been placed anew");
        occluders.is_edited = true;
    }
}

/// `None` if the mesh is not known to hide anything.
fn opaque_sides(mark: Mark, look: Option<Look>, is_mirrored: bool) -> Option<Sides> {
    match (look, mark) {
        (Some(Look { is_opaque: false, .. }), _) | (None, Mark::Inherited | Mark::Occludee) => None,
        (Some(Look { cull_mode: None, .. }), _) => Some(Sides::Both),
        // Bevy culls by the winding on the screen, which a mirror turns over.
        (Some(Look { cull_mode: Some(face), .. }), _) if (face == Face::Front) == is_mirrored => Some(Sides::Front),
        (Some(_), _) => Some(Sides::Back),
        (None, Mark::Own(occluder)) if occluder.two_sided => Some(Sides::Both),
        // The glTF loader gives a mirrored mesh the other cull mode, and a program may not.
        (None, Mark::Own(_)) => (!is_mirrored).then_some(Sides::Front),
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
            self.is_edited = true;
        }
        // A transform that the world refuses leaves the entity to be culled by its box.
        if let Some(placement) = wanted
            && let transform = Mat4::from(placement.world_from_mesh).to_cols_array().map(f64::from)
            && self.world.add(entity.to_bits(), placement.mesh, transform).is_ok()
        {
            self.placed.insert(entity, placement);
            self.is_edited = true;
        }
    }

    /// `None` too while the asset is loading.
    fn mesh(&mut self, id: AssetId<Mesh>, sides: Sides, assets: &Assets<Mesh>) -> Option<MeshId> {
        if let Some(&known) = self.meshes.get(&(id, sides)) {
            return known;
        }
        let added = copy_into(&mut self.world, assets.get(id)?, sides);
        let added = added.inspect_err(|why| tracing::warn!("the mesh {id} cannot occlude: {why}")).ok();
        *self.meshes.entry((id, sides)).or_insert(added)
    }
}

fn copy_into(world: &mut viewcell::World, mesh: &Mesh, sides: Sides) -> Result<MeshId, BevyError> {
    if mesh.primitive_topology() != PrimitiveTopology::TriangleList {
        return Err("it is not a list of triangles".into());
    }
    let positions = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION)?.as_float3().ok_or("its positions are not floats")?;
    let mut indices: Vec<u32> = match mesh.try_indices_option()? {
        Some(indices) => indices.iter().map(|index| index as u32).collect(),
        None => (0..positions.len() as u32).collect(),
    };
    if sides == Sides::Back {
        indices.chunks_mut(3).for_each(<[u32]>::reverse);
    }
    Ok(world.add_mesh(positions, &[(&indices, Surface::new(true, sides == Sides::Both))])?)
}
