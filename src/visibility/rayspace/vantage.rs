//! What all beams of a query share: the cell, and how geometry is brought into the frame of a quadrant.
//!
//! That frame has `u` along the quadrant's axis from the cell's rear side, `y` up from its middle and `v` to the right.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat3, DVec3, Mat3A, Vec3, Vec3A};

use super::tuning::Tuning;
use crate::geometry::{Aabb, SEAM_M};
use crate::index::{Cluster, FACES, FaceMask, Index};
use crate::visibility::Umbra;

/// The most that one operation in single precision is off by, as a share of its result.
pub(super) const ROUNDING: f32 = f32::EPSILON / 2.0;

/// A beam's side runs at up to 45 degrees, so a distance from it is up to √2 times as much along `v`. The rest is for
/// rounding.
pub(super) const SLANT: f32 = 1.5;

/// The widest gap that joining may close, rounding included.
pub(super) const SEAM: f32 = SEAM_M as f32;

#[derive(Clone)]
pub(super) struct Vantage {
    pub index: Arc<Index>,
    pub eyes: Aabb,
    /// Half the size of `eyes`, rounded up.
    pub half_size: Vec3,
    pub umbra: Umbra,
    /// A bit for each object that may occlude. `None` means all.
    pub occluders: Option<Arc<[u32]>>,
    /// Round the shells that an eye may be inside.
    pub entered: Aabb,
    /// The `y` of the world's lowest point, or of the eyes' if that is lower.
    pub floor: f32,
    pub tuning: Tuning,
}

/// Bounds on the rounding of all that is computed from one placed cluster or node, in metres.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Margin {
    /// Of `u`, of `v`, and of a distance from a beam's side.
    pub across: f32,
    pub up: f32,
    /// Of a point's position alone, which has been through fewer operations.
    pub position: f32,
    /// For an outline, how far the true geometry may be from it. That is no rounding: it moves no crossing.
    pub tube: f32,
}

/// Takes the coordinates of one cluster or node into the frame of a quadrant.
#[derive(Clone, Copy)]
pub(super) struct Placing {
    pub matrix: Mat3A,
    pub offset: Vec3A,
}

impl Vantage {
    pub fn new(index: Arc<Index>, eyes: Aabb, umbra: Umbra, occluders: Option<&[u32]>) -> Self {
        let occluders = occluders.map(|objects| {
            let mut words = vec![0; index.world.objects.len() / 32 + 1];
            objects.iter().for_each(|&object| words[object as usize / 32] |= 1 << (object % 32));
            words.into()
        });
        // The middle of a cell far from the origin is itself rounded.
        let half_size = eyes.size() / 2.0 + eyes.centre().abs() * (4.0 * f64::EPSILON);
        let floor = (index.world.bounds().min.y.min(eyes.min.y) - eyes.centre().y) as f32;
        Self {
            half_size: half_size.as_vec3() * (1.0 + 4.0 * ROUNDING),
            entered: index.shells_entered_by(&eyes),
            floor: floor.next_down(),
            tuning: Tuning::default(),
            index,
            eyes,
            umbra,
            occluders,
        }
    }

    /// Whether work done for the one holds for the other.
    pub fn is_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.index, &other.index)
            && (self.eyes, self.umbra, &self.occluders) == (other.eyes, other.umbra, &other.occluders)
    }

    /// Half the cell's size along a quadrant's `u`, `y` and `v`.
    #[inline(always)]
    pub fn half_size_in(&self, quadrant: u32) -> Vec3 {
        let Vec3 { x, y, z } = self.half_size;
        if quadrant.is_multiple_of(2) { Vec3::new(x, y, z) } else { Vec3::new(z, y, x) }
    }

    /// Turns a world-space vector into `(u, y, v)`. The quadrants' axes are +X, +Z, -X and -Z.
    #[inline(always)]
    pub fn turn(quadrant: u32, DVec3 { x, y, z }: DVec3) -> DVec3 {
        let (u, v) = if quadrant.is_multiple_of(2) { (x, z) } else { (z, -x) };
        if quadrant < 2 { DVec3::new(u, y, v) } else { DVec3::new(-u, y, -v) }
    }

    #[inline(always)]
    pub fn to_frame(&self, quadrant: u32, point: DVec3) -> DVec3 {
        Self::turn(quadrant, point - self.eyes.centre()) + DVec3::X * f64::from(self.half_size_in(quadrant).x)
    }

    pub fn to_world(&self, quadrant: u32, point: DVec3) -> DVec3 {
        let from_centre = point - DVec3::X * f64::from(self.half_size_in(quadrant).x);
        self.eyes.centre() + Self::turn((4 - quadrant) % 4, from_centre)
    }

    /// For coordinates relative to `anchor` in the space that `transform` places. The offset is formed in double
    /// precision, so what is near the cell is precise wherever the cell is.
    #[inline(always)]
    pub fn placing(&self, quadrant: u32, transform: &DAffine3, anchor: Vec3) -> Placing {
        let DMat3 { x_axis, y_axis, z_axis } = transform.matrix3;
        let turned = |axis| Self::turn(quadrant, axis).as_vec3a();
        Placing {
            matrix: Mat3A::from_cols(turned(x_axis), turned(y_axis), turned(z_axis)),
            offset: self.to_frame(quadrant, transform.transform_point3(anchor.as_dvec3())).as_vec3a(),
        }
    }

    #[inline(always)]
    pub fn may_block(&self, object: u32) -> bool {
        self.occluders.as_ref().is_none_or(|words| words[object as usize / 32] >> (object % 32) & 1 != 0)
    }

    /// The faces of an object's cluster whose fronts, and whose backs, are drawn and not buried.
    #[inline(always)]
    pub fn sides_of(&self, object: u32, number: u32, cluster: &Cluster) -> Sides {
        let buried = self.index.placements[object as usize].burial.of_cluster(number);
        let bounds = || cluster.bounds().transformed(&self.index.world.objects[object as usize].world_from_mesh);
        let holds = buried.sides != 0
            && self.tuning.burial
            && f64::from(buried.lowest_eye) < self.eyes.min.y - self.index.origin.y
            && (self.entered.is_empty() || !self.entered.overlaps(&bounds()));
        Sides::of(cluster, if holds { buried.sides } else { 0 })
    }
}

/// The faces whose fronts, and whose backs, can be seen.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub fronts: FaceMask,
    pub backs: FaceMask,
}

impl Sides {
    #[inline(always)]
    pub fn of(cluster: &Cluster, buried: u32) -> Self {
        Self {
            fronts: FaceMask((cluster.present & !buried) as u16),
            backs: FaceMask(cluster.two_sided & !(buried >> FACES) as u16),
        }
    }
}

impl Placing {
    /// For coordinates up to `half_size`, seen from a cell of `cell_half_size` in the quadrant's frame.
    ///
    /// The offset goes through two roundings to become a corner, and two more when an edge is clipped. The rest goes
    /// through seven, and up to four more. A distance from a beam's side takes the error of both `u` and `v`, and
    /// roundings of its own, as a slope does: three times the error of a position covers them.
    #[inline(always)]
    pub fn margin(&self, half_size: Vec3, cell_half_size: Vec3) -> Margin {
        let reach = self.matrix.abs() * Vec3A::from(half_size);
        let error = (4.0 * self.offset.abs() + 11.0 * (reach + 2.0 * Vec3A::from(cell_half_size))) * ROUNDING + 1e-9;
        Margin { across: 3.0 * error.x.max(error.z), up: 3.0 * error.y, position: error.max_element(), tube: 0.0 }
    }
}

impl Margin {
    /// For geometry that is itself off by `error`.
    #[inline(always)]
    pub fn wider(self, error: f32) -> Self {
        Self { across: self.across + 2.0 * error, up: self.up + error, position: self.position + error, ..self }
    }

    /// How far the wedge's sides are moved out, so that rounding neither loses any of the true wedge nor puts a clipped
    /// end inside it.
    #[inline(always)]
    pub fn widening(self) -> f32 {
        2.0 * self.across + SLANT * self.tube
    }

    /// With the tube counted as rounding.
    #[inline(always)]
    pub fn with_tube(self) -> Self {
        Self {
            across: self.across + self.tube,
            up: self.up + self.tube,
            position: self.position + self.tube,
            tube: 0.0,
        }
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        Self {
            across: self.across.max(other.across),
            up: self.up.max(other.up),
            position: self.position.max(other.position),
            tube: self.tube.max(other.tube),
        }
    }
}
