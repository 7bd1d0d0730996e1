//! Ray-space visibility, after Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization for From-Region Visibility".
//!
//! A ray is a line on the ground plan and a slope over it. For each quadrant of directions, `u` runs along its axis and
//! `v` across it, so every ray of the quadrant lies over a line `v = s + m u` with `|m| <= 1`. A rectangle of `(s, m)` is a
//! *beam*, one texel of the occlusion map. Within a beam, visibility is a problem in the `(u, y)` plane, solved with
//! umbrae. Sixteen beams make a *tile*, and are traced together, one in each lane of a vector. `docs/ray-space.md` has a
//! drawing, a glossary and the argument that nothing visible is lost.
//!
//! | Step | File |
//! |---|---|
//! | Choose the tiles, and refine the beams that leak | `refine`, `doubts`, `patience`, `tile` |
//! | Take a tile through the index, near to far | `sweep`, `course`, `queue`, `hull`, `placed`, `vantage` |
//! | Join faces into blockers, once for the tile | `casting`, `survey`, `sheets`, `fusion`, `tape` |
//! | Find their umbrae in each lane, and merge them | `bands`, `umbra`, `umbrae`, `beams`, `lanes` |
//! | Test triangles against them | `occludees`, `leaks` |
//! | Replay the tile along thin lines, or in finer beams | `probes`, `gpu` |
//! | Keep the answer | `ledger`, `collect` |
//! | Test other boxes | `map`, `occlusion` |
//! | Switch shortcuts off, and count the work | `tuning` |

mod bands;
mod beams;
mod casting;
mod collect;
mod course;
mod doubts;
mod fusion;
#[cfg(feature = "gpu")]
mod gpu;
mod hull;
mod inspect;
mod lanes;
mod leaks;
mod ledger;
mod map;
mod occludees;
mod occlusion;
mod patience;
mod placed;
mod probes;
mod queue;
mod refine;
mod sheets;
mod survey;
mod sweep;
mod tape;
#[cfg(test)]
mod tests;
mod tile;
mod tuning;
mod umbra;
mod umbrae;
mod vantage;

use std::sync::{Arc, Mutex};

#[cfg(feature = "gpu")]
pub(crate) use gpu::proof;
pub(crate) use inspect::{BeamOutline, BeamSlice, Explanation, SliceLine, SliceUmbra};
pub(crate) use map::{OcclusionMap, Texel, TexelId};
pub(crate) use occlusion::Occlusion;
#[cfg(feature = "cli")]
pub(crate) use patience::Patience;
use refine::{Effort, Limits, Refinement};
pub(crate) use tuning::{Profile, Stage, Tuning};
use vantage::Vantage;

use super::selection::Selector;
use super::{Backend, Counters, Gpu, Options, Prepared, Pvs, Query, Solver};
use crate::threads::locked;
use crate::{Job, Result};

pub(crate) struct RaySpace {
    prepared: Arc<Prepared>,
    selector: Selector,
    #[cfg(feature = "gpu")]
    replayer: Option<gpu::Replayer>,
    pub tuning: Tuning,
    /// Of the last query.
    pub profile: Profile,
}

/// The work of a query that its deadline stopped. The first to resume it takes it.
#[derive(Clone, Default)]
pub(crate) struct Unfinished(Arc<Mutex<Option<Refinement>>>);

impl std::fmt::Debug for Unfinished {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("Unfinished")
    }
}

impl RaySpace {
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        Ok(Self {
            selector: Selector::new(Arc::clone(&prepared), gpu.clone(), job)?,
            #[cfg(feature = "gpu")]
            replayer: gpu.map(gpu::Replayer::new).transpose()?,
            prepared,
            tuning: Tuning::default(),
            profile: Profile::default(),
        })
    }

    /// Like [`Solver::solve`], with the objects that may occlude given. `None` means all.
    pub fn solve_with_occluders(&mut self, query: Query, occluders: Option<&[u32]>) -> Result<Pvs> {
        let Query { cell, options, job, deadline, parent, presumed } = query;
        let vantage = Vantage::new(Arc::clone(&self.prepared.index), cell.bounds(), options.umbra, occluders);
        let vantage = Vantage { tuning: self.tuning, ..vantage };
        let effort = Effort { directions: options.resolution, refinements: options.refine, presumed };
        let is_the_same = |it: &mut Refinement| it.vantage.is_like(&vantage) && it.effort == effort;
        let resumed = parent.and_then(|it| locked(&it.unfinished.0).take_if(is_the_same));
        let mut refinement =
            resumed.unwrap_or_else(|| Refinement::new(vantage, effort, parent.map(|it| it.triangles.clone())));
        let backend = self.run(&mut refinement, Limits { deadline, job })?;
        job.check()?;

        let triangles = refinement.triangles();
        let (given_up, was_cut_short) = (triangles.len() - refinement.seen, !refinement.is_done());
        let (counters, map) =
            (Counters { given_up, was_cut_short, ..refinement.counters }, Some(refinement.map.clone()));
        self.profile = refinement.profile;
        let unfinished = Unfinished(Arc::new(Mutex::new(was_cut_short.then_some(refinement))));
        Ok(Pvs { counters, map, unfinished, ..Pvs::new(triangles, backend) })
    }

    fn run(&mut self, refinement: &mut Refinement, limits: Limits) -> Result<Backend> {
        #[cfg(feature = "gpu")]
        if let Some(replayer) = &mut self.replayer {
            replayer.run(refinement, limits)?;
            refinement.counters.in_driver = Some(std::mem::take(&mut replayer.in_driver));
            return Ok(Backend::Gpu);
        }
        refinement.run(limits);
        Ok(Backend::Cpu)
    }
}

impl Solver for RaySpace {
    fn set_up_for(&mut self, options: &Options, job: &Job) -> Result<()> {
        self.selector.set_up_for(options, job)
    }

    fn solve(&mut self, query: Query) -> Result<Pvs> {
        let occluders = self.selector.occluders(query)?;
        self.solve_with_occluders(query, occluders.as_deref())
    }
}
