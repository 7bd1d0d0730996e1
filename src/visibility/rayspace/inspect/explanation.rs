//! Why an object is kept or culled.

use std::cmp::Reverse;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::super::RaySpace;
use super::super::patience::Patience;
use super::super::refine::{Effort, Limits, Pending, Refinement};
use super::{BeamOutline, outline, vantage_of};
use crate::geometry::Ray;
use crate::visibility::{Deadline, Options, Prepared, Query, Solver, TriangleSet, Viewcell};
use crate::{Job, Result};

/// Open beams are refined while there are no more than this many, and at most so many times.
const FEW_BEAMS: usize = 16;
const MOST_REFINEMENTS: u32 = 2;

/// The sight lines that are followed to find what hides an object.
const SIGHT_LINES: u32 = 2048;

#[derive(Clone, Debug, Default)]
pub(crate) struct Explanation {
    /// The beams that let it through, each ending at the object. Empty if it is culled.
    pub open_beams: Vec<BeamOutline>,
    /// The objects that stand between it and the cell, the most telling first.
    pub occluders: Vec<u32>,
}

impl Explanation {
    /// Works on the CPU, and costs about one PVS.
    pub fn of(prepared: &Arc<Prepared>, cell: Viewcell, options: &Options, object: u32, job: &Job) -> Result<Self> {
        let open_beams = open_beams(prepared, Query::new(cell, options, job), object)?;
        Ok(Self { open_beams, occluders: occluders(prepared, cell, object) })
    }
}

fn open_beams(prepared: &Arc<Prepared>, query: Query, object: u32) -> Result<Vec<BeamOutline>> {
    let eyes = Query { cell: prepared.eyes_of(query.cell), ..query };
    let pvs = RaySpace::new(Arc::clone(prepared), None, query.job)?.solve(eyes)?;
    let kept = pvs.triangles.intersection(&TriangleSet::from_runs([prepared.world.triangles_of(object)]));
    // With no probes and endless patience, all that leaks stays in doubt.
    let mut vantage = vantage_of(prepared, query)?;
    (vantage.tuning.probes, vantage.tuning.patience) =
        (false, Patience { tiles_per_percent: f32::MAX, ..Patience::default() });
    let effort = Effort { directions: query.options.resolution, refinements: u32::MAX, presumed: 0 };
    let (mut refinement, mut outlines) = (Refinement::new(vantage.clone(), effort, Some(kept)), Vec::new());
    for _ in 0..=MOST_REFINEMENTS.min(query.options.refine) {
        refinement.run_round(Limits { deadline: Deadline::NEVER, job: query.job });
        query.job.check()?;
        let outline_of = |pending: &Pending| match pending {
            Pending::Parts(leaky) => Some(outline(&vantage, &leaky.beam, 0.0, leaky.distance(&vantage))),
            Pending::Map { .. } => None,
        };
        if !refinement.is_done() {
            outlines = refinement.pending.iter().filter_map(outline_of).collect();
        }
        if refinement.pending.len() > FEW_BEAMS {
            break;
        }
    }
    Ok(outlines)
}

/// The objects that sight lines from the cell to `object` meet first.
fn occluders(prepared: &Prepared, cell: Viewcell, object: u32) -> Vec<u32> {
    let (triangles, cell) = (prepared.world.triangles_of(object), cell.bounds());
    let (mut random, mut lines_by_object) = (fastrand::Rng::with_seed(0), FxHashMap::<u32, u32>::default());
    for triangle in (0..SIGHT_LINES)
        .filter_map(|line| triangles.clone().nth(line as usize * triangles.len() / SIGHT_LINES as usize))
    {
        let [eye, weights] = [(); 2].map(|()| DVec3::new(random.f64(), random.f64(), random.f64()));
        let ([a, b, c], _) = prepared.world.triangle(triangle);
        let target = (a * weights.x + b * weights.y + c * weights.z) / weights.element_sum();
        let hit = prepared.first_blocker(&Ray::between(cell.min + cell.size() * eye, target), 1.0);
        if let Some(hit) = hit.filter(|hit| hit.object != object) {
            *lines_by_object.entry(hit.object).or_default() += 1;
        }
    }
    let mut found: Vec<_> = lines_by_object.into_iter().collect();
    found.sort_unstable_by_key(|&(object, lines)| (Reverse(lines), object));
    found.into_iter().map(|(object, _)| object).collect()
}
