//! What leaks through a beam, and what of that is left for one of its parts to settle.

use super::beam::{Beam, Line};
use super::collect::Piece;
use super::extent::{Extent, least, most};
use super::occluders::{Branch, NO_OBJECT};
use super::view::{FAR, ROUNDING};
use crate::index::Link;

/// Geometry that a beam could not cull.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leak {
    pub branch: Branch,
    /// For a cluster, a mask of its triangles. For anything larger, how many it has.
    pub triangles: u32,
    pub extent: Extent,
    /// The least and the most that it lies right of the beam's left side.
    pub aside: [f32; 2],
}

impl Leak {
    pub const ALL_ACROSS: [f32; 2] = [-FAR, FAR];
    pub const EVERYTHING: Self =
        Self { branch: Branch::ROOT, triangles: u32::MAX, extent: Extent::ALL, aside: Self::ALL_ACROSS };

    /// Its object and its cluster, if it is no more than that.
    #[inline(always)]
    pub fn cluster(&self) -> Option<(u32, u32)> {
        match (self.branch.object, self.branch.child.link()) {
            (NO_OBJECT, _) => None,
            (object, Link::Leaf(cluster)) => Some((object, cluster)),
            _ => None,
        }
    }

    /// Its triangles in each of its clusters.
    #[inline(always)]
    pub fn mask(&self) -> u32 {
        if self.cluster().is_some() { self.triangles } else { u32::MAX }
    }

    pub fn piece(&self) -> Piece {
        Piece { branch: self.branch, triangles: self.mask() }
    }

    /// Whether it reaches into a part of the beam that it has leaked through. Its margins cover the rounding.
    #[inline(always)]
    fn reaches(&self, parent: &Beam, part: &Beam) -> bool {
        let aside = |line: Line, u: f32| (line.start - parent.left.start) + (line.slope - parent.left.slope) * u;
        let (near, far) = (self.extent.near, self.extent.far);
        (self.aside[1] >= least(aside(part.left, near), aside(part.left, far)))
            & (self.aside[0] <= most(aside(part.right, near), aside(part.right, far)))
    }

    /// Its extent for the eyes of that part. They are fewer, so its `top` is higher by the parallax between the two.
    #[inline(always)]
    fn extent_in(&self, parent: &Beam, part: &Beam) -> Extent {
        let (extent, run) = (self.extent, self.extent.near - part.front);
        if run <= 0.0 {
            return Extent { top: FAR, bottom: -FAR, ..extent };
        }
        let along = most((part.rear - parent.rear).abs(), (parent.front - part.front).abs());
        let raised = |slope: f32, lowered_by: f32| {
            let parallax = (lowered_by + slope.abs() * along) / run;
            if slope.abs() < FAR { slope + parallax + (slope.abs() + parallax) * (16.0 * ROUNDING) } else { FAR }
        };
        let (top, bottom) =
            (raised(extent.top, parent.high - part.high), -raised(-extent.bottom, part.low - parent.low));
        Extent { top: least(top, FAR), bottom: most(bottom, -FAR), ..extent }
    }
}

/// What one part of a beam has to settle.
#[derive(Default)]
pub(super) struct Doubts(Vec<Leak>);

impl Doubts {
    /// Takes those of a beam's leaks that reach into a part of it, and returns the part, aimed at them. `None` if there
    /// are none.
    #[inline(always)]
    pub fn take(&mut self, parent: &Beam, leaks: &[Leak], part: &Beam) -> Option<Beam> {
        self.0.clear();
        let mut all = Extent::EMPTY;
        for leak in leaks.iter().filter(|leak| leak.reaches(parent, part)) {
            all = all.union(leak.extent);
            self.0.push(Leak { extent: leak.extent_in(parent, part), ..*leak });
        }
        let Beam { ceiling, bed, reach, .. } = parent.aimed_at(&all);
        (!self.0.is_empty()).then_some(Beam { ceiling, bed, reach, ..*part })
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = &Leak> {
        self.0.iter()
    }
}
