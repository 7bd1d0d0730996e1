//! One worker for all marked cameras.

use std::sync::Arc;
use std::time::Duration;

use bevy_camera::visibility::RenderLayers;
use bevy_camera::{Camera, Projection};
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_platform::time::Instant;
use bevy_transform::components::GlobalTransform;
use viewcell::{InstantVisibility, Options, Pvs, Solved, World};

use crate::ViewcellPlugin;
use crate::occluders::{Occluders, is_on_default_layer};

/// Where there are no threads at all, as in a browser, each frame computes for so long: an eighth of one at 60 Hz.
const SLICE: Duration = Duration::from_millis(2);

/// Marks a camera whose view is culled. It must have a perspective projection, and draw the default render layer.
#[derive(Default, Component)]
pub struct ViewcellCamera {
    cell: Option<Arc<Solved>>,
}

impl ViewcellCamera {
    /// What may be seen from the cell that the camera is in, whichever way it looks. An [`Occluder`](crate::Occluder)'s
    /// id there is its entity's bits. With `None`, as at the start and after a jump, nothing is culled.
    pub fn pvs(&self) -> Option<&Pvs> {
        self.cell.as_deref().map(Solved::pvs)
    }
}

#[derive(Resource)]
pub(crate) struct Follower {
    instant: InstantVisibility,
    last_frame: Instant,
}

impl FromWorld for Follower {
    fn from_world(ecs: &mut bevy_ecs::world::World) -> Self {
        let world: &World = &ecs.resource::<Occluders>().world;
        let instant = InstantVisibility::of_world(world, &Options::default()).expect("the default options are valid");
        Self { instant, last_frame: Instant::now() }
    }
}

type View<'a> =
    (Entity, &'a mut ViewcellCamera, &'a Camera, &'a Projection, &'a GlobalTransform, Option<&'a RenderLayers>);

pub(crate) fn follow(
    mut views: Query<View>,
    mut follower: ResMut<Follower>,
    mut occluders: ResMut<Occluders>,
    plugin: Res<ViewcellPlugin>,
) -> Result {
    let Follower { instant, last_frame } = &mut *follower;
    if std::mem::take(&mut occluders.is_edited) {
        instant.set_world(&occluders.world)?;
    }
    let mut followed = Vec::new();
    for (entity, mut mark, camera, projection, transform, layers) in &mut views {
        mark.cell = None;
        followed.extend(eye_of(camera, projection, transform, layers).map(|eye| (entity, mark, eye)));
    }
    followed.sort_by_key(|&(entity, ..)| entity);

    let had_failed = instant.failure().is_some();
    instant.configure(&plugin.options, plugin.cells);
    let eyes: Vec<_> = followed.iter().map(|&(.., eye)| eye).collect();
    let cells = instant.update_all(&eyes, std::mem::replace(last_frame, Instant::now()).elapsed().as_secs_f64());
    for ((_, mut mark, _), cell) in followed.into_iter().zip(cells) {
        mark.cell = cell;
    }
    instant.work(SLICE);
    if let Some(error) = instant.failure().filter(|_| !had_failed) {
        tracing::warn!("no more cells will be computed: {error}");
    }
    Ok(())
}

/// `None` if nothing may be culled for this camera.
fn eye_of(
    camera: &Camera,
    projection: &Projection,
    transform: &GlobalTransform,
    layers: Option<&RenderLayers>,
) -> Option<viewcell::Camera> {
    let Projection::Perspective(lens) = projection else { return None };
    // A mirror's or a portal's camera clips occluders away, and may draw their other sides.
    let is_plain = lens.near_clip_plane.truncate() == Vec3::NEG_Z && !camera.invert_culling;
    let half_height = (lens.fov / 2.0).tan();
    let to_corner = lens.near * half_height.hypot(half_height * lens.aspect_ratio).hypot(1.0);
    let eye = viewcell::Camera::at(transform.translation().to_array().map(f64::from))
        .with_radius(f64::from(to_corner * transform.scale().abs().max_element()));
    (camera.is_active && is_plain && is_on_default_layer(layers)).then_some(eye)
}
