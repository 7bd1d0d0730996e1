//! The plugin in an app with Bevy's own transforms and frustum culling, and no window or renderer.

use std::any::TypeId;
use std::time::{Duration, Instant};

use bevy_app::{App, TaskPoolPlugin};
use bevy_asset::{AssetPlugin, Assets, Handle};
use bevy_camera::visibility::{RenderLayers, ViewVisibility, Visibility, VisibleEntities};
use bevy_camera::{Camera3d, CameraPlugin, OrthographicProjection, PerspectiveProjection, Projection};
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_math::primitives::Cuboid;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d, MeshPlugin};
use bevy_transform::TransformPlugin;
use bevy_transform::components::Transform;
use bevy_viewcell::{Occludee, Occluder, ViewcellCamera, ViewcellPlugin};

/// A camera looks along -z at a wall. Behind that stand a statue, which is an occluder too, and a cat, which is not.
struct Level {
    app: App,
    camera: Entity,
    wall: Entity,
    wall_mesh: Handle<Mesh>,
    statue: Entity,
    cat: Entity,
}

impl Level {
    /// Runs until the statue and the cat are culled.
    fn new() -> Self {
        let mut app = App::new();
        app.add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), TransformPlugin, MeshPlugin));
        app.add_plugins((CameraPlugin, ViewcellPlugin::default()));
        let world = app.world_mut();
        let mut cuboid = |x, y, z| world.resource_mut::<Assets<Mesh>>().add(Cuboid::new(x, y, z));
        let (wall_mesh, cube) = (cuboid(30.0, 30.0, 0.2), cuboid(1.0, 1.0, 1.0));
        let at = |z| Transform::from_xyz(0.0, 0.0, z);
        let camera = world.spawn((Camera3d::default(), ViewcellCamera::default(), at(8.0))).id();
        let wall = world.spawn((Mesh3d(wall_mesh.clone()), Occluder::ONE_SIDED, at(0.0))).id();
        let statue = world.spawn((Mesh3d(cube.clone()), Occluder::ONE_SIDED, at(-6.0))).id();
        let cat = world.spawn((Mesh3d(cube), Occludee, at(-3.0))).id();
        let mut level = Self { app, camera, wall, wall_mesh, statue, cat };
        level.run_until(|level| level.drawn() == [true, false, false]);
        level
    }

    /// Whether the wall, the statue and the cat are drawn.
    fn drawn(&self) -> [bool; 3] {
        self.drawn_by(self.camera)
    }

    fn drawn_by(&self, camera: Entity) -> [bool; 3] {
        let visible = self.app.world().get::<VisibleEntities>(camera).unwrap().get(TypeId::of::<Mesh3d>());
        [self.wall, self.statue, self.cat].map(|entity| visible.contains(&entity))
    }

    fn has_pvs(&self) -> bool {
        self.app.world().get::<ViewcellCamera>(self.camera).unwrap().pvs().is_some()
    }

    fn run_until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        loop {
            self.app.update();
            if is_done(self) {
                return;
            }
            assert!(began.elapsed() < Duration::from_secs(120), "still drawn: {:?}", self.drawn());
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    fn set(&mut self, entity: Entity, component: impl Bundle) {
        self.app.world_mut().entity_mut(entity).insert(component);
    }
}

#[test]
fn a_moving_entity_shows_in_the_frame_in_which_it_comes_out() {
    let mut level = Level::new();
    for (z, is_drawn) in [(2.0, true), (-2.0, false), (0.0, true)] {
        level.set(level.cat, Transform::from_xyz(0.0, 0.0, z));
        level.app.update();
        assert_eq!(level.drawn(), [true, false, is_drawn], "at {z}");
    }
}

#[test]
fn whatever_takes_the_wall_away_shows_what_was_behind_it_at_once() {
    let changes: [fn(&mut Level); 6] = [
        |level| level.set(level.wall, Visibility::Hidden),
        |level| level.set(level.wall, Transform::from_xyz(40.0, 0.0, 0.0)),
        |level| level.set(level.wall, RenderLayers::layer(3)),
        |level| assert!(level.app.world_mut().despawn(level.wall)),
        |level| assert!(level.app.world_mut().entity_mut(level.wall).take::<Occluder>().is_some()),
        |level| {
            let mut meshes = level.app.world_mut().resource_mut::<Assets<Mesh>>();
            meshes.get_mut(&level.wall_mesh).unwrap().scale_by(Vec3::splat(0.001));
        },
    ];
    for (index, change) in changes.into_iter().enumerate() {
        let mut level = Level::new();
        change(&mut level);
        level.run_until(|level| {
            assert_eq!(level.drawn()[1..], [true, true], "change {index}");
            level.has_pvs()
        });
    }
}

#[test]
fn a_door_that_shuts_again_hides_again() {
    let mut level = Level::new();
    level.set(level.wall, Visibility::Hidden);
    level.run_until(Level::has_pvs);
    level.set(level.wall, Visibility::Inherited);
    level.run_until(|level| level.drawn() == [true, false, false]);
}

#[test]
fn the_pvs_follows_a_camera_that_jumps() {
    let mut level = Level::new();
    level.set(level.cat, Transform::from_xyz(0.0, 0.0, 3.0));
    level.set(level.camera, Transform::from_xyz(0.0, 0.0, -14.0).looking_at(Vec3::ZERO, Vec3::Y));
    level.run_until(|level| {
        assert_eq!(level.drawn()[..2], [true, true]);
        !level.drawn()[2]
    });
}

#[test]
fn a_box_that_cannot_be_trusted_is_not_culled() {
    let mut level = Level::new();
    level.set(level.cat, SkinnedMesh::default());
    level.app.update();
    assert_eq!(level.drawn(), [true, false, true]);
}

#[test]
fn nothing_is_culled_for_a_portals_camera() {
    let mut level = Level::new();
    let near_clip_plane = Vec3::new(0.1, 0.0, -1.0).normalize().extend(-9.0);
    level.set(level.camera, Projection::from(PerspectiveProjection { near_clip_plane, ..Default::default() }));
    level.app.update();
    assert_eq!(level.drawn()[1..], [true, true]);
}

#[test]
fn other_views_and_the_flags_that_shadows_go_by_are_left_alone() {
    let mut level = Level::new();
    let (place, parallel) =
        (Transform::from_xyz(0.0, 0.0, 8.0), Projection::from(OrthographicProjection::default_3d()));
    let unmarked = level.app.world_mut().spawn((Camera3d::default(), place)).id();
    let orthographic =
        level.app.world_mut().spawn((Camera3d::default(), ViewcellCamera::default(), parallel, place)).id();
    level.app.update();
    assert_eq!([unmarked, orthographic].map(|camera| level.drawn_by(camera)), [[true; 3]; 2]);
    assert_eq!(level.drawn(), [true, false, false]);

    level.app.world_mut().despawn(unmarked);
    level.app.world_mut().despawn(orthographic);
    level.app.update();
    assert!(!level.drawn()[1] && level.app.world().get::<ViewVisibility>(level.statue).unwrap().get());
}
