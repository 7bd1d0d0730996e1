mod blockers;
mod measures;
mod shapes;

use std::sync::Arc;

use fastrand::Rng;
use glam::{DAffine3, DVec3};

use super::Selector;
use crate::geometry::Aabb;
use crate::visibility::Prepared;
use crate::visibility::testing::{Stage, cell, glass};
use crate::{Job, Scene, Viewcell};

fn prepare(scene: Scene) -> Arc<Prepared> {
    Arc::new(Prepared::new(Arc::new(scene), &Job::default()).unwrap())
}

fn staged(stage: Stage) -> Arc<Prepared> {
    prepare(stage.build())
}

fn selector(stage: Stage) -> Selector {
    Selector::new(staged(stage), None, &Job::default()).unwrap()
}

/// A rectangle at depth `z` that faces towards -z.
fn panel([x0, x1]: [f32; 2], [y0, y1]: [f32; 2], z: f32) -> [[f32; 3]; 4] {
    [[x0, y0, z], [x0, y1, z], [x1, y1, z], [x1, y0, z]]
}

/// A wall at z = 10, 25 m wide and 20 m high, of 500 panels that share no vertex.
fn mosaic() -> Vec<[[f32; 3]; 4]> {
    let piece = |index: u16| {
        let (x, y) = (f32::from(index % 25) - 12.5, f32::from(index / 25) - 10.0);
        panel([x, x + 1.0], [y, y + 1.0], 10.0)
    };
    (0..500).map(piece).collect()
}

/// A stage whose first object, of glass, sets the scene's bounds to `reach` metres each way.
fn hall(reach: f64) -> Stage {
    let mut stage = Stage::default();
    stage.cube(DAffine3::from_scale(DVec3::splat(2.0 * reach)), glass());
    stage
}

/// A cell about the origin.
fn centred(size: [f64; 3]) -> Viewcell {
    cell(size.map(|it| -it / 2.0), size.map(|it| it / 2.0))
}

fn point_in(bounds: &Aabb, random: &mut Rng) -> DVec3 {
    bounds.min + bounds.size() * DVec3::new(random.f64(), random.f64(), random.f64())
}

#[track_caller]
fn assert_near(value: f64, expected: f64, share: f64) {
    assert!((value - expected).abs() <= share * expected, "{value} is not {expected}");
}
