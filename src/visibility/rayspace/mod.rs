//! Ray-space visibility, after Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization for From-Region Visibility".
//!
//! A ray is a line on the ground plan and a slope over it. For each quadrant of directions, `u` runs along its axis and
//! `v` across it, so every ray of the quadrant lies over a line `v = s + m u` with `|m| <= 1`. A rectangle of `(s, m)` is a
//! *beam*, one texel of the occlusion map. Within a beam, visibility is a problem in the `(u, y)` plane, solved with
//! umbrae. `docs/ray-space.md` has a drawing, a glossary and the argument that nothing visible is lost.
//!
//! | Step | File |
//! |---|---|
//! | Choose the beams, and split those that leak | `refine`, `open`, `doubts`, `worth`, `effort`, `beam` |
//! | Keep what is plainly visible | `probe` |
//! | Take a beam through the index, near to far | `occluders`, `placed`, `extent`, `view` |
//! | Clip a cluster's faces to it | `survey`, `faces` |
//! | Join faces into blockers | `blockers`, `edge`, `slots` |
//! | Merge the blockers' umbrae | `umbrae`, `umbra` |
//! | Test what is in doubt against them | `occludees` |
//! | Keep the answer | `ledger`, `collect` |
//! | Test other boxes | `occlusion` |
//! | Do the same on the GPU | `gpu` |

mod beam;
mod blockers;
mod collect;
mod cpu;
mod doubts;
mod edge;
mod effort;
mod extent;
mod faces;
#[cfg(feature = "gpu")]
mod gpu;
mod inspect;
mod ledger;
mod occludees;
mod occluders;
mod occlusion;
mod open;
mod placed;
mod probe;
mod refine;
mod slots;
mod survey;
#[cfg(test)]
mod tests;
mod texel;
mod umbra;
mod umbrae;
mod view;
mod worth;

use std::sync::{Arc, Mutex, PoisonError};

use effort::Effort;
#[cfg(feature = "cli")]
pub(crate) use gpu::{Figures, Variant};
pub(crate) use inspect::{BeamOutline, BeamSlice, Explanation, OcclusionMap, SliceLine, SliceUmbra, TexelId};
pub(crate) use occlusion::Occlusion;
use refine::Refinement;
pub(crate) use texel::Texel;
use view::View;

use super::selection::Selector;
use super::{Backend, Counters, Gpu, Options, Prepared, Pvs, Query, Solver, TriangleSet, Umbra};
use crate::{Job, Result};

pub(crate) struct RaySpace {
    prepared: Arc<Prepared>,
    selector: Selector,
    #[cfg(feature = "gpu")]
    on_gpu: Option<gpu::Tracer>,
}

/// The work of a query that its deadline stopped. The first to resume it takes it.
#[derive(Clone, Default)]
pub(crate) struct Unfinished {
    refinement: Arc<Mutex<Option<Refinement>>>,
    #[cfg(feature = "gpu")]
    claim: Option<gpu::Claim>,
}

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
            on_gpu: gpu
                .map(|it| gpu::Tracer::new(it.clone(), gpu::Variant::for_adapter(&it), &prepared, job))
                .transpose()?,
            prepared,
        })
    }

    /// On the CPU, with the vectors that every processor of its kind has, for comparing wider ones with them.
    pub fn solve_with_narrow_vectors(&mut self, query: Query) -> Result<Pvs> {
        let view = View::new(Arc::clone(&self.prepared.index), query.cell.bounds(), query.options.umbra, None);
        self.passes(&View { vectors: fearless_simd::Level::baseline(), ..view }, query)
    }

    /// Like [`Solver::solve`], with the objects that may occlude given. `None` means all.
    pub fn solve_with_occluders(&mut self, query: Query, occluders: Option<&[u32]>) -> Result<Pvs> {
        let view = View::new(Arc::clone(&self.prepared.index), query.cell.bounds(), query.options.umbra, occluders);
        if query.options.budget_ms.is_some() {
            return self.pass(view, Effort::last(query.options.resolution), query.parent, query);
        }
        // Adaptive splitting could by chance leave a poorer mode tighter than a richer one. So it keeps what they do.
        let richer: &[Umbra] = match view.umbra {
            Umbra::Multi => &[],
            Umbra::Full => &[Umbra::Multi],
            Umbra::Half => &[Umbra::Full, Umbra::Multi],
        };
        let mut pvs = self.passes(&view, query)?;
        for &umbra in richer {
            let all = pvs.triangles.union(&self.passes(&View { umbra, ..view.clone() }, query)?.triangles);
            pvs.counters.given_up += all.len() - pvs.triangles.len();
            pvs.triangles = all;
        }
        Ok(pvs)
    }

    /// All passes that the resolution asks for.
    fn passes(&mut self, view: &View, query: Query) -> Result<Pvs> {
        let mut last: Option<Pvs> = None;
        for effort in Effort::passes(query.options.resolution) {
            let mut pvs = self.pass(view.clone(), effort, last.as_ref().or(query.parent), query)?;
            if let Some(last) = last {
                pvs.counters.add_beams(&last.counters);
                pvs.triangles = pvs.triangles.intersection(&last.triangles);
            }
            last = Some(pvs);
        }
        Ok(last.expect("there is a first pass"))
    }

    fn pass(&mut self, view: View, effort: Effort, parent: Option<&Pvs>, query: Query) -> Result<Pvs> {
        let effort = Effort { presumed: query.presumed, ..effort };
        #[cfg(feature = "gpu")]
        if let Some(tracer) = &mut self.on_gpu {
            return tracer.pass(view, effort, parent, query);
        }
        let is_the_same = |it: &mut Refinement| it.view.is_like(&view) && it.effort == effort;
        let resumed = parent.and_then(|it| {
            it.unfinished.refinement.lock().unwrap_or_else(PoisonError::into_inner).take_if(is_the_same)
        });
        let within = || parent.map(|parent| parent.triangles.clone());
        let mut refinement = resumed.unwrap_or_else(|| Refinement::new(view, effort, within()));
        query.job.begin("tracing beams", (effort.rounds - refinement.round) as usize);
        refinement.run(|| query.deadline.has_passed() || query.job.is_cancelled(), query.job);
        query.job.check()?;

        let triangles: TriangleSet = refinement.triangles();
        let given_up = triangles.len() - (refinement.ledger.kept() - refinement.counters.given_up);
        let counters = Counters { given_up, was_cut_short: !refinement.open.is_empty(), ..refinement.counters };
        let map = Some(OcclusionMap::new(refinement.grid, refinement.texels.clone()));
        let unfinished = Unfinished {
            refinement: Arc::new(Mutex::new(counters.was_cut_short.then_some(refinement))),
            #[cfg(feature = "gpu")]
            claim: None,
        };
        Ok(Pvs { counters, map, unfinished, ..Pvs::new(triangles, Backend::Cpu) })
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
