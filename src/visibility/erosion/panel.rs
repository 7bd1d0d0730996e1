//! Panels: upright rectangles that no ray passes from the front, and where they touch.

use glam::{DVec2, DVec3, IVec3, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::rectangles::rectangles;
use super::{FLAT_M, JOINT_M};
use crate::geometry::{Aabb, Triangle, area_normal};

/// Planes are sorted into bins by their normal, in so many steps a unit, and by their distance, in steps a metre.
/// Faces of one plane that fall into two bins only lose their seam.
const NORMAL_STEPS: f64 = 32.0;
const DISTANCE_STEPS: f64 = 2.0;
/// Keeps the borders of the bins off round numbers.
const BIN_SHIFT: f64 = 0.37;
/// A rough surface has a plane for each triangle. Only the widest so many of a bin are kept.
const PLANES_PER_BIN: usize = 32;
/// A path that turns away from the front by less than this goes straight on.
const STRAIGHT_RADIANS: f64 = 0.1;

/// In the ground plan, `(x, z)`, its front is on the right of the way from `from` to `to`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Panel {
    pub from: DVec2,
    pub to: DVec2,
    pub bottom: f64,
    pub top: f64,
}

/// A place where a path may pass from one panel to another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Joint {
    /// Shares of the way along the first panel and along the next.
    pub leaves_at: f64,
    pub enters_at: f64,
    pub next: usize,
}

impl Panel {
    pub fn bounds(&self) -> Aabb {
        let (min, max) = (self.from.min(self.to), self.from.max(self.to));
        Aabb { min: DVec3::new(min.x, self.bottom, min.y), max: DVec3::new(max.x, self.top, max.y) }
    }

    /// The share of the way along it at which `point` touches it.
    fn touched_by(&self, point: DVec2) -> Option<f64> {
        let along = self.to - self.from;
        let share = ((point - self.from).dot(along) / along.length_squared()).clamp(0.0, 1.0);
        (point.distance_squared(self.from + along * share) <= JOINT_M * JOINT_M).then_some(share)
    }

    /// Where it ends on `next`, where `next` starts on it, or where they cross.
    fn joint_to(&self, next: &Self) -> Option<(f64, f64)> {
        let (along, onward, offset) = (self.to - self.from, next.to - next.from, next.from - self.from);
        let crossing = || {
            let shares = DVec2::new(offset.perp_dot(onward), offset.perp_dot(along)) / along.perp_dot(onward);
            // Of lines that are all but parallel, rounding decides the shares.
            let is_real = (along * shares.x).distance(offset + onward * shares.y) <= JOINT_M;
            (is_real && shares.min_element() >= 0.0 && shares.max_element() <= 1.0).then_some((shares.x, shares.y))
        };
        let ends_on = next.touched_by(self.to).map(|share| (1.0, share));
        let (leaves_at, enters_at) =
            ends_on.or_else(|| self.touched_by(next.from).map(|share| (share, 0.0))).or_else(crossing)?;
        let has_ways = leaves_at * along.length() > JOINT_M && (1.0 - enters_at) * onward.length() > JOINT_M;
        let turns_back = along.dot(onward) < 0.0 && along.normalize().perp_dot(onward).abs() <= JOINT_M;
        (has_ways && !turns_back).then_some((leaves_at, enters_at))
    }
}

/// For each panel, its joints to those that share more than `least_height` with it. Those that keep to the outside of
/// a block come first, since paths are not followed without end.
pub(super) fn joints(panels: &[Panel], least_height: f64) -> Vec<Vec<Joint>> {
    let mut boxes: Vec<(Aabb, usize)> = panels.iter().map(|panel| panel.bounds().grown(JOINT_M)).zip(0..).collect();
    boxes.sort_by(|a, b| a.0.min.x.total_cmp(&b.0.min.x));
    let mut joints = vec![Vec::new(); panels.len()];
    for (rank, (bounds, one)) in boxes.iter().enumerate() {
        let beside = boxes[rank + 1..].iter().take_while(|other| other.0.min.x <= bounds.max.x);
        for (_, other) in beside.filter(|other| other.0.overlaps(bounds)) {
            let (a, b) = (&panels[*one], &panels[*other]);
            if a.top.min(b.top) - a.bottom.max(b.bottom) > least_height {
                for (first, next) in [(*one, *other), (*other, *one)] {
                    let joint = panels[first].joint_to(&panels[next]);
                    joints[first].extend(joint.map(|(leaves_at, enters_at)| Joint { leaves_at, enters_at, next }));
                }
            }
        }
    }
    for (panel, joints) in panels.iter().zip(&mut joints) {
        let turn = |joint: &Joint| (panel.to - panel.from).angle_to(panels[joint.next].to - panels[joint.next].from);
        let rank =
            |joint: &Joint| (turn(joint) > STRAIGHT_RADIANS, joint.leaves_at.to_bits(), (1e3 * turn(joint)) as i32);
        joints.sort_by_cached_key(rank);
    }
    joints
}

/// The drawn side of a triangle that stands upright, to within [`FLAT_M`].
pub(super) struct Upright {
    corners: Triangle,
    /// The longest of its sides in the ground plan, with the front on its right.
    base: [DVec2; 2],
}

impl Upright {
    pub fn of(corners: Triangle) -> Option<Self> {
        let ([a, b, c], normal) = (corners.map(|corner| corner.xz()), area_normal(&corners));
        let by_length =
            |p: &[DVec2; 2], q: &[DVec2; 2]| p[0].distance_squared(p[1]).total_cmp(&q[0].distance_squared(q[1]));
        let [from, to] = [[a, b], [b, c], [c, a]].into_iter().max_by(by_length)?;
        // The normal's y is twice the area in the ground plan.
        let is_upright = normal.y.abs() <= FLAT_M * from.distance(to) && normal.xz().length() > 100.0 * normal.y.abs();
        let base = if normal.xz().perp_dot(to - from) > 0.0 { [from, to] } else { [to, from] };
        (is_upright && from.distance(to) > JOINT_M).then_some(Self { corners, base })
    }

    pub fn other_side(&self) -> Self {
        Self { corners: self.corners, base: [self.base[1], self.base[0]] }
    }
}

/// Faces in one upright plane, in metres along it and up.
struct Sheet {
    origin: DVec2,
    along: DVec2,
    triangles: Vec<[DVec2; 3]>,
}

/// The panels that `faces` fill together, whichever objects they belong to. `near` is any point among them.
pub(super) fn panels_of(mut faces: Vec<Upright>, near: DVec2) -> Vec<Panel> {
    // The widest face of a plane tells its direction best.
    faces.sort_by_cached_key(|face| std::cmp::Reverse(face.base[0].distance_squared(face.base[1]).to_bits()));
    let (mut sheets, mut bins) = (Vec::<Sheet>::new(), FxHashMap::<IVec3, Vec<usize>>::default());
    for Upright { corners, base: [origin, end] } in faces {
        let along = (end - origin).normalize();
        let steps = (along * NORMAL_STEPS).extend(along.perp_dot(origin - near) * DISTANCE_STEPS);
        let bin = bins.entry((steps + BIN_SHIFT).floor().as_ivec3()).or_default();
        let holds =
            |sheet: &Sheet| corners.iter().all(|it| sheet.along.perp_dot(it.xz() - sheet.origin).abs() <= FLAT_M);
        let sheet = match bin.iter().find(|&&sheet| holds(&sheets[sheet])) {
            Some(&sheet) => &mut sheets[sheet],
            None if bin.len() == PLANES_PER_BIN => continue,
            None => {
                bin.push(sheets.len());
                sheets.push_mut(Sheet { origin, along, triangles: Vec::new() })
            }
        };
        let flattened = corners.map(|corner| DVec2::new(sheet.along.dot(corner.xz() - sheet.origin), corner.y));
        sheet.triangles.push(flattened);
    }
    let panels = sheets.into_iter().flat_map(|Sheet { origin, along, triangles }| {
        let at = move |distance: f64| origin + along * distance;
        rectangles(triangles).into_iter().map(move |it| Panel {
            from: at(it.min.x),
            to: at(it.max.x),
            bottom: it.min.y,
            top: it.max.y,
        })
    });
    panels.collect()
}
