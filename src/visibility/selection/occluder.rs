//! One object as a cell sees it: the umbrae of its convex parts, their volume and their growth.
//!
//! The umbra of a convex part lies behind each face that some eye sees, and inside the planes that touch the cell and
//! the rim of those faces. That is exact, and the part itself belongs to it. Positions are relative to the cell's
//! centre. `shaders/growth.wgsl` is the twin of [`Occluder::umbra`] and [`Occluder::growth`].

use std::ops::Range;

use glam::{DAffine3, DMat3, DVec3};

use super::shape::{NO_FACE, Shape, Side};
use crate::geometry::clip::clip_polygon;
use crate::geometry::polytope::{Plane, Polytope, area, square};
use crate::geometry::{Aabb, ROUNDING_M};
use crate::visibility::Prepared;

/// The umbra of an object is the union of this many, the largest of those of its parts.
const MOST_UMBRAE: usize = 5;
/// The first plane of the growth ratio is this many times as far away as the part's farthest corner.
const JUST_BEHIND: f64 = 1.001;
/// The planes reach this many times as far to each side as they are away.
const PLANE_REACH: f64 = 8.0;
/// A section under this share of the squared distance is none.
const LEAST_SECTION: f64 = 1e-8;

/// How far apart the two planes of the growth ratio are: the cell's diagonal, and at least a metre.
pub(super) fn plane_spacing(cell: &Aabb) -> f64 {
    cell.size().length().max(1.0)
}

pub(super) struct Occluder<'a> {
    pub sides: &'a [Side],
    /// Ranges of `sides`.
    pub parts: &'a [Range<usize>],
    pub cell_from_mesh: DAffine3,
    /// Takes normals along. It needs no inverse, which a flattened object lacks.
    normals: DMat3,
    is_mirrored: bool,
    cell: Aabb,
    scene_bounds: Aabb,
}

impl<'a> Occluder<'a> {
    pub fn new(prepared: &Prepared, object: u32, shape: &'a Shape, cell: &Aabb) -> Self {
        let world = &prepared.world;
        let (placed, centre) = (&world.objects[object as usize], cell.centre());
        let [x, y, z] = [0, 1, 2].map(|axis| placed.world_from_mesh.matrix3.col(axis));
        let sign = if placed.is_mirrored() { -1.0 } else { 1.0 };
        let relative = |bounds: Aabb| Aabb { min: bounds.min - centre, max: bounds.max - centre };
        let is_solid = |&body: &usize| {
            prepared.bodies_of(object).all[body].is_solid_from(world.mesh_of(object), &placed.world_from_mesh, cell)
        };
        Self {
            sides: &shape.sides,
            parts: shape.parts(|| shape.bodies.iter().all(is_solid)),
            cell_from_mesh: DAffine3::from_translation(-centre) * placed.world_from_mesh,
            normals: DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)) * sign,
            is_mirrored: placed.is_mirrored(),
            cell: relative(*cell),
            scene_bounds: relative(world.bounds()),
        }
    }

    fn place(&self, point: glam::Vec3) -> DVec3 {
        self.cell_from_mesh.transform_point3(point.as_dvec3())
    }

    fn plane(&self, point: DVec3, normal: DVec3) -> Plane {
        Plane::through(self.cell_from_mesh.transform_point3(point), (self.normals * normal).normalize_or_zero())
    }

    /// The planes round the umbra of a part, if it has one.
    fn umbra(&self, part: &[Side]) -> Option<Vec<Plane>> {
        let (mut planes, mut seen) = (Vec::new(), 0u64);
        for face in part.chunk_by(|a, b| a.face == b.face).map(|sides| sides[0]) {
            let plane = self.plane(face.from.as_dvec3(), face.normal.as_dvec3());
            // Eyes behind a lone polygon see past it.
            let height = if face.across == NO_FACE { plane.lowest(&self.cell) } else { plane.highest(&self.cell) };
            if height > ROUNDING_M {
                planes.push(plane);
                seen |= 1 << face.face;
            }
        }
        for side in part.iter().filter(|side| seen >> side.face & 1 != 0 && seen >> side.across & 1 == 0) {
            let (from, to) = (self.place(side.from), self.place(side.to));
            planes.push(Plane::supporting(from, if self.is_mirrored { from - to } else { to - from }, &self.cell)?);
        }
        (seen != 0).then_some(planes)
    }

    /// The largest umbrae of the parts within the scene's bounds, from large to small. They may overlap.
    pub fn umbrae(&self) -> Vec<PartUmbra> {
        let of_part = |part: &Range<usize>| {
            let planes = self.umbra(&self.sides[part.clone()])?;
            let solid = Polytope::new(&self.scene_bounds, &planes);
            Some(PartUmbra { volume: solid.volume(), solid, planes }).filter(|umbra| umbra.volume > 0.0)
        };
        let mut umbrae: Vec<PartUmbra> = self.parts.iter().filter_map(of_part).collect();
        umbrae.sort_by(|a, b| b.volume.total_cmp(&a.volume));
        umbrae.truncate(MOST_UMBRAE);
        umbrae
    }

    /// The volume of the union of [`Self::umbrae`]. If that is under `floor`, any value under `floor`.
    pub fn umbra_volume(&self, floor: f64) -> f64 {
        let umbrae = self.umbrae();
        let sum = umbrae.iter().map(|umbra| umbra.volume).sum();
        if sum < floor {
            return sum;
        }
        sum - (0..umbrae.len()).map(|index| covered(&umbrae[index].solid, &umbrae[..index])).sum::<f64>()
    }

    /// The greatest ratio, among the parts, of the umbra's sections on a plane just behind the part and on one
    /// [`plane_spacing`] farther off. Both face the cell's centre.
    pub fn growth(&self) -> f64 {
        let of_part = |part: &Range<usize>| {
            let part = &self.sides[part.clone()];
            let planes = self.umbra(part)?;
            let corners = || part.iter().map(|side| self.place(side.from));
            let axis = corners().sum::<DVec3>().try_normalize()?;
            let near = corners().map(|corner| corner.dot(axis)).fold(self.cell.support(axis), f64::max) * JUST_BEHIND;
            let section = |depth: f64| area(&clip_polygon(&planes, square(axis * depth, axis, PLANE_REACH * depth)));
            let first = section(near);
            (first > LEAST_SECTION * near * near).then(|| section(near + plane_spacing(&self.cell)) / first)
        };
        self.parts.iter().filter_map(of_part).fold(0.0, f64::max)
    }
}

pub(super) struct PartUmbra {
    pub solid: Polytope,
    volume: f64,
    /// Those that cut `solid` out of the scene's bounds.
    planes: Vec<Plane>,
}

/// The volume of `solid` that lies in any of `umbrae`, by inclusion and exclusion.
fn covered(solid: &Polytope, umbrae: &[PartUmbra]) -> f64 {
    let newly_covered = |(index, umbra): (usize, &PartUmbra)| {
        if umbra.planes.iter().any(|plane| solid.is_outside(plane)) {
            return 0.0;
        }
        let mut common = solid.clone();
        umbra.planes.iter().for_each(|&plane| common.cut(plane));
        common.volume() - covered(&common, &umbrae[..index])
    };
    umbrae.iter().enumerate().map(newly_covered).sum()
}
