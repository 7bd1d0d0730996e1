//! The ray-space method's workings in metres and world coordinates, for the debugger.

mod explanation;
mod map;
mod slice;

use glam::{DVec2, Vec3Swizzles};

pub(crate) use self::explanation::Explanation;
pub(crate) use self::map::{OcclusionMap, Texel, TexelId};
pub(crate) use self::slice::{BeamSlice, SliceLine, SliceUmbra};
use super::beam::Beam;
use super::view::View;
use crate::visibility::Prepared;

/// A beam on the ground plane, as a loop of world (x, z) corners: two in the cell, then two at its far end.
pub(crate) type BeamOutline = [DVec2; 4];

/// A beam from the middle of the cell to `far`.
fn outline(prepared: &Prepared, view: &View, beam: &Beam, far: f32) -> BeamOutline {
    let corners = [(0.0, beam.s0), (0.0, beam.s1), (far, beam.s1 + beam.m1 * far), (far, beam.s0 + beam.m0 * far)];
    corners.map(|(u, v)| view.centre(prepared).xz() + view.ground_offset(beam.quadrant, u.into(), v.into()))
}

/// How many metres a step of 1 in `u` is along the middle of a beam.
fn metres_per_u(view: &View, beam: &Beam) -> f64 {
    view.ground_offset(beam.quadrant, 1.0, f64::from(beam.m0 + beam.m1) / 2.0).length()
}
