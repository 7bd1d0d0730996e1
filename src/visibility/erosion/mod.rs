//! Erosion-based visibility, after Décoret, Debunne and Sillion, "Erosion Based Visibility Preprocessing" (2003).
//!
//! Erode an occluder by a convex shape, the *element*. If a segment meets what is left, then the occluder itself blocks
//! every segment between the element about one end and the element about the other. With a viewcell as the element,
//! one view from its centre therefore holds for all of it.
//!
//! [`Method::Erosion`](crate::Method::Erosion) computes a whole PVS in this way. [`Sightlines`] asks about one box,
//! such as a moving car.

// A query splits the cell into parts and picks a `lens`. Its `survey` goes outwards in rings: it `gather`s `panel`s from
// upright faces and from `prism`s in solids, erodes paths along them into `walls`, and `raster`ises those into a `view`
// for each part. The `sweep` tests the scene against the views and the `floor`s.
mod canvas;
mod floor;
mod gather;
#[cfg(feature = "gpu")]
mod gpu;
mod inspect;
mod lens;
mod panel;
mod prism;
mod raster;
mod rectangles;
mod sightlines;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;
mod view;
mod walls;

use std::sync::Arc;

use canvas::Painter;
pub(crate) use inspect::{DepthImage, ErodedPrism, Inspection, Inspector};
use rayon::prelude::*;
pub use sightlines::Sightlines;
use survey::{Occludees, Survey};
use sweep::Sweep;

use super::{Counters, Deadline, Prepared, Pvs, Query, Solver};
use crate::geometry::{Aabb, GAP_M, SEAM_M};
use crate::index::LARGE_MESH;
use crate::visibility::Gpu;
use crate::{Erosion, Job, Result};

/// Panels that come this close are joined.
const JOINT_M: f64 = 0.4 * SEAM_M;
/// A face may lie this far from the plane that stands for it. With one such step on each side of a joint, and a joint
/// in each direction, the gaps that close stay under [`SEAM_M`].
const FLAT_M: f64 = 0.15 * SEAM_M;
/// Every erosion takes this much more, which covers those two and all rounding.
const MARGIN_M: f64 = 3.0 * GAP_M;
/// The share of a budget that goes into the views. The rest is for testing the scene against them.
const SURVEY_SHARE: f64 = 0.6;

pub(crate) struct Eroder {
    scale: Scale,
    painter: Painter,
    /// The last query, if its deadline cut it short.
    unfinished: Option<Work>,
}

/// A scene, and how wide the parts of its cells may be.
struct Scale {
    prepared: Arc<Prepared>,
    usual_part: f64,
}

struct Work {
    question: (Aabb, Erosion, u32),
    survey: Survey,
    /// Only of a survey that is done.
    sweep: Option<Sweep>,
}

impl Scale {
    fn of(prepared: Arc<Prepared>, job: &Job) -> Result<Self> {
        let (world, one_of_each) = (&prepared.world, prepared.one_of_each_large_mesh());
        job.begin("finding solids", one_of_each.len());
        one_of_each.into_par_iter().try_for_each(|object| {
            let large = prepared.bodies_of(object).all.iter().filter(|body| body.triangles.len() >= LARGE_MESH);
            large.for_each(|body| _ = job.check().map(|()| body.solids(world.mesh_of(object))));
            job.advance(1);
            job.check()
        })?;
        Ok(Self { usual_part: lens::usual_part(world), prepared })
    }
}

impl Eroder {
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        Ok(Self { painter: Painter::new(gpu, job)?, scale: Scale::of(prepared, job)?, unfinished: None })
    }

    /// The PVS as the paper computes it: from one view, however large the cell.
    pub fn solve_unsplit(&mut self, query: Query) -> Result<Pvs> {
        self.solve_parts(vec![query.cell.bounds()], query)
    }

    fn solve_parts(&mut self, parts: Vec<Aabb>, query: Query) -> Result<Pvs> {
        let (Query { cell, options, job, deadline, parent, .. }, Scale { prepared, usual_part }) = (query, &self.scale);
        let survey_deadline = Deadline::after(options.budget_ms.map(|budget_ms| SURVEY_SHARE * budget_ms));
        let (question, within) = ((cell.bounds(), options.erosion, options.resolution), parent.map(|it| &it.triangles));
        let resumed = self.unfinished.take().filter(|work| parent.is_some() && work.question == question);
        // However short the budget, resuming again and again must come to an end.
        let is_resumed = resumed.is_some();
        let mut work = resumed.unwrap_or_else(|| {
            let survey = Survey::new(prepared, parts, *usual_part, options, Occludees::InScene, &self.painter);
            Work { question, survey, sweep: None }
        });

        job.begin("eroding", 2);
        work.survey.advance(prepared, survey_deadline, is_resumed, job)?;
        job.advance(1);
        let mut sweep = work.sweep.take().unwrap_or_else(|| Sweep::new(prepared, &work.survey, within, deadline));
        sweep.advance((prepared, &work.survey), within, deadline, is_resumed, job)?;

        let (kept, untested) = sweep.answer(prepared);
        let is_done = work.survey.is_done() && sweep.is_done();
        // While occluders are still to be drawn, none of what is kept has had its full test.
        let in_doubt = if work.survey.is_done() { &untested } else { &kept };
        let counters = Counters {
            without_prism: Some(work.survey.useless_objects()),
            overflows: work.survey.overflows(),
            given_up: within.map_or(in_doubt.len(), |within| in_doubt.intersection(within).len()),
            was_cut_short: !is_done,
            ..Counters::default()
        };
        work.sweep = work.survey.is_done().then_some(sweep);
        self.unfinished = (!is_done).then_some(work);
        Ok(Pvs { counters, ..Pvs::new(kept, self.painter.backend()) })
    }
}

impl Solver for Eroder {
    fn solve(&mut self, query: Query) -> Result<Pvs> {
        self.solve_parts(lens::split(query.cell.bounds(), self.scale.usual_part, query.options), query)
    }
}
