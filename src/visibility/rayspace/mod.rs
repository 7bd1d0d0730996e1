//! Ray-space visibility, after Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization for From-Region Visibility".
//!
//! A ray is a line on the ground plane and a slope over it. For each quadrant of directions the ground plane is turned
//! to `u = x + z`, `v = z - x`, which makes a square cell the diamond `|u| + |v| <= width`; every ray of the quadrant
//! then lies over a line `v = s + m u` with `|s| <= width` and `|m| <= 1`. A rectangle of `(s, m)` is a *beam*, one
//! texel of the occlusion map. Within a beam, visibility is a problem in the `(u, y)` plane, solved with umbrae.
//!
//! | Step | File |
//! |---|---|
//! | Choose the beams, and split the unsettled ones | `refine` |
//! | Take a beam through the tree, near to far | `trace`, `slabs` |
//! | Clip a leaf's faces to it | `leaf`, `clip` |
//! | Join faces into blockers | `blockers` |
//! | Merge the blockers' umbrae, and test against them | `umbrae` |
//!
//! All but the first step have twins of the same names in `shaders/rayspace/`; `cpu` and `gpu` run one or the other.

mod beam;
mod blockers;
mod clip;
mod cpu;
mod inspect;
mod leaf;
mod refine;
mod restrictions;
mod slabs;
mod trace;
mod umbrae;
mod view;

use std::sync::Arc;

pub(crate) use inspect::{BeamOutline, BeamSlice, Explanation, OcclusionMap, SliceLine, SliceUmbra, Texel, TexelId};
use refine::{Grid, refine};
use restrictions::Restrictions;
use trace::{Marks, Tracer};
use view::View;

use super::prepare::bits;
use super::selection::{Precull, Selector};
use super::{Backend, Prepared, Pvs, Query, Solver};
use crate::gpu::Gpu;
use crate::{Job, Result};

pub(crate) struct RaySpace {
    prepared: Arc<Prepared>,
    selector: Selector,
    marks: Vec<Marks>,
}

impl RaySpace {
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        let selector = Selector::new(Arc::clone(&prepared), gpu.clone(), job)?;
        Ok(Self { marks: cpu::no_marks(&prepared), prepared, selector })
    }

    /// Like [`Solver::solve`], with the objects that may occlude given. `None` means all.
    pub fn solve_with_occluders(&mut self, query: Query, occluders: Option<&[u32]>) -> Result<Pvs> {
        let prepared = &*self.prepared;
        let precull = if query.options.precull { self.selector.precull(query, occluders) } else { Precull::default() };
        let restrictions = Restrictions::new(prepared, query.cell, occluders, precull);
        let view =
            View { chooses_occluders: occluders.is_some().into(), ..View::new(prepared, query.cell, query.options) };
        let grid = Grid::new(&view, query.options.resolution);

        let tracer = Tracer { prepared, view: &view, restrictions: &restrictions, marks: &self.marks };
        let refined = refine(grid, query.job, |beams, pass| cpu::trace(tracer, beams, pass, query.job));
        let marked = cpu::take_marks(&mut self.marks);
        let (outcomes, counters) = refined?;

        let triangles = marked.into_iter().flat_map(|(leaf, marks)| {
            let leaf = &prepared.leaves[leaf as usize];
            let (object, scene) = (leaf.object(), &prepared.scene);
            let is_kept = |&index: &u32| !restrictions.hides(|| scene.object_triangle(leaf.object(), index).0);
            let first = scene.triangles_of(object).start;
            bits(marks).map(|bit| prepared.mesh_triangle(leaf, bit)).filter(is_kept).map(move |index| first + index)
        });
        let map = Some(OcclusionMap::new(&view, grid, &outcomes));
        Ok(Pvs { counters, map, ..Pvs::new(triangles.collect(), Backend::Cpu) })
    }
}

impl Solver for RaySpace {
    fn solve(&mut self, query: Query) -> Result<Pvs> {
        let occluders = self.selector.occluders(query)?;
        self.solve_with_occluders(query, occluders.as_deref())
    }
}
