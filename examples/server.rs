//! A game server tells each player only of those whom they may see, so that a cheat has nothing to show through walls.
//! Run it with `cargo run --release --example server`.

mod blocks;

use blocks::{add_cube, block};
use viewcell::{Viewcell, Visibility, World};

/// How far a player gets before the next message arrives. Both the eye and the body are widened by it.
const LAG_M: f64 = 0.5;
const HALF_BODY_M: f64 = 0.4;
/// Each player's name, and place on the ground as x and z.
const PLAYERS: [(&str, [f64; 2]); 3] = [("red", [-15.0, 0.0]), ("green", [15.0, 0.0]), ("blue", [-15.0, 30.0])];

fn main() -> viewcell::Result<()> {
    let mut world = World::new();
    let cube = add_cube(&mut world)?;
    world.add(1, cube, block([-50.0, -1.0, -50.0], [100.0, 1.0, 100.0]))?;
    world.add(2, cube, block([-10.0, 0.0, -20.0], [20.0, 8.0, 40.0]))?;
    let visibility = &Visibility::of_world(&world)?;

    let told = std::thread::scope(|scope| {
        let threads = PLAYERS.map(|player| scope.spawn(move || in_sight_of(player, visibility)));
        threads.into_iter().map(|thread| thread.join().expect("no panic")).collect::<Result<Vec<_>, _>>()
    })?;
    for ((name, _), others) in PLAYERS.iter().zip(&told) {
        println!("{name} is told of {others:?}");
    }
    assert_eq!(told, [vec!["blue"], vec![], vec!["red"]]);
    Ok(())
}

fn in_sight_of((name, [x, z]): (&str, [f64; 2]), visibility: &Visibility) -> viewcell::Result<Vec<&'static str>> {
    // From crouching to jumping. The answer serves for as long as the eye stays in this box.
    let eyes = Viewcell::new([x - LAG_M, 0.8, z - LAG_M], [x + LAG_M, 2.5, z + LAG_M])?;
    let sight = visibility.sight(eyes)?;
    let reach = HALF_BODY_M + LAG_M;
    let may_see = |[x, z]: [f64; 2]| sight.may_see([x - reach, 0.0, z - reach], [x + reach, 2.7, z + reach]);
    Ok(PLAYERS.into_iter().filter(|&(other, place)| other != name && may_see(place)).map(|(other, _)| other).collect())
}
