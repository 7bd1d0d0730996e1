//! Solves a block of cells from the outside in, so that most of them lie between two that are done.
//!
//! What is visible from a cell's two nearest neighbours is nearly always visible from the cell, so it is *presumed*: kept
//! with no work. That only adds triangles. Each cell still proves hidden all that it culls.

use glam::DVec3;

use crate::geometry::Ray;
use crate::geometry::polytope::mean;
use crate::visibility::{Prepared, TriangleSet};
use crate::{Job, Method, Options, Result, Viewcell, Visibility};

/// Cells more than this many of their diagonals away have too little in common. It spans a full block.
const FARTHEST: f64 = 7.0;

/// So many triangles are tried with a ray each, and one in so many must be reached. A wall leaves next to none.
const SAMPLES: usize = 48;
const ONE_IN: usize = 12;

struct Solved {
    /// Its place among the block's cells.
    place: usize,
    centre: DVec3,
    triangles: TriangleSet,
}

/// The PVS of each cell, in their order.
pub(super) fn solve(
    visibility: &mut Visibility,
    cells: &[Viewcell],
    options: &Options,
    job: &Job,
) -> Result<Vec<TriangleSet>> {
    let mut solved: Vec<Solved> = Vec::new();
    for place in farthest_first(cells) {
        job.check()?;
        let cell = cells[place];
        // Only ray space plans its work by what is presumed, and `exact` would be exact no more.
        let known = if options.method == Method::Rayspace { &solved[..] } else { &[] };
        let presumed = kept_by_neighbours(cell, known).filter(|it| sees_some_of(visibility.prepared(), cell, it));
        let triangles = visibility.pvs_presuming(&presumed.unwrap_or_default(), cell, options)?;
        solved.push(Solved { place, centre: cell.bounds().centre(), triangles });
        job.advance(1);
    }
    solved.sort_by_key(|it| it.place);
    Ok(solved.into_iter().map(|it| it.triangles).collect())
}

/// The places of the cells, each the farthest from all before it.
fn farthest_first(cells: &[Viewcell]) -> impl Iterator<Item = usize> {
    let mut waiting: Vec<(usize, f64)> = (0..cells.len()).map(|place| (place, f64::INFINITY)).collect();
    std::iter::from_fn(move || {
        let farthest = (0..waiting.len()).max_by(|&a, &b| waiting[a].1.total_cmp(&waiting[b].1))?;
        let (next, _) = waiting.remove(farthest);
        for (place, distance) in &mut waiting {
            *distance = distance.min(cells[*place].bounds().centre().distance(cells[next].bounds().centre()));
        }
        Some(next)
    })
}

/// What the two nearest cells both keep.
fn kept_by_neighbours(cell: Viewcell, solved: &[Solved]) -> Option<TriangleSet> {
    let (centre, reach) = (cell.bounds().centre(), FARTHEST * cell.bounds().size().length());
    let distance = |other: &Solved| other.centre.distance(centre);
    let mut near_by: Vec<&Solved> = solved.iter().filter(|other| distance(other) <= reach).collect();
    near_by.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
    near_by.first_chunk().map(|[first, second]| first.triangles.intersection(&second.triangles))
}

/// Whether rays from the cell reach a fair share of some triangles. They do not if a wall parts it from its neighbours.
fn sees_some_of(prepared: &Prepared, cell: Viewcell, triangles: &TriangleSet) -> bool {
    let (eyes, mut random) =
        (prepared.eyes_within(prepared.world.frame.to_world(cell.bounds())), fastrand::Rng::with_seed(0));
    let reaches = |&triangle: &u32| {
        let eye = eyes.min + eyes.size() * DVec3::new(random.f64(), random.f64(), random.f64());
        let ray = Ray::between(eye, mean(&prepared.world.triangle(triangle).0));
        prepared.index.first_blocker(&ray, 1.0).is_none_or(|hit| hit.triangle == triangle)
    };
    let samples = triangles.iter().step_by((triangles.len() as usize).div_ceil(SAMPLES).max(1));
    let samples: Vec<u32> = samples.collect();
    samples.iter().copied().filter(reaches).count() * ONE_IN > samples.len()
}
