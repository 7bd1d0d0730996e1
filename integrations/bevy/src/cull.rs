//! Takes what is hidden out of each camera's list of entities to draw.

use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{DynamicSkinnedMeshBounds, NoFrustumCulling, VisibleEntities};
use bevy_ecs::prelude::*;
use bevy_math::{DAffine3, DVec3};
use bevy_mesh::skinning::SkinnedMesh;
use bevy_transform::components::GlobalTransform;

use crate::occluders::Occluders;
use crate::{Occludee, Occluder, ViewcellCamera};

type Boxed = (Or<(With<Occludee>, With<Occluder>)>, Trusted);

/// `NoFrustumCulling` says that the box is wrong, and a skinned mesh's is by default that of its rest pose.
type Trusted = (Without<NoFrustumCulling>, Or<(Without<SkinnedMesh>, With<DynamicSkinnedMeshBounds>)>);

pub(crate) fn cull(
    mut views: Query<(&ViewcellCamera, &mut VisibleEntities)>,
    occluders: Res<Occluders>,
    boxed: Query<(&Aabb, &GlobalTransform), Boxed>,
) {
    for (camera, mut visible) in &mut views {
        let Some(pvs) = camera.pvs() else { continue };
        let may_be_seen = |&entity: &Entity| {
            if occluders.contains(entity) {
                return pvs.contains_object(entity.to_bits());
            }
            let Ok((bounds, transform)) = boxed.get(entity) else { return true };
            let (min, max) = world_box(bounds, transform.affine().as_daffine3());
            pvs.may_see(min.into(), max.into())
        };
        visible.entities.values_mut().for_each(|entities| entities.retain(may_be_seen));
    }
}

fn world_box(bounds: &Aabb, world_from_local: DAffine3) -> (DVec3, DVec3) {
    let centre = world_from_local.transform_point3(bounds.center.as_dvec3());
    let half_size = world_from_local.matrix3.abs() * bounds.half_extents.as_dvec3();
    (centre - half_size, centre + half_size)
}
