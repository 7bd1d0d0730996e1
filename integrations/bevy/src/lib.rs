//! From-region occlusion culling for Bevy, on the CPU and off the main thread.
//!
//! ```
//! use bevy_app::App;
//! use bevy_viewcell::{Occludee, Occluder, ViewcellCamera, ViewcellPlugin};
//!
//! let mut app = App::new();
//! app.add_plugins(ViewcellPlugin::default());
//! app.world_mut().spawn(ViewcellCamera::default()); // beside a `Camera3d`
//! app.world_mut().spawn(Occluder::ONE_SIDED); // beside the `Mesh3d` of a wall
//! app.world_mut().spawn(Occludee); // beside the `Mesh3d` of anything else, moving or not
//! ```
//!
//! What a camera cannot see is taken out of that camera's `VisibleEntities`, after Bevy's frustum culling. Lights have
//! lists of their own, so a culled entity still casts its shadow into view.

#![deny(missing_docs)]

mod camera;
mod cull;
mod occluders;

use bevy_app::{App, Plugin, PostUpdate};
use bevy_camera::visibility::VisibilitySystems;
use bevy_ecs::prelude::*;
pub use camera::ViewcellCamera;
pub use viewcell;
use viewcell::{CellSettings, Options};

/// Culls each [`Occluder`] and [`Occludee`] that a [`ViewcellCamera`] cannot see. One unit is one metre.
#[derive(Clone, Debug, Default, Resource)]
#[non_exhaustive]
pub struct ViewcellPlugin {
    /// How a PVS is computed.
    pub options: Options,
    /// How large the cells round a camera are.
    pub cells: CellSettings,
}

/// The plugin's systems in `PostUpdate`. After them, each camera's PVS and `VisibleEntities` are those of this frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, SystemSet)]
pub struct ViewcellSystems;

/// Marks an opaque `Mesh3d` that hides what is behind it, and is culled itself.
///
/// It may be moved, hidden or despawned, like a door. But each change drops the cells that could see it, so for what
/// moves all the time use [`Occludee`]. So too for a mesh whose shape is changed by morph targets or a vertex shader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Component)]
#[non_exhaustive]
pub struct Occluder {
    /// Whether its material draws back faces too.
    pub two_sided: bool,
}

impl Occluder {
    /// For a material that culls back faces, as Bevy's do by default.
    pub const ONE_SIDED: Self = Self { two_sided: false };
    /// For a material with no cull mode.
    pub const TWO_SIDED: Self = Self { two_sided: true };
}

/// Marks an entity that is culled by its `Aabb` and hides nothing. It may move every frame.
#[derive(Clone, Copy, Debug, Default, Component)]
pub struct Occludee;

impl Plugin for ViewcellPlugin {
    fn build(&self, app: &mut App) {
        let systems = (occluders::mirror, camera::follow, cull::cull).chain().in_set(ViewcellSystems);
        app.insert_resource(self.clone())
            .init_resource::<occluders::Occluders>()
            .add_systems(PostUpdate, systems.after(VisibilitySystems::CheckVisibility));
    }
}
