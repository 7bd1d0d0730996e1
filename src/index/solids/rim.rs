//! T-junctions, which look like openings until their sides are cut alike.

use glam::DVec3;

use crate::geometry::polytope::Segment;
use crate::index::shell::uncancelled;
use crate::world::Mesh;

/// Longer rims are not searched for T-junctions, which takes up to the square of their length.
const LONGEST_MENDED: usize = 8192;

/// What is left of the `open` edges, and the widest gap that was closed. The sides of a T-junction cancel if they are
/// within `tolerance` of each other.
pub(super) fn mended(mesh: &Mesh, mut open: Vec<[u32; 2]>, tolerance: f64) -> (Vec<Segment>, f64) {
    let position = |vertex: u32| DVec3::from(mesh.positions[vertex as usize]);
    let mut widest_gap = 0.0_f64;
    if open.len() <= LONGEST_MENDED {
        // Each open edge is cut at the rim's vertices that lie on it.
        let mut vertices: Vec<u32> = open.iter().map(|edge| edge[0]).collect();
        vertices.sort_by(|a, b| position(*a).x.total_cmp(&position(*b).x).then(a.cmp(b)));
        vertices.dedup();
        let mut pieces = Vec::new();
        for [from, to] in open {
            let (start, end) = (position(from), position(to));
            let first = vertices.partition_point(|&vertex| position(vertex).x < start.x.min(end.x) - tolerance);
            let beside = vertices[first..].iter().take_while(|&&it| position(it).x <= start.x.max(end.x) + tolerance);
            let mut cuts = vec![(0.0, from), (1.0, to)];
            for &vertex in beside.filter(|&&vertex| vertex != to) {
                let share = (position(vertex) - start).dot(end - start) / start.distance_squared(end);
                let gap = position(vertex).distance(start.lerp(end, share));
                if share > 0.0 && share < 1.0 && gap <= tolerance {
                    cuts.push((share, vertex));
                    widest_gap = widest_gap.max(gap);
                }
            }
            cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
            pieces.extend(cuts.windows(2).map(|pair| [pair[0].1, pair[1].1]));
        }
        open = uncancelled(pieces.into_iter());
    }
    // Both banks of a gap may have moved.
    (open.into_iter().map(|edge| edge.map(position)).collect(), 2.0 * widest_gap)
}
