//! Fetches each tile of a town before it shows, and no others. Run it with `cargo run --release --example streaming`.
//!
//! The streamer knows only the tiles' boxes at first. This program plays the network: what it orders in one frame
//! arrives in the next.

mod blocks;

use blocks::{add_cube, block};
use viewcell::{Camera, Lens, StreamSettings, Streamer, Threads, Tile, World};

const TILES_A_SIDE: u32 = 30;
const HOUSE_M: [f64; 3] = [26.0, 15.0, 20.0];
/// What a tile is said to take.
const TILE_BYTES: u64 = 1 << 20;
const FRAME_SECONDS: f64 = 1.0 / 60.0;
const SPEED: f64 = 10.0;

/// Rows along a street at z = 0, each shifted like a course of bricks.
fn corner_of(tile: u64) -> [f64; 3] {
    let side = u64::from(TILES_A_SIDE);
    let (column, row) = ((tile % side) as f64, (tile / side) as f64 - 15.0);
    [30.0 * column + 15.0 * (row % 2.0), 0.0, 30.0 * row + 5.0]
}

fn download(tile: u64) -> Result<World, viewcell::Error> {
    let mut geometry = World::new();
    let cube = add_cube(&mut geometry)?;
    geometry.add(0, cube, block(corner_of(tile), HOUSE_M))?;
    Ok(geometry)
}

fn main() -> Result<(), viewcell::Error> {
    let mut streamer = Streamer::new(StreamSettings::default(), Threads::caller())?;
    for tile in 0..TILES_A_SIDE.pow(2).into() {
        let min = corner_of(tile);
        streamer.add(Tile::new(tile, min, [0, 1, 2].map(|axis| min[axis] + HOUSE_M[axis])))?;
    }

    let (lens, mut on_their_way, mut fetched) = (Lens::new(720, 60.0), Vec::new(), 0);
    for frame in 0..300 {
        for tile in on_their_way {
            streamer.arrived(tile, &download(tile)?, TILE_BYTES)?;
            fetched += 1;
        }
        let x = 400.0 + SPEED * FRAME_SECONDS * f64::from(frame);
        let orders = streamer.update(&Camera::at([x, 1.8, 0.0]), &lens, FRAME_SECONDS);
        if frame % 30 == 0 {
            let state = if orders.is_complete { "complete" } else { "incomplete" };
            println!("at {x:.0} m: {fetched} tiles fetched, {} drawn, {state}", orders.draw.len());
        }
        assert!(orders.is_complete || frame < 120);
        on_their_way = orders.fetch;
    }
    println!("{fetched} of {} tiles were fetched", TILES_A_SIDE.pow(2));
    assert!((2..300).contains(&fetched));
    Ok(())
}
