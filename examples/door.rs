//! Your own meshes, and a door that opens. Run it with `cargo run --release --example door`.

mod blocks;

use blocks::{add_cube, block};
use viewcell::{Options, Viewcell, Visibility, World};

const DOOR: u64 = 100;
const STATUE: u64 = 200;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut world = World::new();
    let cube = add_cube(&mut world)?;
    world.add(1, cube, block([-10.0, 0.0, 0.0], [9.5, 4.0, 0.2]))?;
    world.add(2, cube, block([0.5, 0.0, 0.0], [9.5, 4.0, 0.2]))?;
    world.add(3, cube, block([-0.5, 2.0, 0.0], [1.0, 2.0, 0.2]))?;
    world.add(DOOR, cube, block([-0.5, 0.0, 0.0], [1.0, 2.0, 0.2]))?;
    world.add(STATUE, cube, block([-0.3, 1.0, -5.0], [0.6, 1.0, 0.6]))?;

    let mut visibility = Visibility::of_world(&world)?;
    let cell = Viewcell::new([-1.0, 1.0, 4.0], [1.0, 2.0, 6.0])?;
    let shut = visibility.pvs(cell, &Options::default())?;
    assert!(shut.contains_object(DOOR) && !shut.contains_object(STATUE));

    world.set_enabled(DOOR, false)?;
    visibility.set_world(&world)?;
    let open = visibility.pvs(cell, &Options::default())?;
    assert!(open.contains_object(STATUE));

    let changes = open.changes_from(&shut);
    println!("the door opens: {:?} come into view, and {:?} leave it", changes.entered, changes.left);
    for object in open.by_object() {
        println!("object {}: draw triangles {:?}", object.id, object.triangles);
    }
    Ok(())
}
