//! Which surfaces need only their front: those of a closed shell that faces outwards, which hides their backs.
//!
//! A PVS of such buildings is less than half the size and the work. All other surfaces show both sides.

use glam::DVec3;
use rustc_hash::FxHashMap;

/// For each polygon, the sign of the volume in its shell, or 0 unless that is closed and wound one way throughout.
pub(super) fn windings(polygons: &[&[Vec<u32>]], positions: &[DVec3]) -> Vec<i64> {
    let edges = |polygon: usize| {
        let pairs = polygons[polygon].iter().flat_map(|ring| ring.iter().zip(ring.iter().cycle().skip(1)));
        pairs.map(|(&from, &to)| [from, to]).filter(|[from, to]| from != to)
    };
    // `None` for an edge that several polygons run along in the same direction.
    let mut owners = FxHashMap::default();
    for polygon in 0..polygons.len() {
        for edge in edges(polygon) {
            owners.entry(edge).and_modify(|owner| *owner = None).or_insert(Some(polygon));
        }
    }
    let mut verdicts = vec![None; polygons.len()];
    for first in 0..polygons.len() {
        let Some([apex, _]) = edges(first).next().filter(|_| verdicts[first].is_none()) else { continue };
        let from_apex = |vertex: u32| positions[vertex as usize] - positions[apex as usize];
        let (mut shell, mut visited, mut is_closed, mut volume) = (vec![first], 0, true, 0.0);
        verdicts[first] = Some(0);
        while let Some(&polygon) = shell.get(visited) {
            let corner = edges(polygon).next().map_or(DVec3::ZERO, |[corner, _]| from_apex(corner));
            for [from, to] in edges(polygon) {
                volume += corner.dot(from_apex(from).cross(from_apex(to)));
                match owners[&[from, to]].and(owners.get(&[to, from]).copied().flatten()) {
                    Some(next) => shell.extend(verdicts[next].replace(0).is_none().then_some(next)),
                    None => is_closed = false,
                }
            }
            visited += 1;
        }
        let winding = i64::from(is_closed) * (i64::from(volume > 0.0) - i64::from(volume < 0.0));
        shell.into_iter().for_each(|polygon| verdicts[polygon] = Some(winding));
    }
    verdicts.into_iter().map(Option::unwrap_or_default).collect()
}
