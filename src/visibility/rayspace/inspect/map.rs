//! The occlusion map as a picture.

use std::f64::consts::{FRAC_PI_2, TAU};

use glam::DVec2;

use super::super::beam::{Beam, Outcome};
use super::super::refine::Grid;
use super::super::umbrae::FAR;
use super::super::view::View;
use super::metres_per_u;

/// The coarsest beams of a query, before any was split.
#[derive(Clone, Debug)]
pub(crate) struct OcclusionMap {
    /// Texels along `s`, the beam's sideways offset in the cell.
    pub offsets: u32,
    /// Texels along `m`, the beam's direction, in each of the four quadrants.
    pub directions: u32,
    /// By quadrant, then direction, then offset.
    texels: Vec<Texel>,
    view: View,
}

/// Directions rise from +X towards +Z, and go on round through the quadrants: quadrant 0 runs from +X to +Z.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TexelId {
    pub quadrant: u32,
    pub direction: u32,
    pub offset: u32,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Texel {
    /// The horizon's elevation in radians and its distance in metres, if the beam has one.
    pub horizon: Option<(f32, f32)>,
    /// Umbrae held at the end, the horizon included.
    pub umbrae: u32,
    pub merges: u32,
}

impl OcclusionMap {
    pub(in super::super) fn new(view: &View, grid: Grid, outcomes: &[Outcome]) -> Self {
        let texel = |(beam, outcome): (Beam, &Outcome)| {
            let metres = metres_per_u(view, &beam) as f32;
            let horizon = ((outcome.horizon_slope / metres).atan(), outcome.horizon_depth * metres);
            Texel {
                horizon: (outcome.horizon_depth < FAR).then_some(horizon),
                umbrae: outcome.umbrae,
                merges: outcome.merges,
            }
        };
        let texels = grid.beams(view).into_iter().zip(outcomes).map(texel).collect();
        Self { offsets: grid.offsets, directions: grid.directions, texels, view: *view }
    }

    /// Where a world (x, z) direction lies across the map, from 0 to 4 quadrants.
    pub fn column_of(&self, direction: DVec2) -> f64 {
        let quadrant = (direction.to_angle().rem_euclid(TAU) / FRAC_PI_2) as u32 % 4;
        let (to_u, to_v) = self.view.axes(quadrant);
        let m = to_v.as_dvec2().dot(direction) / to_u.as_dvec2().dot(direction).max(f64::MIN_POSITIVE);
        f64::from(quadrant) + (m.clamp(-1.0, 1.0) + 1.0) / 2.0
    }

    pub fn texel(&self, id: TexelId) -> Texel {
        self.texels[((id.quadrant * self.directions + id.direction) * self.offsets + id.offset) as usize]
    }
}
