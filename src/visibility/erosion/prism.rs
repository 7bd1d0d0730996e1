//! Upright prisms inside the index's convex solids, however those are placed, and inside stacks of them.
//!
//! A ray that reaches a solid has crossed a front of its shell: see `index::solids`. A stack's prism has the ground plan
//! that its solids share, so each point of it lies in one of them, or in a gap under 1 mm.

use glam::{DAffine3, DVec2, DVec3, IVec2, Vec3Swizzles};
use rustc_hash::FxHashMap;

use super::panel::Panel;
use super::{FLAT_M, JOINT_M};
use crate::geometry::polytope::{Plane, Polytope, area, sides};
use crate::geometry::{Aabb, SEAM_M};

/// A solid's prisms reach these shares of the way from its widest part to its lowest and highest points.
const REACHES: [f64; 4] = [0.0, 0.3, 0.6, 0.85];
/// A face whose unit normal has less than this in y is a wall.
const UPRIGHT: f64 = 1e-4;
/// Ground plans that have this share in common are the same.
const SAME_PLAN: f64 = 0.999;
/// A stack is followed upwards while it keeps this share of its ground plan.
const LEAST_PLAN: f64 = 0.3;
/// Prisms find the stacks under them in a grid of squares this wide.
const SQUARE_M: f64 = 32.0;

#[derive(Clone, Debug)]
pub(super) struct Prism {
    /// Convex, at y = 0, and counter-clockwise in `(x, z)`.
    plan: Vec<DVec3>,
    bottom: f64,
    top: f64,
}

impl Prism {
    /// Prisms inside a placed solid that has `noise` taken off, from the widest to the tallest.
    pub fn all_in(solid: &Polytope, noise: f64, world_from_mesh: &DAffine3) -> Vec<Self> {
        let place = |corner: &DVec3| world_from_mesh.transform_point3(*corner);
        let whole = Aabb::of_points(solid.faces.iter().flat_map(|face| &face.1).map(place));
        // A little more than the noise, so that a level face does not cut a prism that ends at it.
        let inset_m = 1.1 * noise * world_from_mesh.matrix3.row(1).length();
        let (lowest, highest) = (whole.min.y + inset_m, whole.max.y - inset_m);

        // Between the faces that look down and those that look up, only walls bound the solid.
        let (mut planes, mut low, mut high) = (Vec::new(), lowest, highest);
        for (plane, polygon) in &solid.faces {
            let (plane, face) =
                (plane.inset(noise).transformed(world_from_mesh), Aabb::of_points(polygon.iter().map(place)));
            low = if plane.normal.y < -UPRIGHT { low.max(face.max.y + inset_m) } else { low };
            high = if plane.normal.y > UPRIGHT { high.min(face.min.y - inset_m) } else { high };
            planes.push(plane);
        }
        if low > high {
            (low, high) = (low.midpoint(high), low.midpoint(high));
        }
        let is_prism = (low - lowest).max(highest - high) <= FLAT_M;
        let between = |reach: &f64| {
            let (bottom, top) = (low + (lowest - low) * reach, high + (highest - high) * reach);
            let mut plan: Vec<DVec3> = [0, 1, 5, 4].map(|corner| whole.corners()[corner].with_y(0.0)).into();
            for Plane { normal, offset } in &planes {
                Plane { normal: normal.with_y(0.0), offset: offset - (normal.y * bottom).max(normal.y * top) }
                    .clip(&mut plan);
            }
            (bottom < top && plan.len() >= 3).then_some(Self { plan, bottom, top })
        };
        REACHES[..if is_prism { 1 } else { REACHES.len() }].iter().filter_map(between).collect()
    }

    pub fn panels(&self) -> impl Iterator<Item = Panel> {
        let panel = |[from, to]: [DVec3; 2]| Panel { from: from.xz(), to: to.xz(), bottom: self.bottom, top: self.top };
        sides(&self.plan).filter(|[from, to]| from.distance(*to) > FLAT_M).map(panel)
    }

    /// The prism from its own bottom to the top of one that stands on it.
    fn under(&self, upper: &Self) -> Option<Self> {
        let stands_on = upper.bottom - self.top <= SEAM_M && upper.top > self.top;
        let mut plan = stands_on.then(|| self.plan.clone())?;
        for [from, to] in sides(&upper.plan).filter(|[from, to]| from.distance(*to) > 0.0) {
            Plane::through(from, DVec3::Y.cross(to - from)).clip(&mut plan);
        }
        let is_worth = area(&plan) > (LEAST_PLAN * area(&self.plan).min(area(&upper.plan))).max(JOINT_M);
        is_worth.then_some(Self { plan, bottom: self.bottom, top: upper.top })
    }

    fn squares(&self) -> impl Iterator<Item = IVec2> + use<> {
        let bounds = Aabb::of_points(self.plan.iter().copied());
        let [min, max] = [bounds.min, bounds.max].map(|corner| square_of(corner.xz()));
        // A huge plinth is found only near one corner, which costs nothing but tightness.
        let max = max.min(min + 16);
        (min.x..=max.x).flat_map(move |x| (min.y..=max.y).map(move |z| IVec2::new(x, z)))
    }
}

fn square_of(point: DVec2) -> IVec2 {
    (point / SQUARE_M).floor().as_ivec2()
}

/// Prisms that go through several of `prisms`, where those stand on each other with different ground plans. Eroded
/// one by one, they would open a slit at each ledge. Those with the same plan are left out: their walls are flush.
pub(super) fn stacks(mut prisms: Vec<Prism>) -> Vec<Prism> {
    struct Stack {
        prism: Prism,
        has_ledge: bool,
    }
    prisms.sort_by(|a, b| a.bottom.total_cmp(&b.bottom));
    let (mut stacks, mut by_square) = (Vec::<Stack>::new(), FxHashMap::<IVec2, Vec<usize>>::default());
    for upper in prisms {
        let (middle, upper_m2) = (Aabb::of_points(upper.plan.iter().copied()).centre(), area(&upper.plan));
        let (mut new, mut is_carried) = (Vec::new(), false);
        let below = by_square.entry(square_of(middle.xz())).or_default();
        below.retain(|&stack| stacks[stack].prism.top >= upper.bottom - SEAM_M);
        for &index in below.iter() {
            let stack = &mut stacks[index];
            let is_level = (stack.prism.top - upper.bottom).abs() <= SEAM_M;
            let Some(prism) = is_level.then(|| stack.prism.under(&upper)).flatten() else { continue };
            let keeps = |whole_m2: f64| area(&prism.plan) >= SAME_PLAN * whole_m2;
            is_carried |= keeps(upper_m2);
            if keeps(area(&stack.prism.plan)) {
                *stack = Stack { has_ledge: stack.has_ledge || !keeps(upper_m2), prism };
            } else if new.len() < 2 {
                new.push(Stack { prism, has_ledge: true });
            }
        }
        for stack in new.into_iter().chain((!is_carried).then_some(Stack { prism: upper, has_ledge: false })) {
            stack.prism.squares().for_each(|square| by_square.entry(square).or_default().push(stacks.len()));
            stacks.push(stack);
        }
    }
    stacks.into_iter().filter(|stack| stack.has_ledge).map(|stack| stack.prism).collect()
}
