//! Exact visibility between two polygons, after Haumont, Mäkinen and Nirenstein, "A Low Dimensional Framework for Exact
//! Polygon-to-Polygon Occlusion Queries".
//!
//! The lines from a source to a target are the real points of a polytope in Plücker space. One of them is cast as a
//! ray. If it is open, it is the witness. If not, the lines that its occluder blocks are cut away, and each piece that
//! remains is treated alike. When no piece holds a real line, the target is proven hidden.
//!
//! ```
//! use viewcell::exact::{Prover, Settings, Verdict};
//! use viewcell::{Scene, Visibility};
//!
//! let prover = Prover::new(&Visibility::new(Scene::city(20_000, 1))?)?;
//! let window = [[-1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [1.0, 3.0, 0.0], [-1.0, 3.0, 0.0]];
//! // A triangle high above the street, which faces down.
//! let kite = [[0.0, 500.0, 1.0], [5.0, 500.0, 1.0], [0.0, 500.0, 6.0]];
//!
//! let (verdict, effort) = prover.query(&window, &kite, Settings::default())?;
//! let Verdict::Visible(witness) = verdict else { panic!("{verdict:?} after {} splits", effort.splits) };
//! println!("{:?} sees {:?}", witness.from, witness.to);
//! # Ok::<(), viewcell::Error>(())
//! ```

mod cell;
mod inspect;
mod line;
mod patch;
mod polygon;
mod polytope;
mod quadric;
mod query;
mod search;
mod shaft;
#[cfg(test)]
mod tests;
mod tolerance;

use std::sync::Arc;

pub(crate) use inspect::{Audit, Bounds, Proof};
pub use query::{Effort, Prover, Settings, Verdict, Witness};

use super::rayspace::RaySpace;
use super::{Counters, Prepared, Pvs, Query, Solver};
use crate::gpu::Gpu;
use crate::{Job, Result};

/// `--method exact`: the ray-space PVS, less all that is proven hidden. Only the first step can run on the GPU.
pub(crate) struct Exact {
    rayspace: RaySpace,
    prover: Prover,
}

impl Exact {
    pub fn new(prepared: Arc<Prepared>, gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        Ok(Self { rayspace: RaySpace::new(Arc::clone(&prepared), gpu, job)?, prover: Prover::on(prepared, job)? })
    }
}

impl Solver for Exact {
    fn solve(&mut self, query: Query) -> Result<Pvs> {
        let pvs = self.rayspace.solve_with_occluders(query, None)?;
        let bounds = self.prover.refine(query.cell, &pvs.triangles, query.job, |_| {})?;
        let counters = Counters { undecided: Some(bounds.undecided()), ..pvs.counters };
        Ok(Pvs { triangles: bounds.upper, counters, ..pvs })
    }
}
