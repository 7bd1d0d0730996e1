//! Beams: the texels of the occlusion map. Mirrors `Beam` and `Outcome` in `shaders/rayspace/tables.wgsl`.

use bytemuck::{Pod, Zeroable};

use super::view::ROUNDING;

/// Where across a beam its middle line lies. Not a half, so that it does not run along the seams of a tidy model.
pub(super) const MIDDLE: f32 = 0.4871;

/// The rays of one quadrant that lie over the lines `v = s + m u`, for `s` in `s0..=s1` and `m` in `m0..=m1`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Beam {
    pub s0: f32,
    pub s1: f32,
    pub m0: f32,
    pub m1: f32,
    /// The beam's eyes lie between `u_in <= 0` and `u_out >= 0`.
    pub u_in: f32,
    pub u_out: f32,
    pub quadrant: u32,
    /// Where its [`Outcome`] goes. The GPU sets it.
    pub slot: u32,
}

impl Beam {
    /// A beam of the cell `|u| + |v| <= width`.
    pub fn new(quadrant: u32, [s0, s1]: [f32; 2], [m0, m1]: [f32; 2], width: f32) -> Self {
        // Where a line leaves the diamond through one side. One that runs along that side gives NaN, which `min` skips.
        let leaves = |room: f32, closing: f32| (room + width * ROUNDING) / closing;
        let u_out = leaves(width - s0, 1.0 + m0).min(leaves(width + s1, 1.0 - m1)).min(width);
        let u_in = -leaves(width - s0, 1.0 - m1).min(leaves(width + s1, 1.0 + m0)).min(width);
        let outwards = 1.0 + ROUNDING;
        Self { s0, s1, m0, m1, u_in: u_in * outwards, u_out: u_out * outwards, quadrant, slot: 0 }
    }

    /// The beam thinned to its middle line: a probe.
    pub fn probe(&self, width: f32) -> Self {
        let (s, m) = (self.s0 + (self.s1 - self.s0) * MIDDLE, self.m0 + (self.m1 - self.m0) * MIDDLE);
        Self::new(self.quadrant, [s; 2], [m; 2], width)
    }

    pub fn width_at(&self, u: f32) -> f32 {
        self.s1 - self.s0 + (self.m1 - self.m0) * u
    }

    /// Two or four beams that cover this one and are narrower at `u`.
    pub fn split(&self, u: f32, width: f32) -> impl Iterator<Item = Self> {
        let halves = |low: f32, high: f32, wanted: bool| {
            let middle = if wanted { (low + high) * 0.5 } else { high };
            [[low, middle], [middle, high]].into_iter().take(1 + usize::from(wanted))
        };
        let (by_offset, by_direction) = (self.s1 - self.s0, (self.m1 - self.m0) * u);
        let (offsets, quadrant) = (halves(self.s0, self.s1, 2.0 * by_offset > by_direction), self.quadrant);
        halves(self.m0, self.m1, 2.0 * by_direction >= by_offset)
            .flat_map(move |m| offsets.clone().map(move |s| Self::new(quadrant, s, m, width)))
    }
}

/// What a pass does with a triangle that gets through a beam and has not been seen yet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub(super) enum Pass {
    /// Marks it as seen. The beams are probes.
    Probe = 0,
    /// Keeps it if the beam is narrow enough there. Otherwise asks for a split, and still fills the beam's umbrae.
    Map = 1,
    /// The same, but stops at the first request for a split.
    Refine = 2,
    /// Keeps it.
    Settle = 3,
}

/// What tracing a beam came to.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Outcome {
    /// The `u` at which the beam is too wide, or 0 if it is settled.
    pub split_at: f32,
    /// The horizon's supporting slope, and its depth, which is [`FAR`](super::umbrae::FAR) if there is none.
    pub horizon_slope: f32,
    pub horizon_depth: f32,
    pub umbrae: u32,
    pub merges: u32,
    pub refused_merges: u32,
    pub overflows: u32,
    /// On the GPU, how far the trace got.
    pub status: u32,
}
