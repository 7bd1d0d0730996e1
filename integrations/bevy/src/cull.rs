//! Takes what is hidden out of each camera's list of meshes to draw.

use std::any::TypeId;

use bevy_asset::Assets;
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{DynamicSkinnedMeshBounds, NoFrustumCulling, VisibleEntities};
use bevy_ecs::prelude::*;
use bevy_math::{DAffine3, DVec3};
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d};
use bevy_transform::components::GlobalTransform;

use crate::ViewcellCamera;
use crate::marks::Marks;
use crate::occluders::Occluders;

type Boxed<'a> = (&'a Aabb, &'a GlobalTransform, &'a Mesh3d, Has<SkinnedMesh>, Has<DynamicSkinnedMeshBounds>);

/// `NoFrustumCulling` says that the box is wrong, and a morphed mesh's is that of its rest shape.
type Trusted = (Without<NoFrustumCulling>, Without<MeshMorphWeights>);

pub(crate) fn cull(
    mut views: Query<(&ViewcellCamera, &mut VisibleEntities)>,
    (marks, occluders, assets): (Res<Marks>, Res<Occluders>, Res<Assets<Mesh>>),
    boxed: Query<Boxed, Trusted>,
) {
    for (camera, mut visible) in &mut views {
        let Some(pvs) = camera.pvs() else { continue };
        let may_be_seen = |&entity: &Entity| {
            if occluders.contains(entity) {
                return pvs.contains_object(entity.to_bits());
            }
            let Some((bounds, transform, mesh, is_skinned, follows_joints)) =
                marks.meshes.get(&entity).and_then(|_| boxed.get(entity).ok())
            else {
                return true;
            };
            // Bevy moves the box with the joints only if the mesh says what each joint moves.
            if is_skinned && !(follows_joints && assets.get(mesh).and_then(Mesh::skinned_mesh_bounds).is_some()) {
                return true;
            }
            let (min, max) = world_box(bounds, transform.affine().as_daffine3());
            pvs.may_see(min.into(), max.into())
        };
        // Lights are in another list. One that is hidden still lights what is in view.
        visible.get_mut(TypeId::of::<Mesh3d>()).retain(may_be_seen);
    }
}

fn world_box(bounds: &Aabb, world_from_local: DAffine3) -> (DVec3, DVec3) {
    let centre = world_from_local.transform_point3(bounds.center.as_dvec3());
    let half_size = world_from_local.matrix3.abs() * bounds.half_extents.as_dvec3();
    (centre - half_size, centre + half_size)
}
