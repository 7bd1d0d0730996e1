//! The part of the ground that a cell sees.
//!
//! A city's ground is often two triangles, and one verdict for each says nothing. So broad, level triangles are left
//! out of the tints, and painted only where rays from the cell's corners land on them.

use std::f64::consts::TAU;

use glam::{DVec2, DVec3};
use rayon::prelude::*;

use crate::geometry::{Ray, Triangle, area_normal};
use crate::viewer::World;
use crate::{Job, Result, Scene, Viewcell};

/// A street's width, squared. The verdict of a smaller triangle is fine enough.
const BROAD_M2: f64 = 100.0;
/// Wedges round each eye. One is a metre wide at 160 m.
const WEDGES: u32 = 1000;
/// Each ray of a wedge is aimed this many times farther out than the last.
const GROWTH: f64 = 1.5;
/// Halvings of the step between a ray that lands on the ground and one that does not, which leave under 1% of doubt.
const HALVINGS: u32 = 6;

/// Whether a triangle is ground that is too large for one verdict.
pub(super) fn is_broad(scene: &Scene, cell: Viewcell, triangle: u32) -> bool {
    let (corners, _) = scene.triangle(triangle);
    let normal = area_normal(&corners);
    let is_level = corners.iter().all(|corner| (corner.y - corners[0].y).abs() < 0.01);
    is_level && normal.y.abs() > 2.0 * BROAD_M2 && corners[0].y < cell.bounds().max.y
}

/// Four fans, which overlap where all of the cell sees the ground.
pub(super) fn seen_from(world: &World, cell: Viewcell, job: &Job) -> Result<Vec<Triangle>> {
    let eyes = cell.bounds().corners().into_iter().filter(|corner| corner.y == cell.bounds().max.y).take(4);
    let wedges: Vec<_> = eyes.flat_map(|eye| (0..WEDGES).map(move |wedge| (eye, wedge))).collect();
    let paint = |(eye, wedge): (DVec3, u32)| {
        let flat = DVec2::from_angle(TAU * f64::from(wedge) / f64::from(WEDGES));
        job.check().map(|()| Wedge { world, cell, eye, outward: DVec3::new(flat.x, 0.0, flat.y) }.paint())
    };
    Ok(wedges.into_par_iter().map(paint).collect::<Result<Vec<_>>>()?.concat())
}

struct Wedge<'a> {
    world: &'a World,
    cell: Viewcell,
    eye: DVec3,
    outward: DVec3,
}

#[derive(Clone, Copy)]
struct Sample {
    /// Metres out for each metre down.
    run: f64,
    landing: Option<DVec3>,
}

impl Wedge<'_> {
    fn paint(&self) -> Vec<Triangle> {
        /// The steepest ray, and the flattest: from an eye 2 m up, that one lands 6 km away.
        const RUNS: [f64; 2] = [0.2, 3000.0];
        let runs = std::iter::successors(Some(RUNS[0]), |run| Some(run * GROWTH).filter(|&run| run < RUNS[1]));
        let samples: Vec<_> = std::iter::once(0.0).chain(runs).map(|run| self.sample(run)).collect();
        let mut stretches = Vec::new();
        samples.windows(2).for_each(|pair| self.between(pair[0], pair[1], HALVINGS, &mut stretches));
        let half_width = self.outward.cross(DVec3::Y) * (TAU / f64::from(WEDGES) / 2.0).tan();
        let sides =
            |point: DVec3| [1.0, -1.0].map(|side| point + half_width * side * self.outward.dot(point - self.eye));
        let quads = stretches.into_iter().map(|stretch| stretch.map(sides));
        quads.flat_map(|[[a, b], [c, d]]| [[a, c, b], [b, c, d]]).collect()
    }

    fn sample(&self, run: f64) -> Sample {
        let ray = Ray { origin: self.eye, direction: self.outward * run - DVec3::Y };
        let hit = self.world.prepared.first_blocker(&ray, f64::INFINITY);
        let on_ground = hit.filter(|hit| is_broad(self.world.scene(), self.cell, hit.triangle));
        Sample { run, landing: on_ground.map(|hit| ray.at(hit.distance)) }
    }

    /// Adds the level stretches between two samples, joined to the last one where they meet.
    fn between(&self, near: Sample, far: Sample, halvings: u32, stretches: &mut Vec<[DVec3; 2]>) {
        match (near.landing, far.landing) {
            (Some(from), Some(to)) if (from.y - to.y).abs() < 0.01 => match stretches.last_mut() {
                Some([_, end]) if *end == from => *end = to,
                _ => stretches.push([from, to]),
            },
            (None, None) => {}
            _ if halvings == 0 => {}
            _ => {
                let middle = self.sample(near.run.midpoint(far.run));
                self.between(near, middle, halvings - 1, stretches);
                self.between(middle, far, halvings - 1, stretches);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::navigation::flight::tests::world_of;
    use crate::visibility::testing::{Stage, cell};

    #[test]
    fn the_ground_is_painted_in_a_yard_and_not_beyond_its_walls() {
        let mut stage = Stage::default();
        stage.block([-500.0, -1.0, -500.0], [500.0, 0.0, 500.0]);
        for side in [-11.0, 10.0] {
            stage.block([side, 0.0, -11.0], [side + 1.0, 5.0, 11.0]);
            stage.block([-11.0, 0.0, side], [11.0, 5.0, side + 1.0]);
        }
        let painted = seen_from(&world_of(stage.build()), cell([-1.0, 1.0, -1.0], [1.0, 2.0, 1.0]), &Job::default());
        let painted = painted.unwrap();
        let area_for_each_eye = painted.iter().map(|it| area_normal(it).y / 2.0).sum::<f64>() / 4.0;
        assert!((390.0..401.0).contains(&area_for_each_eye), "{area_for_each_eye}");
        assert!(painted.iter().flatten().all(|corner| corner.abs().max_element() < 10.1));
    }
}
