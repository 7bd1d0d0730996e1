//! Why an object is kept or culled.

use std::cmp::Reverse;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::super::RaySpace;
use super::super::beam::Grid;
use super::super::cpu::{Limits, Tracer};
use super::super::doubts::Leak;
use super::super::effort::Effort;
use super::super::ledger::Ledger;
use super::super::occluders::{Branch, NO_OBJECT};
use super::super::open::Open;
use super::super::view::FAR;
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
    let untraced = |texel| Open { leaks: vec![doubt], ..Open::untraced(grid.beam(view, texel), texel) };
    let mut open: Vec<Open> = (0..grid.len()).map(untraced).filter(|open| open.beam.has_eyes()).collect();
    let mut outlines = Vec::new();
    for _ in 0..=MOST_SPLITS {
        query.job.check()?;
        let mut parts = Vec::new();
        for (parent, beam) in open.iter().flat_map(|open| open.parts(view).map(move |beam| (open, beam))) {
            let mut leaks = Vec::new();
            Tracer::with(|tracer| tracer.trace((view, &ledger), parent, &beam, LIMITS, &mut leaks));
            if !leaks.is_empty() {
                parts.push(Open { beam, leaks, splits: Some(parent.next_splits()), ..*parent });
            }
        }
        open = parts;
        if !open.is_empty() {
            let nearest = |open: &Open| open.leaks.iter().map(|leak| leak.extent.near).fold(FAR, f32::min);
            outlines = open.iter().map(|open| outline(view, &open.beam, nearest(open).max(open.beam.front))).collect();
        }
        if open.len() > FEW_BEAMS {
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
