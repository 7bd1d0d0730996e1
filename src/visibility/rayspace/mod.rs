//! Ray-space visibility, after Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization for From-Region Visibility".
//!
//! A ray is a line on the ground plane and a slope over it. For each quadrant of directions the ground plane is turned
//! to `u = x + z`, `v = z - x`, which makes a square cell the diamond `|u| + |v| <= width`; every ray of the quadrant
//! then lies over a line `v = s + m u` with `|s| <= width` and `|m| <= 1`. A rectangle of `(s, m)` is a *beam*, one
//! texel of the occlusion map. Within a beam, visibility is a problem in the `(u, y)` plane, solved with umbrae.
//!
//! | Step | File |
//! |---|---|
//! | Choose the beams, and split the unsettled ones | `refine`, `ledger` |
//! | Take a beam through the tree, near to far | `trace`, `slabs` |
//! | Clip a leaf's faces to it | `leaf`, `clip` |
//! | Join faces into blockers | `blockers`, `joints` |
//! | Merge the blockers' umbrae, and test against them | `umbrae` |
//!
//! All but the first step have twins of the same names in `shaders/rayspace/`; `cpu` and `gpu` run one or the other.

mod beam;
mod blockers;
mod clip;
mod cpu;
mod gpu;
mod inspect;
mod joints;
mod leaf;
mod ledger;
mod refine;
mod restrictions;
mod slabs;
#[cfg(test)]
mod tests;
mod trace;
mod umbrae;
mod view;

use std::sync::Arc;

pub(crate) use inspect::{BeamOutline, BeamSlice, Explanation, OcclusionMap, SliceLine, SliceUmbra, Texel, TexelId};
use ledger::Ledger;
use refine::{Grid, Refiner};
use restrictions::Restrictions;
use trace::Tracer;
use view::View;

use self::gpu::GpuTracer;
use super::prepare::bits;
use super::selection::Selector;
use super::{Backend, Counters, Options, Prepared, Pvs, Query, Solver};
use crate::gpu::Gpu;
use crate::{Job, Result};

pub(crate) struct RaySpace {
    prepared: Arc<Prepared>,
    selector: Selector,
    ledger: Ledger,
    /// `None` on the CPU backend.
    gpu: Option<GpuTracer>,
}

impl RaySpace {
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        let selector = Selector::new(Arc::clone(&prepared), gpu.clone(), job)?;
        let gpu = gpu.map(|gpu| GpuTracer::new(gpu, &prepared, job)).transpose()?;
        Ok(Self { ledger: Ledger::new(&prepared), prepared, selector, gpu })
    }

    /// Like [`Solver::solve`], with the objects that may occlude given. `None` means all.
    pub fn solve_with_occluders(&mut self, query: Query, occluders: Option<&[u32]>) -> Result<Pvs> {
        let prepared = &*self.prepared;
        let restrictions = Restrictions::new(prepared, query, occluders, &self.selector);
        let view = View::new(prepared, query, &restrictions);
        let grid = Grid::new(&view, query.options.resolution);

        let tracer = Tracer { prepared, view: &view, restrictions: &restrictions };
        self.gpu.iter_mut().for_each(|gpu| gpu.begin(&view, &restrictions));
        let trace = |pass: &_| match &mut self.gpu {
            Some(gpu) => gpu.trace(pass, query.job),
            None => cpu::trace(tracer, pass, query.job),
        };
        let mut refiner =
            Refiner { prepared, view: &view, ledger: &mut self.ledger, counters: Counters::default(), trace };
        let outcomes = refiner.run(grid, query.job)?;
        let mut counters = refiner.counters;
        counters.longest_submission = self.gpu.as_ref().map(GpuTracer::longest_submission);
        let backend = if self.gpu.is_some() { Backend::Gpu } else { Backend::Cpu };

        let triangles = self.ledger.kept().into_iter().flat_map(|kept| {
            let leaf = &prepared.leaves[kept.leaf as usize];
            let (object, scene) = (leaf.object(), &prepared.scene);
            let is_kept = |&index: &u32| !restrictions.hides(|| scene.object_triangle(leaf.object(), index).0);
            let first = scene.triangles_of(object).start;
            bits(kept.triangles)
                .map(|bit| prepared.mesh_triangle(leaf, bit))
                .filter(is_kept)
                .map(move |index| first + index)
        });
        let map = Some(OcclusionMap::new(&view, grid, &outcomes));
        Ok(Pvs { counters, map, ..Pvs::new(triangles.collect(), backend) })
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
