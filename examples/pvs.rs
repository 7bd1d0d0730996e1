//! What can be seen from a street junction? Run it with `cargo run --release --example pvs`.

use viewcell::{Options, Scene, Viewcell, Visibility};

fn main() -> viewcell::Result<()> {
    // Or a file: Scene::load("city.glb")?
    let mut visibility = Visibility::new(Scene::city(200_000, 1))?;
    let cell = Viewcell::new([-2.0, 1.0, -2.0], [2.0, 3.0, 2.0])?;
    let pvs = visibility.pvs(cell, &Options::default())?;

    let scene = visibility.scene();
    println!("{} of {} triangles may be visible", pvs.triangle_count(), scene.triangle_count());
    println!("{} of {} objects must be drawn", pvs.objects(scene).len(), scene.object_count());
    Ok(())
}
