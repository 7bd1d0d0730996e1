//! A leaf's faces in a beam's coordinates. Twin of `shaders/rayspace/leaf.wgsl`.

use glam::{Vec2, Vec3, Vec3A, Vec3Swizzles, Vec4, Vec4Swizzles};

use super::beam::Beam;
use super::blockers::Blockers;
use super::clip::{Clipper, Extent, Points, Segments, rim};
use super::umbrae::Umbrae;
use super::view::{ROUNDING, View};
use crate::visibility::prepare::{FACES_PER_CLUSTER, Face, Leaf, bits};

/// The bits of a leaf's words that stand for first triangles, or for faces that block.
pub(super) const LOW_HALF: u32 = (1 << FACES_PER_CLUSTER) - 1;

/// A face is level if its normal is this many times more upright than sideways.
pub(super) const LEVEL: f32 = 50.0;

/// Rounding a corner once moves it by this share of the power of two under its largest coordinate.
pub(super) const LAST_PLACE_ERROR: f32 = 0.7 * f32::EPSILON;

pub(super) struct PlacedLeaf<'a> {
    view: &'a View,
    leaf: &'a Leaf,
    faces: &'a [Face],
    pub clipper: Clipper,
    /// The weights of x and z in `u` and in `v`.
    axes: (Vec2, Vec2),
    /// From a face to `(u, y, v)`, less `anchor`.
    rows: [Vec4; 3],
    /// Exact, and added last, so that a corner far away is rounded only once.
    anchor: Vec3,
}

/// The least and the greatest distance of a beam's eyes in front of a face, times the length of its normal.
struct Facing {
    least: f32,
    most: f32,
    /// A bound on the error of both.
    doubt: f32,
    normal: Vec3A,
}

/// The faces of a leaf that touch a beam, sorted by what they are to it.
#[derive(Clone, Copy, Default)]
struct Survey {
    drawn: u32,
    blocking: u32,
    /// Seen from behind or mirrored, so that they wind the other way.
    turned: u32,
    level: u32,
    /// A ray gets at most this share farther than the face before it is blocked. Only a chart's is above 0.
    overshoot: f32,
}

impl<'a> PlacedLeaf<'a> {
    #[inline(always)]
    pub fn new(view: &'a View, beam: &Beam, leaf: &'a Leaf, faces: &'a [Face]) -> Self {
        let axes = view.axes(beam.quadrant);
        let [x, y, z] = [0, 1, 2].map(|axis| leaf.rows[axis] - Vec4::W * view.rest[axis]);
        let anchor = leaf.anchor - view.anchor;
        let margin = 2.0 * view.stretch.element_sum() * leaf.error() + ROUNDING * (view.width + view.half_size.y);
        Self {
            view,
            leaf,
            faces: &faces[leaf.first_face as usize..],
            clipper: Clipper { beam: *beam, margin },
            axes,
            rows: [x * axes.0.x + z * axes.0.y, y, x * axes.1.x + z * axes.1.y],
            anchor: Vec3::new(axes.0.dot(anchor.xz()), anchor.y, axes.1.dot(anchor.xz())),
        }
    }

    #[inline(always)]
    fn corners(&self, face: u32) -> Points {
        let face = &self.faces[face as usize];
        let place = |row: Vec4, anchor: f32| (face.x * row.x + face.y * row.y + face.z * row.z + row.w) + anchor;
        Points {
            u: place(self.rows[0], self.anchor.x),
            y: place(self.rows[1], self.anchor.y),
            v: place(self.rows[2], self.anchor.z),
        }
    }

    /// Adds the faces that block to `blockers`, and returns those of `triangles` that may show a drawn side to the
    /// beam. `far` is where the beam leaves the leaf's box.
    #[inline(always)]
    pub fn survey(
        &self,
        triangles: u32,
        may_block: bool,
        far: f32,
        umbrae: &Umbrae,
        blockers: &mut Blockers,
        on_rim: impl FnMut(&Segments),
    ) -> u32 {
        let opaque = if may_block { self.leaf.sides & LOW_HALF } else { 0 };
        let mut found = Survey::default();
        for face in bits(self.touching((triangles | triangles >> FACES_PER_CLUSTER | opaque) & LOW_HALF)) {
            let facing = self.facing(self.corners(face));
            let two_sided = self.leaf.sides >> (FACES_PER_CLUSTER + face) & 1 != 0;
            let from_behind = two_sided & (facing.least + facing.most < 0.0);
            let (least, most) = if from_behind { (-facing.most, -facing.least) } else { (facing.least, facing.most) };
            found.drawn |= u32::from(two_sided | (most >= -facing.doubt)) << face;
            found.blocking |= u32::from(most > facing.doubt) << face;
            found.turned |= u32::from(from_behind != self.leaf.is_mirrored()) << face;
            found.level |=
                u32::from(facing.normal.y.abs() > LEVEL * (facing.normal.x.abs() + facing.normal.z.abs())) << face;
            if self.leaf.thickness() > 0.0 {
                let thickness = self.leaf.thickness() * self.view.stretch.max_element() * std::f32::consts::SQRT_2;
                let overshoot = thickness * facing.normal.length() / (least - facing.doubt).max(1e-20);
                found.overshoot = found.overshoot.max(overshoot);
            }
        }
        found.blocking &= if found.overshoot < 1.0 { opaque } else { 0 };
        let drawn = found.drawn & !self.join(found, far, umbrae, blockers, on_rim);
        triangles & (drawn | drawn << FACES_PER_CLUSTER)
    }

    /// Those of `faces` that are not wholly beyond one side of the beam.
    #[inline(always)]
    fn touching(&self, faces: u32) -> u32 {
        let Beam { s0, s1, m0, m1, .. } = self.clipper.beam;
        let (u, v) = (self.rows[0] + Vec4::W * self.anchor.x, self.rows[2] + Vec4::W * self.anchor.z);
        let slack = 2.0 * (self.clipper.margin + ROUNDING * (u.w.abs() + v.w.abs()));
        let (left, right) = (v - u * m0 + Vec4::W * (slack - s0), u * m1 - v + Vec4::W * (slack + s1));
        let touches = |index: u32| {
            let face = &self.faces[index as usize];
            let reaches =
                |side: Vec4| (face.x * side.x + face.y * side.y + face.z * side.z).cmpge(Vec4::splat(-side.w));
            u32::from(reaches(left).any() & reaches(right).any()) << index
        };
        bits(faces).map(touches).sum()
    }

    /// Makes a blocker of each connected set of blocking faces, without the edges between them. Returns the faces that
    /// were found to be hidden.
    ///
    /// Level faces come last and stay apart, so that the walls of stacked floors join each other and not their slabs.
    #[inline(always)]
    fn join(
        &self,
        Survey { blocking: mut pending, turned, level, overshoot, .. }: Survey,
        box_far: f32,
        umbrae: &Umbrae,
        blockers: &mut Blockers,
        mut on_rim: impl FnMut(&Segments),
    ) -> u32 {
        let (mut hidden, mut joined, mut far) = (0, 0u32, 0.0f32);
        while pending != 0 {
            let is_first = joined == 0;
            let first = if pending & !level != 0 { pending & !level } else { pending };
            let face = if is_first { first } else { pending & joined }.trailing_zeros();
            (pending, joined) = (pending & !(1 << face), joined | 1 << face);
            let (is_turned, corners) = (turned >> face & 1 != 0, self.corners(face));
            let corners = if is_turned { corners.map(Vec4::xwzy) } else { corners };
            let Some([sides, cut]) = rim(corners, self.clipper.cut()).filter(|_| blockers.make_room()) else {
                blockers.abandon();
                (joined, far) = (0, 0.0);
                continue;
            };
            let spans = self.clipper.clip(sides);
            let extent = Extent::NONE.with(&spans);
            if is_first && cut.live == 0 && (spans.live == 0 || umbrae.hide(extent.near, extent.top, extent.bottom)) {
                (hidden, joined) = (hidden | u32::from(sides.live != 0) << face, 0);
                continue;
            }
            let same = |kind: u32| if kind >> face & 1 != 0 { kind } else { !kind };
            let (mut outer, alike) = (spans.live, (pending | joined) & same(turned) & same(level));
            for lane in 0..4 {
                let other = self.faces[face as usize].neighbour(if is_turned { 3 - lane } else { lane });
                let is_inner = spans.live >> lane & (alike & !(1 << face)) >> other & 1;
                (outer, joined) = (outer & !(is_inner << lane), joined | is_inner << other);
            }
            // The corners' own error along three axes, and their one rounding at full size.
            let size = corners.u.abs().max(corners.v.abs()).max(corners.y.abs()).max_element();
            let error =
                3f32.sqrt() * self.leaf.error() + f32::from_bits(size.to_bits() & 0x7f80_0000) * LAST_PLACE_ERROR;
            on_rim(&sides);
            blockers.push(&self.clipper, &sides, &spans, outer, error);
            far = far.max(extent.far);
            if cut.live != 0 {
                let spans = self.clipper.clip(cut);
                blockers.push(&self.clipper, &cut, &spans, spans.live, error);
                far = far.max(spans.far.x);
            }
            if pending & joined == 0 {
                blockers
                    .finish(&self.clipper, (far + (far - self.clipper.beam.u_in) * overshoot).min(box_far.max(far)));
                (joined, far) = (0, 0.0);
            }
        }
        hidden
    }

    #[inline(always)]
    fn facing(&self, corners: Points) -> Facing {
        let first = corners.get(0);
        let (across, back) = (corners.get(2) - first, corners.get(3) - corners.get(1));
        let normal = across.cross(back) * if self.leaf.is_mirrored() { -1.0 } else { 1.0 };
        let half_size = self.view.half_size;
        let level = (self.axes.0 * normal.x + self.axes.1 * normal.z).abs().dot(half_size.xz());
        let (centre, spread) = (-normal.dot(first), level + normal.y.abs() * self.clipper.beam.half_height);
        let (mut least, mut most) = (centre - spread, centre + spread);
        // Near the cell a face can be seen from the eyes of other beams too; farther off, only this beam's count.
        if corners.u.min_element() > self.clipper.beam.u_out + self.clipper.margin {
            let (middle, spread) = self.clipper.eyes_before(normal, first);
            (least, most) = (least.max(middle - spread), most.min(middle + spread));
        }
        // Moving the corners by `shift` turns the normal by up to twice that for each unit of the diagonals.
        let distance = first.abs().element_sum() + self.view.width + half_size.y;
        let (shift, diagonals) =
            (self.clipper.margin + f32::EPSILON * distance, (across.abs() + back.abs()).element_sum());
        let doubt = 2.0 * shift * diagonals * (distance + diagonals);
        Facing { least, most, doubt, normal }
    }

    /// Clips the triangle that `bit` of [`Leaf::triangles`] stands for, or all of its face.
    #[inline(always)]
    pub fn extent(&self, bit: u32, is_whole: bool) -> Extent {
        let corners = self.corners(bit % FACES_PER_CLUSTER);
        let corners = if is_whole {
            corners
        } else if bit < FACES_PER_CLUSTER {
            corners.map(Vec4::xyzx)
        } else {
            corners.map(Vec4::xzwx)
        };
        let Some([sides, cut]) = rim(corners, -0.5 * self.clipper.margin) else { return Extent::ALL };
        let extent = Extent::NONE.with(&self.clipper.clip(sides));
        if cut.live == 0 { extent } else { extent.with(&self.clipper.clip(cut)) }
    }
}
