mod contract;
mod inspect;
mod polygons;
mod polytope;
mod properties;
mod scenes;

use std::sync::Arc;

use glam::DVec3;

use super::{Prover, Settings, Verdict};
use crate::geometry::Ray;
use crate::visibility::testing::Oracle;
use crate::visibility::{Prepared, TriangleSet};
use crate::{Job, Scene, Viewcell};

/// A scene with the code under test, and its judge.
struct Trial {
    prover: Prover,
    oracle: Oracle,
}

impl Trial {
    fn new(scene: Scene) -> Self {
        let (oracle, job) = (Oracle::new(&scene), Job::default());
        let prepared = Prepared::new(Arc::new(scene), &job).unwrap();
        Self { prover: Prover::on(Arc::new(prepared), &job).unwrap(), oracle }
    }

    fn scene(&self) -> &Scene {
        &self.prover.prepared.scene
    }

    fn everything(&self) -> TriangleSet {
        (0..self.scene().triangle_count()).collect()
    }

    /// The witness of a triangle, found by a query alone and confirmed by the oracle. Undecided is a failure.
    fn witness_with(&self, cell: Viewcell, triangle: u32, settings: Settings) -> Option<Ray> {
        match self.prover.triangle(cell, triangle, settings, &Job::default()).unwrap().0 {
            Verdict::Visible(witness) => {
                self.assert_witness(cell, triangle, &witness.ray());
                Some(witness.ray())
            }
            Verdict::Hidden => None,
            Verdict::Undecided => panic!("triangle {triangle} is undecided from {cell}"),
        }
    }

    fn witness(&self, cell: Viewcell, triangle: u32) -> Option<Ray> {
        self.witness_with(cell, triangle, Settings::default())
    }

    fn assert_witness(&self, cell: Viewcell, triangle: u32, ray: &Ray) {
        assert!(cell.bounds().contains(ray.origin), "{ray:?} starts outside {cell}");
        assert!(self.oracle.seen(ray.origin, ray.direction).contains(&triangle), "{ray:?} misses triangle {triangle}");
    }

    fn sees(&self, cell: Viewcell, object: u32) -> bool {
        self.scene().triangles_of(object).filter_map(|triangle| self.witness(cell, triangle)).count() > 0
    }
}

/// A rectangle at depth `z` that faces the origin from the negative side of the z axis.
fn wall([left, right]: [f32; 2], [bottom, top]: [f32; 2], z: f32) -> [[f32; 3]; 4] {
    [[left, bottom, z], [right, bottom, z], [right, top, z], [left, top, z]]
}

fn signed_point(random: &mut fastrand::Rng) -> DVec3 {
    DVec3::from([(); 3].map(|()| 2.0 * random.f64() - 1.0))
}
