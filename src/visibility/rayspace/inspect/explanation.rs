//! Why an object is kept or culled.

use std::cmp::Reverse;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::super::RaySpace;
use super::super::beam::{Cuts, Grid};
use super::super::cpu::{Limits, Tracer};
use super::super::effort::Effort;
use super::super::extent::Extent;
use super::super::ledger::Ledger;
use super::super::occludees::Leak;
use super::super::occluders::{Branch, NO_OBJECT};
use super::{BeamOutline, outline, view_of};
use crate::geometry::Ray;
use crate::index::Child;
use crate::visibility::{Options, Prepared, Query, Solver, Viewcell};
use crate::{Job, Result};

/// Open beams are split while there are no more than this many, and at most so many times.
const FEW_BEAMS: usize = 64;
const MOST_SPLITS: usize = 5;

const LIMITS: Limits = Limits { clusters: 256, leaks: usize::MAX };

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
    let view = &view_of(prepared, query)?;
    let (grid, ledger) =
        (Grid::new(view, Effort::last(query.options.resolution).directions), Ledger::new(view, Some(pvs.triangles)));
    let doubt = Leak { branch: Branch { object: NO_OBJECT, child: Child::leaf(object) }, ..Leak::EVERYTHING };
    if !ledger.may_want(view, object) {
        return Ok(Vec::new());
    }
    let mut beams: Vec<_> =
        (0..grid.len()).map(|texel| grid.beam(view, texel)).filter(|beam| beam.has_eyes()).collect();
    let (mut outlines, mut leaks) = (Vec::new(), Vec::new());
    for _ in 0..=MOST_SPLITS {
        query.job.check()?;
        let mut open = Vec::new();
        for beam in beams {
            Tracer::with(|tracer| tracer.trace(view, &ledger, &beam, LIMITS, &[doubt], &mut leaks));
            open.extend(leaks.drain(..).map(|leak| leak.extent).reduce(Extent::union).map(|extent| (beam, extent)));
        }
        if !open.is_empty() {
            outlines = open.iter().map(|(beam, extent)| outline(view, beam, extent.near.max(beam.front))).collect();
        }
        if open.len() > FEW_BEAMS {
            break;
        }
        let cuts = Cuts { offset: grid.offsets > 1, direction: true, height: false };
        beams = open.iter().flat_map(|(beam, extent)| beam.aimed_at(extent).split(view, cuts)).collect();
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
