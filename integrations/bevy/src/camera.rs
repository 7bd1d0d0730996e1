//! A worker for each marked camera.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use bevy_camera::visibility::RenderLayers;
use bevy_camera::{Camera, Projection};
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_transform::components::GlobalTransform;
use viewcell::{InstantVisibility, Pvs, Solved, Visibility};

use crate::ViewcellPlugin;
use crate::occluders::{Occluders, is_on_default_layer};

/// Marks a camera whose view is culled. It must have a perspective projection, and draw the default render layer.
#[derive(Default, Component)]
pub struct ViewcellCamera {
    /// The mutex only makes it `Sync`, and is never locked.
    worker: Option<Mutex<Worker>>,
    cell: Option<Arc<Solved>>,
}

struct Worker {
    instant: InstantVisibility,
    /// That of the world which it has.
    revision: u64,
    last_frame: Instant,
}

impl ViewcellCamera {
    /// What may be seen from the cell that the camera is in, whichever way it looks. An [`Occluder`](crate::Occluder)'s
    /// id there is its entity's bits. With `None`, as at the start and after a jump, nothing is culled.
    pub fn pvs(&self) -> Option<&Pvs> {
        self.cell.as_deref().map(Solved::pvs)
    }

    fn update(
        &mut self,
        eye: &viewcell::Camera,
        occluders: &Occluders,
        plugin: &ViewcellPlugin,
    ) -> viewcell::Result<()> {
        let Occluders { world, revision, .. } = occluders;
        let worker = match &mut self.worker {
            Some(worker) => worker,
            empty => {
                let instant = InstantVisibility::new(Visibility::of_world(world)?, &plugin.options);
                empty.insert(Mutex::new(Worker { instant, revision: *revision, last_frame: Instant::now() }))
            }
        };
        let worker = worker.get_mut().unwrap_or_else(PoisonError::into_inner);
        if worker.revision != *revision {
            worker.instant.set_world(world)?;
            worker.revision = *revision;
        }
        let had_failed = worker.instant.failure().is_some();
        let seconds = std::mem::replace(&mut worker.last_frame, Instant::now()).elapsed().as_secs_f64();
        worker.instant.configure(&plugin.options, plugin.cells);
        self.cell = worker.instant.update(eye, seconds);
        if let Some(error) = worker.instant.failure().filter(|_| !had_failed) {
            tracing::warn!("no more cells will be computed: {error}");
        }
        Ok(())
    }
}

type View<'a> = (&'a mut ViewcellCamera, &'a Camera, &'a Projection, &'a GlobalTransform, Option<&'a RenderLayers>);

pub(crate) fn follow(mut views: Query<View>, occluders: Res<Occluders>, plugin: Res<ViewcellPlugin>) {
    for (mut follower, camera, projection, transform, layers) in &mut views {
        follower.cell = None;
        if let Projection::Perspective(lens) = projection
            && camera.is_active
            && is_on_default_layer(layers)
            // A mirror's or a portal's camera clips occluders away, and may draw their other sides.
            && lens.near_clip_plane.truncate() == Vec3::NEG_Z
            && !camera.invert_culling
        {
            let half_height = (lens.fov / 2.0).tan();
            let to_corner = lens.near * half_height.hypot(half_height * lens.aspect_ratio).hypot(1.0);
            let mut eye = viewcell::Camera::at(transform.translation().to_array().map(f64::from));
            eye.radius = f64::from(to_corner * transform.scale().abs().max_element());
            if let Err(error) = follower.update(&eye, &occluders, &plugin) {
                tracing::warn!("nothing is culled in this frame: {error}");
            }
        }
    }
}
