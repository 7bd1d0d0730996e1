//! Whether some boxes together hold another, which may be flat or a point.

use crate::geometry::Aabb;

/// Whether `cell` holds a part of `query`. Touching counts only along an axis on which `query` has no extent.
pub(super) fn meets(cell: &Aabb, query: &Aabb) -> bool {
    let (low, high) = (cell.min.max(query.min), cell.max.min(query.max));
    (low.cmplt(high) | low.cmpeq(high) & query.min.cmpeq(query.max)).all()
}

/// A part of `query` that is in none of `cells`, which must all meet it.
pub(super) fn gap(query: Aabb, cells: Vec<Aabb>) -> Option<Aabb> {
    let mut open = vec![(query, cells)];
    while let Some((mut rest, cells)) = open.pop() {
        // Neighbours follow each other, so the middle cell tends to leave pieces with few cells each.
        let Some(taken) = cells.get(cells.len() / 2) else { return Some(rest) };
        let mut set_aside =
            |piece: Aabb| open.push((piece, cells.iter().copied().filter(|cell| meets(cell, &piece)).collect()));
        for axis in 0..3 {
            if rest.min[axis] < taken.min[axis] {
                let mut before = rest;
                (before.max[axis], rest.min[axis]) = (taken.min[axis], taken.min[axis]);
                set_aside(before);
            }
            if taken.max[axis] < rest.max[axis] {
                let mut after = rest;
                (after.min[axis], rest.max[axis]) = (taken.max[axis], taken.max[axis]);
                set_aside(after);
            }
        }
    }
    None
}
