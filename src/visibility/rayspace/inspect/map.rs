//! The occlusion map as a picture.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, TAU};

use glam::{DVec2, DVec3};

use super::super::beam::Grid;
use super::super::texel::Texel;
use super::super::view::View;

/// The coarsest beams of a query, before any was split.
#[derive(Clone, Debug)]
pub(crate) struct OcclusionMap {
    /// Texels along `s`, the beam's sideways offset in the cell.
    pub offsets: u32,
    /// Texels along `m`, the beam's direction, in each of the four quadrants.
    pub directions: u32,
    /// By quadrant, then direction, then offset.
    texels: Vec<Texel>,
}

/// Directions rise from +X towards +Z, and go on round through the quadrants: quadrant 0 has +X in its middle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TexelId {
    pub quadrant: u32,
    pub direction: u32,
    pub offset: u32,
}

impl TexelId {
    pub(super) fn number_in(self, grid: Grid) -> u32 {
        (self.quadrant * grid.directions + self.direction.min(grid.directions - 1)) * grid.offsets
            + self.offset.min(grid.offsets - 1)
    }
}

impl OcclusionMap {
    pub(in super::super) fn new(grid: Grid, texels: Vec<Texel>) -> Self {
        Self { offsets: grid.offsets, directions: grid.directions, texels }
    }

    /// Where a world (x, z) direction lies across the map, from 0 to 4 quadrants.
    pub fn column_of(&self, direction: DVec2) -> f64 {
        let quadrant = ((direction.to_angle() + FRAC_PI_4).rem_euclid(TAU) / FRAC_PI_2) as u32 % 4;
        let turned = View::turn(quadrant, DVec3::new(direction.x, 0.0, direction.y));
        f64::from(quadrant) + ((turned.z / turned.x.max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0) + 1.0) / 2.0
    }

    pub fn texel(&self, id: TexelId) -> Texel {
        self.texels[id.number_in(Grid { offsets: self.offsets, directions: self.directions }) as usize]
    }
}
