//! Erosion-based visibility, after Décoret, Debunne and Sillion, "Erosion Based Visibility Preprocessing" (2003).
//!
//! Erode a solid by a convex shape: keep the points about which the shape lies inside it. If a segment meets what is
//! left, then the solid itself blocks every segment between the shape about one end and the shape about the other.
//! With a viewcell as the shape, one view from its centre therefore holds for all of it.
//!
//! [`Method::Erosion`](crate::Method::Erosion) computes a whole PVS in this way. [`Sightlines`] asks about one box,
//! such as a moving car, with a few rays.

// At load a mesh falls into shells, each shell gives a solid of inner and outer prisms, and the catalogue places them.
// A query splits the cell and picks a lens. Its survey joins solids into blocks, erodes those, and rasterises their
// walls into a view for each part, against which the scene's tree and triangles are tested.
mod block;
mod catalogue;
mod gpu;
mod inspect;
mod lens;
mod polygon;
mod prism;
mod raster;
mod shell;
mod sightlines;
mod solid;
mod survey;
#[cfg(test)]
mod tests;
mod view;
mod walls;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rayon::prelude::*;

use block::Blocks;
use catalogue::Catalogue;
use gpu::Rasteriser;
pub(crate) use inspect::{DepthImage, ErodedPrism, Inspection, Inspector};
use lens::Lens;
pub use sightlines::Sightlines;
use survey::Survey;
use view::View;

use super::{Backend, Counters, Prepared, Pvs, Query, Solver, TriangleSet};
use crate::geometry::{Aabb, area_normal};
use crate::gpu::Gpu;
use crate::{Job, Result};

/// A step of the grid on which prisms are joined and eroded.
const GRID_M: f64 = 1.0 / (1 << 14) as f64;
/// How far a surface may move to meet another. Two of these are well under the millimetre that may count as closed.
const WELD_M: f64 = 0.000_25;
/// Every erosion takes this much more, which covers all welding and snapping.
const MARGIN_M: f64 = 0.003;
/// The most columns that are drawn at a time, at about 100 bytes each.
const COLUMNS_PER_SURVEY: usize = 1 << 17;

pub(crate) struct Eroder {
    blocks: Blocks,
    rasteriser: Option<Rasteriser>,
}

impl Eroder {
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        let rasteriser = gpu.map(|gpu| Rasteriser::new(gpu, job)).transpose()?;
        Ok(Self { blocks: Blocks::new(Catalogue::new(prepared, job)?), rasteriser })
    }

    /// The PVS as the paper computes it: from one view, however large the cell.
    pub fn solve_unsplit(&mut self, query: Query) -> Result<Pvs> {
        self.solve_parts(&[query.cell.bounds()], query)
    }

    fn solve_parts(&mut self, parts: &[Aabb], Query { options, job, .. }: Query) -> Result<Pvs> {
        self.blocks.trim();
        let prepared = Arc::clone(&self.blocks.catalogue.prepared);
        let lens = Lens::new(parts[0].size() / 2.0, options);
        let seen = Seen::new(prepared.scene.triangle_count());
        let mut counters = Counters { without_prism: Some(self.blocks.catalogue.without_prism), ..Counters::default() };
        job.begin("eroding", parts.len());
        for parts in parts.chunks((COLUMNS_PER_SURVEY / (4 * lens.columns)).max(1)) {
            let survey = Survey::new(&mut self.blocks, &lens, parts, self.rasteriser.as_ref(), job)?;
            survey.views().for_each(|view| seen.add_from(&view, &prepared, job));
            counters.overflows += survey.overflows();
            job.check()?;
        }
        let backend = if self.rasteriser.is_some() { Backend::Gpu } else { Backend::Cpu };
        Ok(Pvs { counters, ..Pvs::new(seen.into_set(), backend) })
    }
}

impl Solver for Eroder {
    fn solve(&mut self, query: Query) -> Result<Pvs> {
        self.solve_parts(&lens::split(query.cell.bounds(), self.blocks.catalogue.usual_width), query)
    }
}

/// A bit for each triangle, shared by the views so that none tests what another has seen.
struct Seen(Vec<AtomicU64>);

impl Seen {
    fn new(triangles: u32) -> Self {
        Self((0..triangles.div_ceil(64)).map(|_| AtomicU64::new(0)).collect())
    }

    fn add_from(&self, view: &View, prepared: &Prepared, job: &Job) {
        let scene = &*prepared.scene;
        let test = |object: u32, index: u32| {
            let number = scene.objects[object as usize].first_triangle + index;
            let (word, bit) = (&self.0[number as usize / 64], 1 << (number % 64));
            if word.load(Relaxed) & bit == 0 {
                let (triangle, material) = scene.object_triangle(object, index);
                let eyes = Aabb { min: view.part.min - triangle[0], max: view.part.max - triangle[0] }.grown(WELD_M);
                let is_drawn = material.two_sided || eyes.support(area_normal(&triangle)) >= 0.0;
                if is_drawn && !view.hides_triangle(&triangle) {
                    word.fetch_or(bit, Relaxed);
                }
            }
        };
        prepared.for_triangles(|bounds| !job.is_cancelled() && !view.hides_box(bounds), test);
        job.advance(1);
    }

    fn into_set(self) -> TriangleSet {
        let runs_of = |(word, index): (AtomicU64, u32)| {
            let mut word = word.into_inner();
            std::iter::from_fn(move || {
                let start = (word != 0).then(|| word.trailing_zeros())?;
                let end = start + (word >> start).trailing_ones();
                word &= u64::MAX.unbounded_shl(end);
                Some(64 * index + start..64 * index + end)
            })
        };
        TriangleSet::from_runs(self.0.into_iter().zip(0..).flat_map(runs_of))
    }
}
