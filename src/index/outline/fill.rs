//! Fills the simplified rim of a patch with triangles, and checks that they tile exactly what it encloses.

use glam::{DVec2, DVec3, Vec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::patches::{MOST_OVERHANG, Patch};
use super::rims::{Original, Rims, Side};
use crate::index::Seams;

/// Triangulating and checking can take quadratic time, so a patch with more chords keeps its own triangles.
const MOST_CHORDS: usize = 2048;

/// A triangle of an outline.
#[derive(Clone, Copy)]
pub(super) struct Facet {
    pub sides: [Side; 3],
    /// A triangle of its patch, and that patch's normal.
    pub original: u32,
    pub normal: Vec3,
    pub thickness: f32,
}

/// A chord, seen along the patch's normal.
#[derive(Clone, Copy)]
struct Chord {
    side: Side,
    start: DVec2,
    /// The one that starts where it ends.
    next: u32,
}

/// Appends the triangles that stand for a patch. Says `false` if the rim needs all its corners back for that.
pub(super) fn fill(rims: &Rims, patch: &Patch, facets: &mut Vec<Facet>) -> bool {
    let (original, normal) = (patch.triangles[0], patch.normal.as_vec3());
    let facet = |sides, thickness| Facet { sides, original, normal, thickness };
    let has_all_corners = rims.has_all_corners(patch);
    let is_plain = has_all_corners && patch.triangles.len() <= 2;
    if let Some((triangles, thickness)) = if is_plain { None } else { simplified(rims, patch) } {
        facets.extend(triangles.into_iter().map(|sides| facet(sides, thickness)));
        return true;
    }
    if has_all_corners {
        let sides_of = |triangle: u32| [0, 1, 2].map(|corner| rims.chord(&[Seams::edges_of(triangle).start + corner]));
        facets.extend(patch.triangles.iter().map(|&it| facet(sides_of(it), 0.0)));
    }
    has_all_corners
}

/// The triangles, and how far the patch may be from them.
fn simplified(rims: &Rims, patch: &Patch) -> Option<(Vec<[Side; 3]>, f32)> {
    let (chords, holes) = flattened(rims, patch)?;
    let heights = patch.triangles.iter().flat_map(|&it| rims.mesh.corners(it)).map(|corner| corner.dot(patch.normal));
    let (low, high) = heights.fold((f64::MAX, f64::MIN), |(low, high), it| (low.min(it), high.max(it)));
    let widest_tube = chords.iter().map(|chord| f64::from(chord.side.tube)).fold(0.0, f64::max);
    // Ten overhangs, one beyond another, are allowed for.
    let thickness = (high - low).hypot(widest_tube) * (1.0 + 10.0 * MOST_OVERHANG);
    let slack = thickness * MOST_OVERHANG;
    if crosses_itself(&chords, slack) {
        return None;
    }

    let mut indices: Vec<u32> = Vec::new();
    earcut::Earcut::new().earcut(chords.iter().map(|chord| chord.start.to_array()), &holes, &mut indices);
    let triangles = with_skipped_corners(&chords, indices.as_chunks().0)?;
    let is_upright = |corners: &[u32; 3]| {
        let [a, b, c] = corners.map(|corner| chords[corner as usize].start);
        (b - a).perp_dot(c - a) >= -slack * (b - a).length().max((c - a).length())
    };
    let thickness = (thickness as f32).next_up();
    let side = |from: u32, to: u32| match (chords[from as usize], chords[to as usize]) {
        (chord, _) if chord.next == to => chord.side,
        (from, to) => {
            Side { to: to.side.from, stands_for: Original::Diagonal(patch.number), tube: thickness, ..from.side }
        }
    };
    let sides = triangles.iter().map(|&[a, b, c]| [side(a, b), side(b, c), side(c, a)]);
    (triangles.len() < patch.triangles.len() && triangles.iter().all(is_upright)).then(|| (sides.collect(), thickness))
}

/// The chords of the outer chain and then those of the holes, with the index at which each hole starts.
fn flattened(rims: &Rims, patch: &Patch) -> Option<(Vec<Chord>, Vec<u32>)> {
    let right = patch.normal.any_orthonormal_vector();
    let (up, origin) = (patch.normal.cross(right), rims.mesh.corners(patch.triangles[0])[0]);
    let flat = |point: DVec3| DVec2::new((point - origin).dot(right), (point - origin).dot(up));
    let twice_area = |chain: &Vec<Side>| -> f64 {
        chain.iter().map(|side| flat(rims.position(side.from)).perp_dot(flat(rims.position(side.to)))).sum()
    };
    let (outer, inner): (Vec<_>, Vec<_>) = rims.chords_of(patch).into_iter().partition(|it| twice_area(it) > 0.0);
    let (mut chords, mut starts) = (Vec::new(), Vec::new());
    for chain in outer.iter().chain(&inner) {
        let (first, count) = (chords.len() as u32, chain.len() as u32);
        starts.push(first);
        let chord =
            |(at, &side): (u32, &Side)| Chord { side, start: flat(rims.position(side.from)), next: first + at % count };
        chords.extend((1..).zip(chain).map(chord));
    }
    (outer.len() == 1 && chords.len() <= MOST_CHORDS).then(|| (chords, starts.split_off(1)))
}

/// Whether two chords cross by more than `slack`.
fn crosses_itself(chords: &[Chord], slack: f64) -> bool {
    let mut segments: Vec<[DVec2; 2]> = chords.iter().map(|it| [it.start, chords[it.next as usize].start]).collect();
    let left = |[from, to]: &[DVec2; 2]| from.x.min(to.x);
    segments.sort_by(|a, b| left(a).total_cmp(&left(b)));
    let parts = |[from, to]: [DVec2; 2], points: [DVec2; 2]| {
        let ([a, b], clear) = (points.map(|point| (to - from).perp_dot(point - from)), slack * from.distance(to));
        a.min(b) < -clear && a.max(b) > clear
    };
    segments.iter().enumerate().any(|(at, &segment)| {
        let mut beside = segments[at + 1..].iter().take_while(|other| left(other) <= segment[0].x.max(segment[1].x));
        beside.any(|&other| parts(segment, other) && parts(other, segment))
    })
}

/// Ear clipping skips corners that lie in line, but a neighbour may need them. This splits the triangles that run past
/// one. `None` unless the boundary of the result is exactly the chords.
fn with_skipped_corners(chords: &[Chord], triangles: &[[u32; 3]]) -> Option<Vec<[u32; 3]>> {
    let edges_of = |&[a, b, c]: &[u32; 3]| [(a, b), (b, c), (c, a)];
    let edges: FxHashSet<(u32, u32)> = triangles.iter().flat_map(edges_of).collect();
    let mut is_used = vec![false; chords.len()];
    triangles.iter().flatten().for_each(|&corner| is_used[corner as usize] = true);

    let (mut open, mut done) = (triangles.to_vec(), Vec::new());
    while let Some([a, b, c]) = open.pop() {
        let skips = |&[from, to, _]: &[u32; 3]| {
            let mut later = std::iter::successors(Some(from), |&it| Some(chords[it as usize].next)).skip(1);
            !is_used[chords[from as usize].next as usize]
                && !edges.contains(&(to, from))
                && later.find(|&corner| is_used[corner as usize]) == Some(to)
        };
        if let Some([from, to, apex]) = [[a, b, c], [b, c, a], [c, a, b]].into_iter().find(skips) {
            let skipped = chords[from as usize].next;
            is_used[skipped as usize] = true;
            open.extend([[from, skipped, apex], [skipped, to, apex]]);
        } else {
            done.push([a, b, c]);
        }
    }

    let mut surplus = FxHashMap::<(u32, u32), i32>::default();
    let against_the_rim = (0..).zip(chords).map(|(from, chord)| (chord.next, from));
    for (from, to) in done.iter().flat_map(edges_of).chain(against_the_rim) {
        *surplus.entry((from.min(to), from.max(to))).or_default() += from.cmp(&to) as i32;
    }
    surplus.values().all(|&surplus| surplus == 0).then_some(done)
}
