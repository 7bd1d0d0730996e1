//! From-region occlusion culling for Bevy, on the CPU and off the frame.
//!
//! ```
//! use bevy_app::App;
//! use bevy_viewcell::{Occludee, Occluder, ViewcellCamera, ViewcellPlugin};
//!
//! let mut app = App::new();
//! app.add_plugins(ViewcellPlugin::default());
//! app.world_mut().spawn(ViewcellCamera::default()); // beside a `Camera3d`
//! app.world_mut().spawn(Occluder::ONE_SIDED); // beside the `Mesh3d` of a wall, or the root of a scene
//! app.world_mut().spawn(Occludee); // beside the `Mesh3d` of anything else, moving or not
//! ```
//!
//! Add [`materials!`] too, so that materials decide what is opaque.
//!
//! The meshes that a camera cannot see are taken out of its `VisibleEntities`, after Bevy's frustum culling. Lights have
//! lists of their own, so a culled entity still casts its shadow into view.

#![deny(missing_docs)]

mod camera;
mod cull;
mod marks;
mod materials;
mod occluders;

use bevy_app::{App, Plugin, PostUpdate};
use bevy_camera::visibility::VisibilitySystems;
use bevy_ecs::prelude::*;
pub use camera::ViewcellCamera;
pub use marks::{Occludee, Occluder};
pub use materials::{Face, Look, MaterialsPlugin};
pub use viewcell;
use viewcell::{CellSettings, Options};

/// Culls each [`Occluder`] and [`Occludee`] that a [`ViewcellCamera`] cannot see. One unit is one metre.
#[derive(Clone, Debug, Default, Resource)]
#[non_exhaustive]
pub struct ViewcellPlugin {
    /// How a PVS is computed.
    pub options: Options,
    /// How large the cells round a camera are, and the share of CPU time that all cameras have together.
    pub cells: CellSettings,
}

impl ViewcellPlugin {
    /// The same with other options.
    #[must_use]
    pub fn with_options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// The same with other settings for its cells.
    #[must_use]
    pub fn with_cells(self, cells: CellSettings) -> Self {
        Self { cells, ..self }
    }
}

/// The plugin's systems in `PostUpdate`. After them, each camera's PVS and `VisibleEntities` are those of this frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, SystemSet)]
pub struct ViewcellSystems;

impl Plugin for ViewcellPlugin {
    fn build(&self, app: &mut App) {
        let systems = (marks::gather, occluders::mirror, camera::follow, cull::cull).chain().in_set(ViewcellSystems);
        app.insert_resource(self.clone())
            .init_resource::<marks::Marks>()
            .init_resource::<occluders::Occluders>()
            .init_resource::<camera::Follower>()
            .add_systems(PostUpdate, systems.after(VisibilitySystems::CheckVisibility));
    }
}
