//! Tests a beam against the four boxes of a node. Twin of `shaders/rayspace/slabs.wgsl`.

use glam::{Vec3Swizzles, Vec4};

use super::beam::Beam;
use super::clip::Clipper;
use super::view::{ROUNDING, View};

/// A beam against boxes. With `a = (u - v) / 2` and `b = (u + v) / 2`, which are x and z turned to the quadrant and
/// which rise along every ray, each side of a box bounds `u` at one side of the beam.
pub(super) struct Slabs {
    /// The rows of a node that hold the low `a`, the low `b`, the high `a` and the high `b`.
    rows: [usize; 4],
    /// For `a` and `b`: the anchor, the rest and the factor that turn a row into them.
    anchor: [f32; 2],
    rest: [f32; 2],
    scale: [f32; 2],
    /// For the same four sides: `u = (2 side + offset) * per_step`.
    offset: [f32; 4],
    per_step: [f32; 4],
    height: (f32, f32),
    pub clipper: Clipper,
}

impl Slabs {
    #[inline(always)]
    pub fn new(view: &View, beam: &Beam) -> Self {
        let (to_u, _) = view.axes(beam.quadrant);
        let axes = if beam.quadrant.is_multiple_of(2) { [0, 1] } else { [1, 0] };
        let scale = axes.map(|axis| to_u[axis]);
        let low = [0, 1].map(|side| 2 * axes[side] + if scale[side] < 0.0 { 3 } else { 0 });
        let margin = ROUNDING
            * (view.stretch.element_sum() * (view.rest.abs().max_element() + 1.0) + view.width + view.half_size.y);
        let (s0, s1, m0, m1) = (beam.s0 - margin, beam.s1 + margin, beam.m0 - ROUNDING, beam.m1 + ROUNDING);
        Self {
            rows: [low[0], low[1], (low[0] + 3) % 6, (low[1] + 3) % 6],
            anchor: axes.map(|axis| view.anchor.xz()[axis]),
            rest: axes.map(|axis| view.rest.xz()[axis]),
            scale,
            offset: [s0, -s1, s1, -s0],
            per_step: [1.0 - m0, 1.0 + m1, 1.0 - m1, 1.0 + m0].map(|step| 1.0 / step.max(1e-15)),
            height: (view.anchor.y, view.rest.y),
            clipper: Clipper { beam: *beam, margin },
        }
    }

    /// Where the beam enters and leaves four boxes.
    #[inline(always)]
    pub fn range(&self, bounds: &[Vec4; 6]) -> (Vec4, Vec4, u32) {
        let side = |k: usize| (bounds[self.rows[k]] - self.anchor[k % 2] - self.rest[k % 2]) * self.scale[k % 2];
        let reached = |k: usize| (side(k) * 2.0 + self.offset[k]) * self.per_step[k];
        let near = (side(0) + side(1)).max(reached(0)).max(reached(1)) * (1.0 - ROUNDING) - self.clipper.margin;
        let far = (side(2) + side(3)).min(reached(2)).min(reached(3)) * (1.0 + ROUNDING) + self.clipper.margin;
        let (near, Beam { ceiling, bed, reach, .. }) = (near.max(Vec4::ZERO), self.clipper.beam);
        let (low, high) = (bounds[1] - self.height.0 - self.height.1, bounds[4] - self.height.0 - self.height.1);
        let last = far.min(Vec4::splat(reach));
        let is_under = low.cmple((near * ceiling.y).max(last * ceiling.y) + ceiling.x);
        let is_over = high.cmpge((near * bed.y).min(last * bed.y) + bed.x);
        (near, far, (near.cmple(last) & is_under & is_over).bitmask())
    }

    /// The greatest `top` and the least `bottom` of four boxes.
    #[inline(always)]
    pub fn slopes(&self, bounds: &[Vec4; 6], near: Vec4, far: Vec4) -> (Vec4, Vec4) {
        let Clipper { beam: beam @ Beam { half_height, .. }, margin } = self.clipper;
        let height = |row: usize| bounds[row] - self.height.0 - self.height.1;
        let (over_top, over_bottom) = (height(4) + (margin - half_height), height(1) + (half_height - margin));
        let (shortest, longest) = (near - beam.u_in, far - beam.u_out);
        let top = over_top / Vec4::select(over_top.cmpgt(Vec4::ZERO), shortest, longest);
        let bottom = over_bottom / Vec4::select(over_bottom.cmplt(Vec4::ZERO), shortest, longest);
        (top + top.abs() * ROUNDING, bottom - bottom.abs() * ROUNDING)
    }
}
