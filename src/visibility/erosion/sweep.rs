//! Tests the scene against a survey: whole objects first, then their clusters, then single triangles.
//!
//! Each stage only takes away from the last, so the work can stop anywhere, and go on later.

use std::ops::Range;

use rayon::prelude::*;

use super::survey::Survey;
use super::view::View;
use crate::geometry::{Aabb, area_normal};
use crate::index::Child;
use crate::visibility::{Deadline, Prepared, TriangleSet};
use crate::{Job, Result};

/// An object with fewer triangles has no clusters worth testing.
const FEWEST_CLUSTERED: usize = 64;
/// Triangles are tested on all cores, so many between two looks at the clock.
const TRIANGLES_PER_STEP: usize = 4096;
/// Boxes between two looks at the clock.
const BOXES_PER_LOOK: u32 = 64;

#[derive(Default)]
pub(super) struct Sweep {
    /// Those whose clusters are untested, the largest last.
    objects: Vec<u32>,
    untested: Vec<Range<u32>>,
    kept: Vec<Range<u32>>,
}

impl Sweep {
    /// Tests the objects. Those that have no triangle `within` are dropped, and those that the deadline leaves untested go on.
    pub fn new(prepared: &Prepared, survey: &Survey, within: Option<&TriangleSet>, deadline: Deadline) -> Self {
        let world = &prepared.world;
        let mut objects = prepared.objects_under(Child::node(0), &mut in_sight(survey, deadline));
        objects.retain(|&object| within.is_none_or(|within| within.touches(world.triangles_of(object))));
        objects.sort_unstable_by_key(|&object| (world.triangles_of(object).len(), object));
        Self { objects, ..Self::default() }
    }

    pub fn is_done(&self) -> bool {
        self.objects.is_empty() && self.untested.is_empty()
    }

    /// Goes on until all is tested or the deadline has passed. With `at_least_one`, it takes one step in any case.
    pub fn advance(
        &mut self,
        (prepared, survey): (&Prepared, &Survey),
        within: Option<&TriangleSet>,
        deadline: Deadline,
        mut at_least_one: bool,
        job: &Job,
    ) -> Result<()> {
        while !self.is_done() && (std::mem::take(&mut at_least_one) || !deadline.has_passed()) {
            job.check()?;
            if self.objects.is_empty() {
                self.test_triangles(prepared, survey, within);
            } else {
                self.test_clusters(prepared, survey, deadline);
            }
        }
        Ok(())
    }

    /// All that is not proven hidden, and the part of that which is untested.
    pub fn answer(&self, prepared: &Prepared) -> (TriangleSet, TriangleSet) {
        let whole = self.objects.iter().map(|&object| prepared.world.triangles_of(object));
        let untested = TriangleSet::from_runs(whole.chain(self.untested.iter().cloned()));
        (TriangleSet::from_runs(self.kept.iter().chain(untested.runs()).cloned()), untested)
    }

    fn test_clusters(&mut self, prepared: &Prepared, survey: &Survey, deadline: Deadline) {
        let (world, mut triangles) = (&prepared.world, 0);
        let fits = |&&object: &&u32| {
            let has_room = triangles < 16 * TRIANGLES_PER_STEP;
            triangles += world.triangles_of(object).len();
            has_room
        };
        let count = self.objects.iter().rev().take_while(fits).count();
        let of_object = |object: u32| {
            let all = world.triangles_of(object);
            if all.len() < FEWEST_CLUSTERED {
                return vec![all];
            }
            let mut left = Vec::new();
            prepared.for_triangles_of(object, in_sight(survey, deadline), |index| left.push(all.start + index));
            TriangleSet::from_iter(left).runs().to_vec()
        };
        let objects = self.objects.split_off(self.objects.len() - count);
        self.untested.par_extend(objects.into_par_iter().flat_map_iter(of_object));
    }

    fn test_triangles(&mut self, prepared: &Prepared, survey: &Survey, within: Option<&TriangleSet>) {
        let mut batch = Vec::with_capacity(TRIANGLES_PER_STEP);
        while let Some(mut run) = self.untested.pop_if(|_| batch.len() < TRIANGLES_PER_STEP) {
            batch.extend(run.by_ref().take(TRIANGLES_PER_STEP));
            self.untested.extend((!run.is_empty()).then_some(run));
        }
        let is_seen = |&triangle: &u32| {
            let (corners, surface) = prepared.world.triangle(triangle);
            let normal = area_normal(&corners);
            let sees = |view: View| {
                let eyes = Aabb { min: view.part.min - corners[0], max: view.part.max - corners[0] };
                (surface.two_sided || eyes.support(normal) >= 0.0) && !view.hides_triangle(&corners)
            };
            normal != glam::DVec3::ZERO && survey.views().any(sees)
        };
        let asked = batch.into_par_iter().filter(|&triangle| within.is_none_or(|within| within.contains(triangle)));
        self.kept.extend_from_slice(TriangleSet::from_iter(asked.filter(is_seen).collect::<Vec<_>>()).runs());
    }
}

/// The test of a box. Once the deadline has passed, all boxes pass it.
fn in_sight(survey: &Survey, deadline: Deadline) -> impl FnMut(&Aabb) -> bool {
    let (mut boxes, mut is_late) = (0, false);
    move |bounds| {
        boxes += 1;
        is_late = is_late || boxes % BOXES_PER_LOOK == 0 && deadline.has_passed();
        is_late || !survey.hides_box(bounds)
    }
}
