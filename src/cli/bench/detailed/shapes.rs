//! Finely cut surfaces, and the noise that roughens them.

use glam::{DVec2, DVec3, IVec3};
use rustc_hash::FxHashMap;

use crate::scene::Mesh;

/// Smooth noise from -1 to 1, with features about one unit wide.
pub(super) fn noise(seed: u64, point: DVec3) -> f64 {
    let (corner, within) = (point.floor(), point - point.floor());
    let eased = within * within * (3.0 - 2.0 * within);
    let share_of = |index: i32| {
        let step = IVec3::new(index & 1, index >> 1 & 1, index >> 2).as_dvec3();
        let stir = |state: u64, part: f64| fastrand::Rng::with_seed(state ^ part as i64 as u64).u64(..);
        let value = fastrand::Rng::with_seed((corner + step).to_array().into_iter().fold(seed, stir)).f64();
        (2.0 * value - 1.0) * (step * eased + (1.0 - step) * (1.0 - eased)).element_product()
    };
    (0..8).map(share_of).sum()
}

/// A square about the origin that faces up, of `cuts` by `cuts` quadrilaterals.
pub(super) fn relief(width: f64, cuts: u32, material: u32, height: impl Fn(DVec2) -> f64) -> Mesh {
    let vertex = |row: u32, column: u32| row * (cuts + 1) + column;
    let position = |(row, column): (u32, u32)| {
        let plan = (DVec2::new(column.into(), row.into()) / f64::from(cuts) - 0.5) * width;
        DVec3::new(plan.x, height(plan), plan.y).as_vec3()
    };
    let halves = |(row, column): (u32, u32)| {
        let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(down, right)| vertex(row + down, column + right));
        [[a, b, c], [a, c, d]]
    };
    Mesh::new(grid(cuts + 1).map(position).collect(), grid(cuts).flat_map(halves).collect(), material)
}

/// A closed surface: the cube from -1 to 1, with `cuts` by `cuts` quadrilaterals a side, moved by `shape`.
pub(super) fn moulded(cuts: u32, material: u32, shape: impl Fn(DVec3) -> DVec3) -> Mesh {
    let (mut positions, mut triangles, mut vertices) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut vertex = |lattice: [u32; 3]| {
        *vertices.entry(lattice).or_insert_with(|| {
            positions.push(shape(DVec3::from(lattice.map(f64::from)) * 2.0 / f64::from(cuts) - 1.0).as_vec3());
            positions.len() as u32 - 1
        })
    };
    for (axis, level) in (0..3).flat_map(|axis| [(axis, 0), (axis, cuts)]) {
        for (row, column) in grid(cuts) {
            let [a, b, c, d] = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(down, right)| {
                let mut lattice = [level, row + down, column + right];
                lattice.rotate_right(axis);
                vertex(lattice)
            });
            triangles.extend(if level == 0 { [[a, c, b], [a, d, c]] } else { [[a, b, c], [a, c, d]] });
        }
    }
    Mesh::new(positions, triangles, material)
}

/// Each row and column of a square.
pub(super) fn grid(side: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..side).flat_map(move |row| (0..side).map(move |column| (row, column)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The volume between the origin and the fronts of the triangles.
    fn volume(mesh: &Mesh) -> f64 {
        let corners = mesh.triangles.iter().map(|it| it.map(|vertex| mesh.positions[vertex as usize].as_dvec3()));
        corners.map(|[a, b, c]| a.dot(b.cross(c))).sum::<f64>() / 6.0
    }

    #[test]
    fn surfaces_face_outwards_and_share_their_vertices() {
        let cube = moulded(4, 0, |point| point);
        assert_eq!((cube.positions.len(), cube.triangles.len(), volume(&cube)), (6 * 16 + 2, 12 * 16, 8.0));
        assert_eq!(volume(&relief(2.0, 4, 0, |_| 3.0)), 4.0);
    }
}
