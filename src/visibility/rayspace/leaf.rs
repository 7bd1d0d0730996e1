//! A leaf's faces in a beam's coordinates. Twin of `shaders/rayspace/leaf.wgsl`.

use glam::{Vec2, Vec3, Vec3Swizzles, Vec4, Vec4Swizzles};

use super::beam::Beam;
use super::blockers::Blockers;
use super::clip::{Clipper, Points, rim};
use super::umbrae::FAR;
use super::view::{ROUNDING, View};
use crate::visibility::prepare::{FACES_PER_CLUSTER, Face, Leaf, bits};

/// Occluders count from this far beyond the last eye, where their slopes are well conditioned.
const CLEARANCE: f32 = 0.01;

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
    normal_length: f32,
}

/// The part of a triangle that is in a beam.
pub(super) struct Extent {
    pub near: f32,
    pub top: f32,
    pub bottom: f32,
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
            clipper: Clipper { beam: *beam, half_height: view.half_size.y, margin },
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
        blockers: &mut Blockers,
        mut on_rim: impl FnMut(&[super::clip::Segments; 2]),
    ) -> u32 {
        let low_half = (1 << FACES_PER_CLUSTER) - 1;
        let blocking = if may_block { self.leaf.sides & low_half } else { 0 };
        let mut touching = 0;
        for face in bits((triangles | triangles >> FACES_PER_CLUSTER | blocking) & low_half) {
            touching |= u32::from(self.clipper.may_touch(self.corners(face))) << face;
        }
        let mut drawn = 0;
        for face in bits(touching) {
            let corners = self.corners(face);
            let facing = self.facing(corners);
            let two_sided = self.leaf.sides >> (FACES_PER_CLUSTER + face) & 1 != 0;
            drawn |= u32::from(two_sided || facing.most >= -facing.doubt) << face;

            let from_behind = two_sided && facing.least + facing.most < 0.0;
            let (least, most) = if from_behind { (-facing.most, -facing.least) } else { (facing.least, facing.most) };
            // What a chart stands for is within its thickness, so a ray gets at most this share farther.
            let thickness = self.leaf.thickness() * self.view.stretch.max_element() * std::f32::consts::SQRT_2;
            let overshoot = thickness * facing.normal_length / (least - facing.doubt).max(1e-20);
            let faces_eyes = least > -facing.doubt && most > facing.doubt;
            if blocking >> face & 1 == 0 || !faces_eyes || overshoot >= 1.0 {
                continue;
            }
            let corners = if from_behind != self.leaf.is_mirrored() { corners.map(Vec4::xwzy) } else { corners };
            let Some(rim) = rim(corners, self.clipper.beam.u_out + CLEARANCE.max(4.0 * self.clipper.margin)) else {
                continue;
            };
            // The corners' own error along three axes, and their one rounding at full size.
            let size = corners.u.abs().max(corners.v.abs()).max(corners.y.abs()).max_element();
            let error =
                3f32.sqrt() * self.leaf.error() + f32::from_bits(size.to_bits() & 0x7f80_0000) * f32::EPSILON * 0.7;
            let u_in = self.clipper.beam.u_in;
            on_rim(&rim);
            blockers.add(&self.clipper, rim, error, |depth| (depth + (depth - u_in) * overshoot).min(far.max(depth)));
        }
        triangles & (drawn | drawn << FACES_PER_CLUSTER)
    }

    #[inline(always)]
    fn facing(&self, corners: Points) -> Facing {
        let first = corners.get(0);
        let (across, back) = (corners.get(2) - first, corners.get(3) - corners.get(1));
        let normal = across.cross(back) * if self.leaf.is_mirrored() { -1.0 } else { 1.0 };
        let (Beam { s0, s1, m0, m1, u_in, u_out, .. }, half_size) = (self.clipper.beam, self.view.half_size);

        let (centre, upright) = (-normal.dot(first), normal.y.abs() * half_size.y);
        let level = (self.axes.0 * normal.x + self.axes.1 * normal.z).abs().dot(half_size.xz());
        let (mut least, mut most) = (centre - level, centre + level);
        // Near the cell a face can be seen from the eyes of other beams too; farther off, only this beam's count.
        if corners.u.min_element() > u_out + self.clipper.margin {
            let along = normal.x + normal.z * (m0 + m1) * 0.5;
            let middle = centre + along * (u_in + u_out) * 0.5 + normal.z * (s0 + s1) * 0.5;
            let spread =
                (along.abs() * (u_out - u_in) + normal.z.abs() * self.clipper.beam.width_at(u_out.max(-u_in))) * 0.5;
            (least, most) = (least.max(middle - spread), most.min(middle + spread));
        }
        // Moving the corners by `shift` turns the normal by up to twice that for each unit of the diagonals.
        let distance = first.abs().element_sum() + self.view.width + half_size.y;
        let (shift, diagonals) =
            (self.clipper.margin + f32::EPSILON * distance, (across.abs() + back.abs()).element_sum());
        let doubt = 2.0 * shift * diagonals * (distance + diagonals);
        Facing { least: least - upright, most: most + upright, doubt, normal_length: normal.length() }
    }

    /// Clips the triangle that `bit` of [`Leaf::triangles`] stands for. `None` if it is not in the beam.
    #[inline(always)]
    pub fn extent(&self, bit: u32) -> Option<Extent> {
        let corners = self.corners(bit % FACES_PER_CLUSTER);
        let corners = if bit < FACES_PER_CLUSTER { corners.map(Vec4::xyzx) } else { corners.map(Vec4::xzwx) };
        let Some(rim) = rim(corners, -0.5 * self.clipper.margin) else {
            return Some(Extent { near: 0.0, top: FAR, bottom: -FAR });
        };
        let mut extent = Extent { near: FAR, top: -FAR, bottom: FAR };
        for segments in rim.into_iter().filter(|segments| segments.live != 0) {
            let spans = self.clipper.clip(segments);
            for lane in bits(spans.live).map(|lane| lane as usize) {
                extent.near = extent.near.min(spans.near[lane]);
                extent.top = extent.top.max(spans.max_top[lane]);
                extent.bottom = extent.bottom.min(spans.min_bottom[lane]);
            }
        }
        (extent.near < FAR).then_some(extent)
    }
}
