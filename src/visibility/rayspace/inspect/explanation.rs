//! Why an object is kept or culled.

use std::cmp::Reverse;
use std::sync::Arc;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::super::RaySpace;
use super::super::beam::{Leak, Pass, Target};
use super::super::cpu;
use super::super::refine::{Grid, split_leaking};
use super::super::restrictions::Restrictions;
use super::super::trace::Tracer;
use super::super::view::View;
use super::{BeamOutline, outline};
use crate::geometry::Ray;
use crate::visibility::{Options, Prepared, Query, Viewcell};
use crate::{Job, Result};

/// Open beams are split while there are no more than this many, and at most so many times.
const FEW_BEAMS: usize = 64;
const MOST_SPLITS: usize = 5;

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
    let mut method = RaySpace::new(Arc::clone(prepared), None, query.job)?;
    let occluders = method.selector.occluders(query)?;
    let pvs = method.solve_with_occluders(query, occluders.as_deref())?;
    if !pvs.triangles.touches(prepared.scene.triangles_of(object)) {
        return Ok(Vec::new());
    }
    let restrictions = Restrictions::new(prepared, query, occluders.as_deref(), &method.selector);
    let view = View::new(prepared, query, &restrictions);
    let tracer = Tracer { prepared, view: &view, restrictions: &restrictions };
    let is_its = |target: &Target| prepared.leaves[target.leaf as usize].object() == object;
    let targets: Vec<Target> = method.ledger.kept().into_iter().filter(is_its).collect();
    let mut beams = Grid::new(&view, query.options.resolution).beams(&view);
    beams.iter_mut().for_each(|beam| beam.target_count = targets.len() as u32);

    let (mut pass, mut open) = (Pass { beams, targets, is_inverted: false }, Vec::new());
    for _ in 0..=MOST_SPLITS {
        let leaks = cpu::trace(tracer, &pass, query.job)?.leaks;
        if leaks.is_empty() {
            break;
        }
        let outline_of = |leaks: &[Leak]| {
            let beam = &pass.beams[leaks[0].beam as usize];
            outline(prepared, &view, beam, leaks.iter().map(|leak| leak.reached).fold(beam.u_out, f32::max))
        };
        open = leaks.chunk_by(|a, b| a.beam == b.beam).map(outline_of).collect();
        if open.len() > FEW_BEAMS || leaks.iter().any(|leak| leak.certain != 0) {
            break;
        }
        pass = split_leaking(&view, &pass, &leaks);
    }
    Ok(open)
}

/// The objects that sight lines from the cell to `object` meet first.
fn occluders(prepared: &Prepared, cell: Viewcell, object: u32) -> Vec<u32> {
    let (triangles, cell) = (prepared.scene.triangles_of(object), cell.bounds());
    let (mut random, mut lines_by_object) = (fastrand::Rng::with_seed(0), FxHashMap::<u32, u32>::default());
    for triangle in (0..SIGHT_LINES)
        .filter_map(|line| triangles.clone().nth(line as usize * triangles.len() / SIGHT_LINES as usize))
    {
        let [eye, weights] = [(); 2].map(|()| DVec3::new(random.f64(), random.f64(), random.f64()));
        let ([a, b, c], _) = prepared.scene.triangle(triangle);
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
