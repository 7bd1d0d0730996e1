//! The box field: boxes of any size up to 10 m, turned any way and floating at any height. No height field comes
//! near it, so it shows how a method copes with true 3D occlusion.

use fastrand::Rng;
use glam::{DAffine3, DMat3, DQuat, DVec2, DVec3, DVec4};

use super::shapes::{Color, Shape, WALLS};
use super::site::{Site, at_height, between, rings};
use crate::scene::SceneBuilder;

/// The middle of the clearing, on the ground. A square 30 m wide about it is open to the sky.
pub(crate) const CLEARING: DVec3 = DVec3::ZERO;

const CLEARING_RADIUS_M: f64 = 22.0;
const HEIGHT_M: f64 = 80.0;
/// The field grows by square plots of this width.
const PLOT_M: f64 = 20.0;
/// One box in 1000 cubic metres: a ray goes some 20 m on average, and a few go ten times as far.
const BOXES_PER_PLOT: usize = 32;
const SAND: Color = 0xA9A08C;

pub(in crate::scene) fn generate(triangles: u32, seed: u64) -> SceneBuilder {
    let mut site = Site::new(triangles, seed);
    for plot in rings().flatten() {
        if site.is_full() {
            break;
        }
        let (corner, random) = (plot.as_dvec2() * PLOT_M, &mut site.random([plot.x, plot.y]));
        site.lay_ground(corner, corner + PLOT_M, SAND);
        for _ in 0..BOXES_PER_PLOT {
            let size = DVec3::from([(); 3].map(|()| between(random, 1.0, 10.0)));
            let matrix3 = DMat3::from_quat(any_rotation(random)) * DMat3::from_diagonal(size);
            let plan = corner + DVec2::new(random.f64(), random.f64()) * PLOT_M;
            let resting_height = matrix3.row(1).abs().element_sum() / 2.0;
            let translation = at_height(plan, between(random, 0.0, HEIGHT_M).max(resting_height));
            let (color, _) = WALLS[random.u32(..WALLS.len() as u32) as usize];
            if plan.length() > CLEARING_RADIUS_M + size.length() / 2.0 && !site.is_full() {
                site.place(Shape::Block(color), DAffine3 { matrix3, translation });
            }
        }
    }
    site.finish()
}

/// Uniform over all rotations: a point of the four-dimensional ball, pushed out to its surface.
fn any_rotation(random: &mut Rng) -> DQuat {
    loop {
        let point = DVec4::from([(); 4].map(|()| between(random, -1.0, 1.0)));
        if (0.01..1.0).contains(&point.length_squared()) {
            return DQuat::from_vec4(point.normalize());
        }
    }
}
