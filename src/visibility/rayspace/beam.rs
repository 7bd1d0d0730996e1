//! Beams: the texels of the occlusion map, and what goes into and comes out of tracing them. The structs mirror those
//! of the same names in `shaders/rayspace/tables.wgsl`.

use bytemuck::{Pod, Zeroable};
use glam::Vec2;

use super::umbrae::FAR;
use super::view::{ROUNDING, View};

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
    /// The beam's eyes lie between `u_in <= 0` and `u_out >= 0`, and within `half_height` of `y = 0`.
    pub u_in: f32,
    pub u_out: f32,
    /// Only what lies before `reach`, under the line `y = ceiling.x + ceiling.y u` and over the line `bed` matters.
    pub ceiling: Vec2,
    pub bed: Vec2,
    pub reach: f32,
    pub half_height: f32,
    pub quadrant: u32,
    /// Its part of the pass's targets.
    pub first_target: u32,
    pub target_count: u32,
    /// The trace stops after this many leaves with faces that block.
    pub most_leaves: u32,
}

/// Some triangles of a leaf, as bits of [`Leaf::triangles`](crate::visibility::prepare::Leaf::triangles).
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Target {
    pub leaf: u32,
    pub triangles: u32,
}

/// Beams that are traced together.
#[derive(Default)]
pub(super) struct Pass {
    pub beams: Vec<Beam>,
    /// Each beam's part is sorted by leaf.
    pub targets: Vec<Target>,
    /// Whether the beams test all but their targets, instead of these alone.
    pub is_inverted: bool,
}

/// Triangles of one leaf that a beam could not cull.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Leak {
    pub beam: u32,
    pub leaf: u32,
    pub triangles: u32,
    /// Those of them that are too near the eyes for anything to hide them. The bounds below are for the others.
    pub certain: u32,
    /// The `u` by which the beam has reached them all, and by which it has left them all.
    pub reached: f32,
    pub far: f32,
    /// Their greatest `top` and least `bottom`.
    pub top: f32,
    pub bottom: f32,
}

/// What a beam held at its end.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Outcome {
    /// How many blocking leaves it met, and how far it got: to [`FAR`] unless they were too many.
    pub leaves: u32,
    pub front: f32,
    /// The horizon's supporting slope, and its depth, which is [`FAR`] if there is none.
    pub horizon_slope: f32,
    pub horizon_depth: f32,
    pub umbrae: u32,
    pub merges: u32,
    pub refused_merges: u32,
    pub overflows: u32,
}

/// What a pass came to.
#[derive(Default)]
pub(super) struct Traced {
    /// One a beam.
    pub outcomes: Vec<Outcome>,
    /// Sorted by beam, then by leaf.
    pub leaks: Vec<Leak>,
}

impl Beam {
    /// A beam from all eyes of the cell, to which everything matters.
    pub fn new(view: &View, quadrant: u32, s: [f32; 2], m: [f32; 2]) -> Self {
        let (ceiling, bed) = (Vec2::new(FAR, 0.0), Vec2::new(-FAR, 0.0));
        Self {
            quadrant,
            half_height: view.half_size.y,
            ceiling,
            bed,
            reach: FAR,
            most_leaves: u32::MAX,
            ..Self::zeroed()
        }
        .over(view, s, m)
    }

    /// The same beam over other lines.
    fn over(self, view: &View, [s0, s1]: [f32; 2], [m0, m1]: [f32; 2]) -> Self {
        let width = view.width;
        // Where a line leaves the diamond through one side. One that runs along that side gives NaN, which `min` skips.
        let leaves = |room: f32, closing: f32| (room + width * ROUNDING) / closing;
        let u_out = leaves(width - s0, 1.0 + m0).min(leaves(width + s1, 1.0 - m1)).min(width);
        let u_in = -leaves(width - s0, 1.0 - m1).min(leaves(width + s1, 1.0 + m0)).min(width);
        let outwards = 1.0 + ROUNDING;
        Self { s0, s1, m0, m1, u_in: u_in * outwards, u_out: u_out * outwards, ..self }
    }

    /// The beam thinned to its middle line: a probe.
    pub fn probe(&self, view: &View) -> Self {
        let (s, m) = (self.s0 + (self.s1 - self.s0) * MIDDLE, self.m0 + (self.m1 - self.m0) * MIDDLE);
        self.over(view, [s; 2], [m; 2])
    }

    pub fn width_at(&self, u: f32) -> f32 {
        self.s1 - self.s0 + (self.m1 - self.m0) * u
    }

    /// The beam, cut down to the shaft between its eyes and what has leaked through it.
    pub fn aimed_at(&self, leaks: &[Leak]) -> Self {
        /// Far more than the rounding of the lines, as a share of their terms.
        const SLACK: f32 = 1e-3;
        let most = |of: fn(&Leak) -> f32| leaks.iter().map(of).fold(-FAR, f32::max);
        // The line over the highest eyes with this slope; the lower line is its mirror image.
        let over_eyes = |slope: f32| {
            let slope = slope + (1.0 + slope.abs()) * SLACK;
            let start = self.half_height - slope * if slope > 0.0 { self.u_in } else { self.u_out };
            Vec2::new(start + (1.0 + start) * SLACK, slope)
        };
        Self {
            ceiling: over_eyes(most(|leak| leak.top)),
            bed: -over_eyes(most(|leak| -leak.bottom)),
            reach: most(|leak| leak.far) * (1.0 + SLACK),
            ..*self
        }
    }

    /// Two or four beams that cover this one and are narrower at `u`.
    pub fn split(self, view: &View, u: f32) -> impl Iterator<Item = Self> {
        let halves = |low: f32, high: f32, wanted: bool| {
            let middle = if wanted { (low + high) * 0.5 } else { high };
            [[low, middle], [middle, high]].into_iter().take(1 + usize::from(wanted))
        };
        let (by_offset, by_direction) = (self.s1 - self.s0, (self.m1 - self.m0) * u);
        let offsets = halves(self.s0, self.s1, 2.0 * by_offset > by_direction);
        halves(self.m0, self.m1, 2.0 * by_direction >= by_offset)
            .flat_map(move |m| offsets.clone().map(move |s| self.over(view, s, m)))
    }
}
