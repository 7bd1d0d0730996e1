//! Meshes for tests of the index, and of the shortcuts that rest on it.

use fastrand::Rng;
use glam::Vec3;
use rustc_hash::FxHashMap;

/// Counter-clockwise from the front.
pub(crate) type Quad = [Vec3; 4];

/// The box from -1 to 1, facing outwards, with each side cut into `cuts` by `cuts` quads.
pub(crate) fn cut_box(cuts: u32) -> Vec<Quad> {
    let side = |(axis, sign): (usize, f32)| {
        let (right, up) = (Vec3::AXES[(axis + 1) % 3] * sign, Vec3::AXES[(axis + 2) % 3]);
        let along = move |step: u32| (2.0 * step as f32 - cuts as f32) / cuts as f32;
        let corner = move |(x, y)| Vec3::AXES[axis] * sign + right * along(x) + up * along(y) + 0.0;
        let quad = move |(x, y): (u32, u32)| [(x, y), (x + 1, y), (x + 1, y + 1), (x, y + 1)].map(corner);
        (0..cuts * cuts).map(move |at| quad((at % cuts, at / cuts)))
    };
    (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]).flat_map(side).collect()
}

/// Moves each corner by up to `amount` along each axis. Corners that coincide stay together.
pub(crate) fn roughened(quads: &[Quad], amount: f32, random: &mut Rng) -> Vec<Quad> {
    let mut shifts = FxHashMap::default();
    let mut moved = |corner: Vec3| {
        let shift = || Vec3::from_array([(); 3].map(|()| amount * (2.0 * random.f32() - 1.0)));
        corner + *shifts.entry(corner.to_array().map(f32::to_bits)).or_insert_with(shift)
    };
    quads.iter().map(|quad| quad.map(&mut moved)).collect()
}

/// Gives each quad a window half its size, set back by `depth`. The pane comes last of each nine.
pub(crate) fn with_windows(quads: &[Quad], depth: f32) -> Vec<Quad> {
    let window = |&outer: &Quad| {
        let middle = outer.iter().sum::<Vec3>() / 4.0;
        let normal = (outer[1] - outer[0]).cross(outer[2] - outer[0]).normalize();
        let inner = outer.map(|corner| corner.midpoint(middle));
        let pane = inner.map(|corner| corner - normal * depth);
        let ring = |(a, b): (Quad, Quad)| (0..4).map(move |k| [a[k], a[(k + 1) % 4], b[(k + 1) % 4], b[k]]);
        [(outer, inner), (inner, pane)].into_iter().flat_map(ring).chain([pane])
    };
    quads.iter().flat_map(window).collect()
}

/// Two triangles a quad.
pub(crate) fn indexed(quads: &[Quad]) -> (Vec<Vec3>, Vec<[u32; 3]>) {
    let halves = |first: u32| [[first, first + 1, first + 2], [first, first + 2, first + 3]];
    (quads.as_flattened().to_vec(), (0..quads.len() as u32).flat_map(|quad| halves(4 * quad)).collect())
}
