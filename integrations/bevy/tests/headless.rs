//! The plugin in an app with Bevy's own transforms and frustum culling, and no window or renderer.

use std::any::TypeId;
use std::time::{Duration, Instant};

use bevy_app::{App, TaskPoolPlugin};
use bevy_asset::{AsAssetId, Asset, AssetApp, AssetId, AssetPlugin, Assets, Handle};
use bevy_camera::visibility::{
    DynamicSkinnedMeshBounds, RenderLayers, ViewVisibility, Visibility, VisibilityClass, VisibleEntities,
};
use bevy_camera::{Camera3d, CameraPlugin, OrthographicProjection, PerspectiveProjection, Projection};
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_math::primitives::{Cuboid, Rectangle};
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d, MeshPlugin};
use bevy_reflect::TypePath;
use bevy_transform::TransformPlugin;
use bevy_transform::components::Transform;
use bevy_viewcell::{Face, Occludee, Occluder, ViewcellCamera, ViewcellPlugin, materials};

/// Stands in for `StandardMaterial`, whose crate brings the renderer along. It has the fields that `materials!` reads.
#[derive(Asset, Clone, Copy, TypePath)]
struct Paint {
    alpha_mode: AlphaMode,
    specular_transmission: f32,
    cull_mode: Option<Face>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum AlphaMode {
    #[default]
    Opaque,
    Blend,
}

const BRICK: Paint = Paint { alpha_mode: AlphaMode::Opaque, specular_transmission: 0.0, cull_mode: Some(Face::Back) };

#[derive(Component)]
struct Painted(Handle<Paint>);

impl AsAssetId for Painted {
    type Asset = Paint;

    fn as_asset_id(&self) -> AssetId<Paint> {
        self.0.id()
    }
}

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
        app.add_plugins((CameraPlugin, ViewcellPlugin::default(), materials!(Painted))).init_asset::<Paint>();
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

    /// Runs until the worker has caught up with the edits, and returns what is drawn then.
    fn drawn_at_rest(&mut self) -> [bool; 3] {
        let beacon = self.beacon();
        self.run_until(|level| {
            let pvs = level.app.world().get::<ViewcellCamera>(level.camera).unwrap().pvs();
            pvs.is_some_and(|pvs| !pvs.contains_object(beacon[1].to_bits()))
        });
        self.drawn()
    }

    /// A screen behind the camera and a cube behind that. Both move, and so occlude only once all earlier edits do.
    fn beacon(&mut self) -> [Entity; 2] {
        let cube = self.app.world().get::<Mesh3d>(self.cat).unwrap().clone();
        let beacon = [(); 2].map(|()| self.app.world_mut().spawn((cube.clone(), Occluder::ONE_SIDED)).id());
        self.app.update();
        self.set(beacon[0], Transform::from_xyz(0.0, 0.0, 20.0).with_scale(Vec3::new(30.0, 30.0, 1.0)));
        self.set(beacon[1], Transform::from_xyz(0.0, 0.0, 25.0));
        beacon
    }

    fn paint(&mut self, entity: Entity, paint: Paint) {
        let paint = self.app.world_mut().resource_mut::<Assets<Paint>>().add(paint);
        self.set(entity, Painted(paint));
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
    let bends: [fn(&mut Level, Entity); 3] = [
        |level, entity| level.set(entity, SkinnedMesh::default()),
        |level, entity| level.set(entity, (SkinnedMesh::default(), DynamicSkinnedMeshBounds)),
        |level, entity| level.set(entity, MeshMorphWeights::Value { weights: vec![1.0] }),
    ];
    for bend in bends {
        let mut level = Level::new();
        let (wall, cat) = (level.wall, level.cat);
        bend(&mut level, cat);
        level.app.update();
        assert_eq!(level.drawn(), [true, false, true]);
        bend(&mut level, wall);
        assert_eq!(level.drawn_at_rest(), [true; 3]);
    }
}

#[test]
fn a_hidden_light_is_left_in_its_list() {
    struct Light;
    let mut level = Level::new();
    level.app.world_mut().get_mut::<VisibilityClass>(level.cat).unwrap().push(TypeId::of::<Light>());
    level.app.update();
    let lights = level.app.world().get::<VisibleEntities>(level.camera).unwrap().get(TypeId::of::<Light>());
    assert_eq!((lights, level.drawn()), (&[level.cat][..], [true, false, false]));
}

#[test]
fn a_mark_on_a_scene_applies_to_its_meshes_and_their_materials_decide() {
    let (hides, shows) = ([true, false, false], [true; 3]);
    let [front, neither] = [Some(Face::Front), None].map(|cull_mode| Paint { cull_mode, ..BRICK });
    // The wall is a single square here. A scale along x mirrors it, and one along z too turns it round.
    let (facing, mirrored, averted) = (Vec3::ONE, Vec3::new(-1.0, 1.0, 1.0), Vec3::new(-1.0, 1.0, -1.0));
    let cases = [
        (Some(BRICK), facing, hides),
        (None, facing, shows),
        (Some(Paint { alpha_mode: AlphaMode::Blend, ..BRICK }), facing, shows),
        (Some(Paint { specular_transmission: 0.9, ..BRICK }), facing, shows),
        (Some(neither), averted, hides),
        (Some(front), averted, hides),
        (Some(front), mirrored, hides),
        (Some(BRICK), mirrored, [false, true, true]),
        (Some(BRICK), averted, [false, true, true]),
    ];
    for (index, (paint, scale, drawn)) in cases.into_iter().enumerate() {
        let mut level = Level::new();
        let world = level.app.world_mut();
        let square = world.resource_mut::<Assets<Mesh>>().add(Rectangle::new(30.0, 30.0));
        let root = world.spawn((Occluder::default(), Transform::default(), Visibility::default())).id();
        let node = world.spawn((ChildOf(root), Transform::default(), Visibility::default())).id();
        for entity in [level.wall, level.statue, level.cat] {
            world.entity_mut(entity).remove::<(Occluder, Occludee)>().insert(ChildOf(node));
        }
        level.set(level.wall, (Mesh3d(square), Transform::from_scale(scale)));
        paint.into_iter().for_each(|paint| level.paint(level.wall, paint));
        assert_eq!(level.drawn_at_rest(), drawn, "case {index}");
    }
}

#[test]
fn glass_hides_nothing_though_it_bears_the_mark() {
    let mut level = Level::new();
    level.paint(level.wall, Paint { alpha_mode: AlphaMode::Blend, ..BRICK });
    level.app.update();
    assert_eq!([level.drawn(), level.drawn_at_rest()], [[true; 3]; 2]);
}

#[test]
fn a_second_camera_has_the_first_ones_cell_at_once() {
    let mut level = Level::new();
    let place = Transform::from_xyz(0.1, 0.0, 8.0);
    let second = level.app.world_mut().spawn((Camera3d::default(), ViewcellCamera::default(), place)).id();
    level.app.update();
    assert_eq!(level.drawn_by(second), [true, false, false]);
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
