//! Meshes as visibility sees them: triangles, and which of their sides are drawn and block.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::{DVec3, Vec3};

use super::WorldError;
use crate::geometry::{Aabb, Triangle};

/// How triangles take part in visibility. Their front is the side from which their corners run counter-clockwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Surface {
    /// Whether its drawn sides hide what is behind them. Glass and cut-outs do not.
    pub opaque: bool,
    /// Whether the back is drawn too.
    pub two_sided: bool,
}

impl Surface {
    /// Opaque, and drawn from the front alone.
    pub const OPAQUE: Self = Self::new(true, false);

    /// A surface from the values of its two fields.
    pub const fn new(opaque: bool, two_sided: bool) -> Self {
        Self { opaque, two_sided }
    }
}

/// Positions are finite and indices are in range.
#[derive(Debug)]
pub(crate) struct Mesh {
    pub positions: Vec<Vec3>,
    pub triangles: Vec<[u32; 3]>,
    /// Consecutive runs of triangles: where each ends, and its surface.
    surfaces: Vec<(u32, Surface)>,
    bounds: Aabb,
    /// Unique in this process.
    pub serial: u64,
}

impl Mesh {
    /// From values that are known to be right. `surfaces` gives the end of each run of triangles, and covers all.
    pub fn new(mut positions: Vec<Vec3>, mut triangles: Vec<[u32; 3]>, surfaces: Vec<(u32, Surface)>) -> Self {
        let corners = triangles.iter().flatten().map(|&vertex| positions[vertex as usize]);
        let (min, max) =
            corners.fold((Vec3::INFINITY, Vec3::NEG_INFINITY), |(min, max), it| (min.min(it), max.max(it)));
        positions.shrink_to_fit();
        triangles.shrink_to_fit();
        static SERIALS: AtomicU64 = AtomicU64::new(0);
        let (bounds, serial) = (Aabb { min: min.into(), max: max.into() }, SERIALS.fetch_add(1, Relaxed));
        Self { positions, triangles, surfaces, bounds, serial }
    }

    /// The cube from -0.5 to 0.5, facing outwards.
    pub fn unit_cube(surface: Surface) -> Self {
        let positions = Aabb::around(DVec3::ZERO, DVec3::splat(0.5)).corners().map(|corner| corner.as_vec3());
        let sides = [[0, 4, 6, 2], [1, 3, 7, 5], [0, 1, 5, 4], [2, 6, 7, 3], [0, 2, 3, 1], [4, 5, 7, 6]];
        let triangles = sides.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
        Self::new(positions.into(), triangles, vec![(12, surface)])
    }

    pub(super) fn checked(positions: &[[f32; 3]], parts: &[(&[u32], Surface)]) -> Result<Self, WorldError> {
        let positions: Vec<Vec3> = positions.iter().copied().map(Vec3::from).collect();
        if let Some(vertex) = positions.iter().position(|position| !position.is_finite()) {
            return Err(WorldError::VertexNotFinite { vertex });
        }
        let (mut triangles, mut surfaces) = (Vec::new(), Vec::new());
        for &(indices, surface) in parts {
            let (whole, []) = indices.as_chunks::<3>() else {
                return Err(WorldError::PartialTriangle { indices: indices.len() });
            };
            if let Some(&index) = indices.iter().find(|&&index| index as usize >= positions.len()) {
                return Err(WorldError::IndexOutOfRange { index, vertices: positions.len() });
            }
            triangles.extend_from_slice(whole);
            surfaces.push((u32::try_from(triangles.len()).map_err(|_| WorldError::TooManyTriangles)?, surface));
        }
        Ok(Self::new(positions, triangles, surfaces))
    }

    /// The box round the triangles, in the mesh's own space.
    pub fn bounds(&self) -> Aabb {
        self.bounds
    }

    /// A triangle in the mesh's own space.
    #[inline]
    pub fn corners(&self, triangle: u32) -> Triangle {
        let ([a, b, c], at) = (self.triangles[triangle as usize], |vertex: u32| self.positions[vertex as usize]);
        [at(a).into(), at(b).into(), at(c).into()]
    }

    /// The triangles of each part.
    pub fn parts(&self) -> impl Iterator<Item = Range<u32>> {
        self.surfaces.iter().scan(0, |start, &(end, _)| Some(std::mem::replace(start, end)..end))
    }

    /// Whether any of it is opaque.
    pub fn occludes(&self) -> bool {
        self.surfaces.iter().any(|(_, surface)| surface.opaque)
    }

    pub fn surface_of(&self, triangle: u32) -> Surface {
        self.surfaces[self.surfaces.partition_point(|&(end, _)| end <= triangle)].1
    }
}
