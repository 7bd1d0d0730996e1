//! Bakes one block: first the box round a group of cells, then each smaller group from its parent's answer.

use super::plan::halves;
use crate::bake::file::{Block, Sets, bounds_of};
use crate::visibility::TriangleSet;
use crate::{Job, Options, Pvs, Result, Viewcell, Visibility};

/// How many cells share a parent. Fewer do not repay its cost, and more see so much that it culls little for them.
const FAMILY_SIZES: std::ops::RangeInclusive<usize> = 3..=16;

pub(super) fn bake(
    visibility: &mut Visibility,
    number: u32,
    cells: &[Viewcell],
    options: &Options,
    job: &Job,
) -> Result<Block> {
    let mut family = Family { visibility, options, job, answers: Vec::new() };
    family.descend(cells, None)?;
    let (triangles, scene) = (family.answers, visibility.scene());
    let objects: Vec<TriangleSet> = triangles.iter().map(|set| set.objects(scene).into_iter().collect()).collect();
    Ok(Block {
        number,
        cells: cells.to_vec(),
        bounds: bounds_of(cells),
        triangles: Sets::pack(&triangles, scene.triangle_count()),
        objects: Sets::pack(&objects, scene.object_count()),
    })
}

struct Family<'a> {
    visibility: &'a mut Visibility,
    options: &'a Options,
    job: &'a Job,
    /// In the order of the cells.
    answers: Vec<TriangleSet>,
}

impl Family<'_> {
    fn descend(&mut self, cells: &[Viewcell], parent: Option<&Pvs>) -> Result<()> {
        if let [cell] = cells {
            let pvs = self.solve(*cell, parent)?;
            self.answers.push(pvs.triangles);
            self.job.advance(1);
            return Ok(());
        }
        let is_worthwhile = parent.is_none() && FAMILY_SIZES.contains(&cells.len());
        let own = is_worthwhile.then(|| self.solve(Viewcell::from_bounds(bounds_of(cells))?, parent)).transpose()?;
        halves(cells).into_iter().try_for_each(|half| self.descend(half, own.as_ref().or(parent)))
    }

    fn solve(&mut self, cell: Viewcell, parent: Option<&Pvs>) -> Result<Pvs> {
        self.job.check()?;
        // A query would report its own stages to the bake's job.
        let quiet = &Job::default();
        match parent {
            Some(parent) => self.visibility.pvs_inside(parent, cell, self.options, quiet),
            None => self.visibility.pvs_with(cell, self.options, quiet),
        }
    }
}
