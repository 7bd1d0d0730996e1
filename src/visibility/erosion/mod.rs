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
mod placed;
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

use block::Blocks;
use catalogue::Catalogue;
use gpu::Rasteriser;
pub(crate) use inspect::{DepthImage, ErodedPrism, Inspection, Inspector};
use lens::Lens;
pub use sightlines::Sightlines;
use survey::Survey;

use super::{Backend, Counters, Prepared, Pvs, Query, Solver, TriangleSet};
use crate::geometry::Aabb;
use crate::gpu::Gpu;
use crate::{Job, Result};

/// A step of the grid on which prisms are joined and eroded.
const GRID_M: f64 = 1.0 / (1 << 14) as f64;
/// Prisms are widened by this much, so that those that abut overlap.
const WIDENING_M: f64 = 0.000_25;
/// How far a vertex may move to meet another. With the widening, the gaps that close stay under a millimetre.
const WELD_M: f64 = 0.000_1;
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
        let mut seen = TriangleSet::default();
        let mut counters = Counters { without_prism: Some(self.blocks.catalogue.without_prism), ..Counters::default() };
        job.begin("eroding", parts.len());
        for parts in parts.chunks((COLUMNS_PER_SURVEY / (4 * lens.columns)).max(1)) {
            let survey = Survey::new(&mut self.blocks, &lens, parts, self.rasteriser.as_ref(), job)?;
            seen = seen.union(&survey.triangles(&prepared, job));
            job.advance(parts.len());
            counters.overflows += survey.overflows();
            job.check()?;
        }
        let backend = if self.rasteriser.is_some() { Backend::Gpu } else { Backend::Cpu };
        Ok(Pvs { counters, ..Pvs::new(seen, backend) })
    }
}

impl Solver for Eroder {
    fn solve(&mut self, query: Query) -> Result<Pvs> {
        self.solve_parts(&lens::split(query.cell.bounds(), self.blocks.catalogue.usual_width), query)
    }
}
