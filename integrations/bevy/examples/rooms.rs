//! A camera looks down a row of rooms with a statue in each, while the first door slides open and shut. It needs no
//! window, and prints what Bevy would draw. Run it with `cargo run -p bevy_viewcell --example rooms`.

use std::any::TypeId;
use std::time::Duration;

use bevy_app::{App, AppExit, Last, ScheduleRunnerPlugin, Startup, TaskPoolPlugin, Update};
use bevy_asset::{AssetPlugin, Assets};
use bevy_camera::visibility::{Visibility, VisibleEntities};
use bevy_camera::{Camera3d, CameraPlugin};
use bevy_ecs::prelude::*;
use bevy_math::Vec3;
use bevy_math::primitives::Cuboid;
use bevy_mesh::{Mesh, Mesh3d, MeshPlugin};
use bevy_transform::TransformPlugin;
use bevy_transform::components::Transform;
use bevy_viewcell::{Occludee, Occluder, ViewcellCamera, ViewcellPlugin};

const ROOMS: u8 = 20;
const ROOM_LENGTH_M: f32 = 8.0;
const FRAMES: u16 = 240;

#[derive(Component)]
struct FirstDoor;

#[derive(Default, Resource)]
struct Frame(u16);

fn main() -> AppExit {
    App::new()
        // A game has `DefaultPlugins` in their place.
        .add_plugins((TaskPoolPlugin::default(), AssetPlugin::default(), TransformPlugin, MeshPlugin, CameraPlugin))
        .add_plugins(ScheduleRunnerPlugin::run_loop(Duration::from_secs(1) / 60))
        .add_plugins(ViewcellPlugin::default())
        .init_resource::<Frame>()
        .add_systems(Startup, build)
        .add_systems(Update, slide)
        .add_systems(Last, report)
        .run()
}

fn build(mut commands: Commands, mut meshes: ResMut<Assets<Mesh>>) {
    commands.spawn((Camera3d::default(), ViewcellCamera::default(), Transform::from_xyz(0.0, 0.0, 4.0)));
    let cube = Mesh3d(meshes.add(Cuboid::default()));
    let block = |place: [f32; 3], size: [f32; 3]| {
        (cube.clone(), Transform::from_translation(Vec3::from(place)).with_scale(Vec3::from(size)))
    };
    let statues = commands.spawn((Occludee, Transform::default(), Visibility::default())).id();
    for room in 0..ROOMS {
        let z = -ROOM_LENGTH_M * f32::from(room);
        for x in [-11.0, 11.0] {
            commands.spawn((Occluder::ONE_SIDED, block([x, 0.0, z], [20.0, 20.0, 0.2])));
        }
        let door = (Occluder::ONE_SIDED, block([0.0, 0.0, z], [2.2, 20.0, 0.1]));
        commands.spawn(door).insert_if(FirstDoor, || room == 0);
        commands.spawn((ChildOf(statues), block([0.0, 0.0, z - ROOM_LENGTH_M / 2.0], [1.0; 3])));
    }
}

/// It opens during the second second, and shuts again at its end.
fn slide(frame: Res<Frame>, mut door: Single<&mut Transform, With<FirstDoor>>) {
    let share = (f32::from(frame.0) / 60.0 - 1.0).clamp(0.0, 1.0);
    door.translation.x = 4.0 * share.min(1.0 - share);
}

fn report(
    mut frame: ResMut<Frame>,
    visible: Single<&VisibleEntities, With<ViewcellCamera>>,
    meshes: Query<(), With<Mesh3d>>,
    mut exit: MessageWriter<AppExit>,
) {
    if frame.0.is_multiple_of(30) {
        println!("frame {}: {} of {} meshes are drawn", frame.0, visible.len(TypeId::of::<Mesh3d>()), meshes.count());
    }
    frame.0 += 1;
    if frame.0 > FRAMES {
        exit.write(AppExit::Success);
    }
}
