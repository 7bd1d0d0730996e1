//! What a beam remembers of its occluders: a horizon and some floating umbrae. Twin of
//! `shaders/rayspace/umbrae.wgsl`.
//!
//! An umbra says that every ray of the beam that passes under all its upper points and over all its lower points is
//! blocked by its depth. Four slopes stand for those points (Leyvand, Sorkine and Cohen-Or, "Ray Space Factorization
//! for From-Region Visibility", 2003). Forgetting an umbra is always safe.

use arrayvec::ArrayVec;
use glam::Vec4;

use super::view::ROUNDING;

/// The floating umbrae of a beam in multi-umbra mode.
pub(super) const MOST_UMBRAE: usize = 16;

/// Stands for infinity, which shaders need not support.
pub(super) const FAR: f32 = 1e30;

/// An umbra is not extended to the ground if that would put it this many times farther away.
pub(super) const LONGEST_GROUNDING: f32 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Umbra {
    /// The least `top` and the least `bottom` of the upper points, then the greatest `bottom` and the greatest `top`
    /// of the lower points: the supporting and the separating slope of each flank.
    pub slopes: Vec4,
    pub depth: f32,
    /// The depth from which another umbra hides all that this one does.
    needed_until: f32,
}

impl Umbra {
    const NONE: Self = Self::new(Vec4::splat(-FAR), FAR);

    pub const fn new(slopes: Vec4, depth: f32) -> Self {
        Self { slopes, depth, needed_until: FAR }
    }

    /// Whether it reaches at least as high as the slope `top` and as low as `bottom`.
    #[inline(always)]
    fn spans(&self, top: f32, bottom: f32) -> bool {
        (top <= self.slopes.x) & (bottom >= self.slopes.z)
    }

    #[inline(always)]
    fn covers(&self, other: &Self) -> bool {
        self.spans(other.slopes.x, other.slopes.z)
    }

    /// About the angle that it spans, and next to nothing if it will soon be covered.
    fn worth(&self) -> f32 {
        let angle = |slope: f32| slope / (1.0 + slope.abs());
        angle(self.slopes.x) - angle(self.slopes.z) - if self.needed_until < FAR { 4.0 } else { 0.0 }
    }
}

/// Whether every ray that passes over one of `lower`'s upper points passes over all of `upper`'s lower points.
#[inline(always)]
fn closes_gap(lower: Vec4, upper: Vec4) -> bool {
    (upper.w <= lower.x) & (upper.z <= lower.y)
}

pub(super) struct Umbrae {
    /// Reaches down for ever: no geometry lies under its lower flank beyond its depth.
    pub horizon: Umbra,
    pub floating: ArrayVec<Umbra, MOST_UMBRAE>,
    /// Nothing nearer than this will be tested any more, so depths below it are all alike.
    front: f32,
    slots: usize,
    /// The lowest, rearmost eye: its `u`, and the height of the scene's lowest point above it.
    u_in: f32,
    floor: f32,
    pub merges: u32,
    pub refused_merges: u32,
    pub overflows: u32,
}

impl Umbrae {
    pub fn new(slots: usize, u_in: f32, floor: f32) -> Self {
        let floating = ArrayVec::new();
        Self {
            horizon: Umbra::NONE,
            floating,
            front: 0.0,
            slots,
            u_in,
            floor,
            merges: 0,
            refused_merges: 0,
            overflows: 0,
        }
    }

    #[inline(always)]
    pub fn all(&self) -> impl Iterator<Item = &Umbra> {
        std::iter::once(&self.horizon).chain(&self.floating)
    }

    /// Whether one umbra hides all points from `near` on whose `top` and `bottom` are within the bounds.
    #[inline(always)]
    pub fn hide(&self, near: f32, top: f32, bottom: f32) -> bool {
        self.all().any(|umbra| (near > umbra.depth) & umbra.spans(top, bottom))
    }

    /// Adds a blocker's umbra and all that it merges into, from near to far. The traversal has reached `front`.
    #[inline(always)]
    pub fn add(&mut self, mut umbra: Umbra, front: f32) {
        self.front = front;
        if self.all().any(|other| other.covers(&umbra) && other.depth <= umbra.depth.max(front)) {
            return;
        }
        loop {
            let merged = self.nearest_merge(&umbra);
            if merged.depth > umbra.depth.max(front) {
                self.store(umbra);
            }
            if merged.depth == FAR {
                return;
            }
            umbra = merged;
            self.merges += 1;
        }
    }

    /// The nearest umbra that is `umbra` made larger by one of the others, or none.
    #[inline(always)]
    fn nearest_merge(&mut self, umbra: &Umbra) -> Umbra {
        let (mut nearest, mut refused) = (Umbra::NONE, 0);
        for other in self.all().filter(|other| other.depth < FAR && !umbra.covers(other) && !other.covers(umbra)) {
            let is_above = other.slopes.x > umbra.slopes.x;
            let (lower, upper) = if is_above { (umbra.slopes, other.slopes) } else { (other.slopes, umbra.slopes) };
            let depth = umbra.depth.max(other.depth);
            if !closes_gap(lower, upper) {
                refused += u32::from(upper.w <= lower.y);
            } else if depth < nearest.depth {
                nearest = Umbra::new(Vec4::new(upper.x, upper.y, lower.z, lower.w), depth);
            }
        }
        self.refused_merges += if nearest.depth == FAR { refused } else { 0 };
        nearest
    }

    /// Offers an umbra to the horizon, and keeps it, or the horizon that it displaces, among the floating ones.
    #[inline(always)]
    fn store(&mut self, umbra: Umbra) {
        // From here on, the umbra's lower flank is under the scene's lowest point.
        let under_floor = self.u_in + self.floor / umbra.slopes.z.min(-1e-20) * (1.0 + ROUNDING);
        let depth = umbra.depth.max(under_floor + self.u_in.abs() * ROUNDING);
        let is_near = depth <= self.horizon.depth.max(LONGEST_GROUNDING * umbra.depth);
        let mut displaced = Umbra::NONE;
        if umbra.slopes.z < 0.0 && umbra.slopes.x > self.horizon.slopes.x && is_near {
            displaced = self.horizon;
            self.horizon = Umbra::new(Vec4::new(umbra.slopes.x, umbra.slopes.y, -FAR, -FAR), depth);
        }
        for umbra in [displaced, umbra] {
            if umbra.depth < FAR && self.slots > 0 {
                self.float(umbra);
            }
        }
    }

    #[inline(always)]
    fn float(&mut self, mut umbra: Umbra) {
        let covered_from = |umbra: &Umbra, by: &Umbra| if by.covers(umbra) { by.depth } else { FAR };
        umbra.needed_until = self.all().map(|other| covered_from(&umbra, other)).fold(FAR, f32::min);
        let (front, horizon) = (self.front, self.horizon);
        let is_needed = |umbra: &Umbra| umbra.needed_until > umbra.depth.max(front);
        if !is_needed(&umbra) {
            return;
        }
        self.floating.retain(|other| {
            other.needed_until = other.needed_until.min(covered_from(other, &umbra)).min(covered_from(other, &horizon));
            is_needed(other)
        });
        if self.floating.len() < self.slots {
            return self.floating.push(umbra);
        }
        self.overflows += 1;
        let least = self.floating.iter_mut().min_by(|a, b| a.worth().total_cmp(&b.worth()));
        if let Some(least) = least.filter(|least| least.worth() < umbra.worth()) {
            *least = umbra;
        }
    }
}
