//! Loads each house before it shows. Run it with `cargo run --release --example streaming`.
//!
//! Visibility needs only a coarse stand-in for each house. The PVS of all places that the player can reach while a
//! house loads then says which to load now, whichever way the player turns.

mod blocks;

use std::collections::BTreeSet;

use blocks::{add_cube, block};
use viewcell::{Options, Viewcell, Visibility, World};

/// How far the player gets in the time that loading takes.
const REACH_M: f64 = 4.0;
const HOUSES_A_SIDE: u32 = 30;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut world = World::new();
    let cube = add_cube(&mut world)?;
    for house in 0..HOUSES_A_SIDE.pow(2) {
        // Rows along a street at z = 0, each shifted like a course of bricks.
        let (column, row) = (f64::from(house % HOUSES_A_SIDE), f64::from(house / HOUSES_A_SIDE) - 15.0);
        let corner = [30.0 * column + 15.0 * (row % 2.0), 0.0, 30.0 * row + 5.0];
        world.add(house.into(), cube, block(corner, [26.0, 15.0, 20.0]))?;
    }
    let (mut visibility, options) = (Visibility::of_world(&world)?, Options::default());

    let (mut loaded, mut most) = (BTreeSet::new(), 0);
    for x in (0..20).map(|step| 400.0 + REACH_M * f64::from(step)) {
        let reachable = Viewcell::new([x - REACH_M, 1.0, -REACH_M], [x + REACH_M, 2.0, REACH_M])?;
        let wanted: BTreeSet<u64> = visibility.pvs(reachable, &options)?.by_object().map(|house| house.id).collect();
        let (load, unload) = (wanted.difference(&loaded).count(), loaded.difference(&wanted).count());
        println!("at {x} m: load {load} houses, unload {unload}");
        most = most.max(wanted.len());
        loaded = wanted;
    }
    println!("at most {most} of {} houses were in memory", HOUSES_A_SIDE.pow(2));
    assert!((2..300).contains(&most));
    Ok(())
}
