//! Exact visibility between two polygons, after Haumont, Mäkinen and Nirenstein, "A Low Dimensional Framework for Exact
//! Polygon-to-Polygon Occlusion Queries".
//!
//! The lines from a source to a target are the real points of a polytope in Plücker space. One of them is cast as a
//! ray. If it is open, it is the witness. If not, the lines that its occluder blocks are cut away, and each piece that
//! remains is treated alike. When no piece holds a real line, the target is proven hidden.
//!
//! ```
//! use viewcell::exact::{Prover, Settings, Verdict};
//! use viewcell::{Surface, Visibility, World};
//!
//! let mut world = World::new();
//! let corners = [[-9.0, 0.0, 0.0], [9.0, 0.0, 0.0], [9.0, 4.0, 0.0], [-9.0, 4.0, 0.0]];
//! let wall = world.add_mesh(&corners, &[(&[0, 1, 2, 0, 2, 3], Surface::OPAQUE)])?;
//! world.add(1, wall, World::translation([0.0, 0.0, -5.0]))?;
//!
//! let prover = Prover::new(&Visibility::of_world(&world)?)?;
//! let window = [[-1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [1.0, 3.0, 0.0], [-1.0, 3.0, 0.0]];
//! // Its tip shows over the wall, to the top of the window.
//! let kite = [[-1.0, 4.0, -10.0], [1.0, 4.0, -10.0], [0.0, 5.5, -10.0]];
//!
//! let (verdict, effort) = prover.query(&window, &kite, Settings::default())?;
//! let Verdict::Visible(witness) = verdict else { panic!("{verdict:?} after {} splits", effort.splits) };
//! println!("{:?} sees {:?}", witness.from, witness.to);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cell;
mod crack;
mod inspect;
mod line;
mod patch;
mod polygon;
mod polytope;
mod quadric;
mod query;
mod refine;
mod search;
mod shaft;
#[cfg(test)]
mod tests;
mod tolerance;

use std::sync::Arc;

pub(crate) use inspect::{Audit, Proof};
pub use query::{Effort, Prover, Settings, Verdict, Witness};
pub(crate) use refine::Bounds;
use refine::Refinement;

use super::rayspace::RaySpace;
use super::{Counters, Deadline, Prepared, Pvs, Query, Solver};
use crate::visibility::Gpu;
use crate::{Job, Result};

/// `--method exact`: the ray-space PVS, less all that is proven hidden. Only the first step can run on the GPU.
pub(crate) struct Exact {
    rayspace: RaySpace,
    prover: Prover,
    /// The ray-space answer and the work on it, if a deadline cut that short.
    unfinished: Option<(Pvs, Refinement)>,
}

impl Exact {
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        for object in prepared.one_of_each_large_mesh() {
            job.check()?;
            prepared.seams_of(object);
        }
        Ok(Self {
            rayspace: RaySpace::new(Arc::clone(&prepared), gpu, job)?,
            prover: Prover::on(prepared, job)?,
            unfinished: None,
        })
    }
}

impl Solver for Exact {
    fn solve(&mut self, query: Query) -> Result<Pvs> {
        let Query { cell, job, deadline, parent, .. } = query;
        let resumed = self.unfinished.take().filter(|(rough, _)| parent.is_some() && rough.cell == cell);
        // However short the budget, resuming again and again must come to an end. So a first step runs in full.
        let mut first_step = resumed.is_some().then_some(Deadline::NEVER);
        let (rough, mut work) = match resumed {
            Some(resumed) => resumed,
            None => {
                let mut rough = Pvs { cell, ..self.rayspace.solve_with_occluders(query, None)? };
                if let Some(parent) = parent {
                    rough.triangles = rough.triangles.intersection(&parent.triangles);
                }
                if !rough.is_settled() {
                    let kept = rough.triangle_count();
                    return Ok(Pvs {
                        counters: Counters { undecided: Some(kept), given_up: kept, ..rough.counters },
                        ..rough
                    });
                }
                let work = Refinement::new(&self.prover, cell, &rough.triangles);
                (rough, work)
            }
        };
        job.begin("exact queries", rough.triangle_count() as usize);
        while !work.is_done() && (first_step.is_some() || !deadline.has_passed()) {
            work.step(&self.prover, first_step.take().unwrap_or(deadline), job)?;
        }

        let (bounds, was_cut_short) = (work.bounds(), !work.is_done());
        let counters = Counters {
            undecided: Some(bounds.undecided()),
            given_up: bounds.undecided(),
            was_cut_short,
            ..rough.counters
        };
        self.unfinished = was_cut_short.then(|| (rough.clone(), work));
        Ok(Pvs { triangles: bounds.upper, counters, ..rough })
    }
}
