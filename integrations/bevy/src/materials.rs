//! Reads from materials what is opaque. The program names their type, so this crate needs no renderer.

use bevy_app::{App, Plugin, PostUpdate};
use bevy_asset::{AsAssetId, Assets};
use bevy_ecs::prelude::*;
pub use wgpu_types::Face;

use crate::marks::{self, Mark, Marks};
use crate::{ViewcellSystems, occluders};

/// What a material means for visibility.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Look {
    /// Whether it lets nothing through, and leaves the mesh's vertices where they are.
    pub is_opaque: bool,
    /// The side that is not drawn.
    pub cull_mode: Option<Face>,
}

/// Lets the materials that the component `C` points to decide how their meshes occlude. Add one for each kind of material.
/// [`materials!`](crate::materials) makes that of `StandardMaterial`.
pub struct MaterialsPlugin<C: AsAssetId>(pub fn(&C::Asset) -> Look);

/// The [`MaterialsPlugin`] of Bevy's standard material: `materials!(MeshMaterial3d<StandardMaterial>)`.
///
/// A material is opaque if its `alpha_mode` is `Opaque` and it has no `specular_transmission`.
#[macro_export]
macro_rules! materials {
    ($component:ty) => {
        $crate::MaterialsPlugin::<$component>(|material| $crate::Look {
            is_opaque: material.alpha_mode == ::core::default::Default::default()
                && material.specular_transmission == 0.0,
            cull_mode: material.cull_mode,
        })
    };
}

impl<C: AsAssetId> Plugin for MaterialsPlugin<C> {
    fn build(&self, app: &mut App) {
        let look_of = self.0;
        let read = move |mut marks: ResMut<Marks>, users: Query<&C>, materials: Res<Assets<C::Asset>>| {
            /// A mesh is not drawn while its material is loading.
            const LOADING: Look = Look { is_opaque: false, cull_mode: None };
            let Marks { meshes, looks } = &mut *marks;
            for (&entity, _) in meshes.iter().filter(|(_, mark)| !matches!(mark, Mark::Occludee)) {
                if let Ok(user) = users.get(entity) {
                    looks.insert(entity, materials.get(user.as_asset_id()).map_or(LOADING, look_of));
                }
            }
        };
        app.add_systems(PostUpdate, read.in_set(ViewcellSystems).after(marks::gather).before(occluders::mirror));
    }
}
