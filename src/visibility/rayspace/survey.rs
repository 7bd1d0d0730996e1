//! A cluster as an occluder of one tile: its faces, one in each lane, and which of them may join a blocker.

use fearless_simd::prelude::*;

use super::beams::{Bounds, Wedge};
use super::hull::{Hull, Shaft};
use super::lanes::{FAR, Lanes, faces_where, vectorized};
use super::placed::{Corners, Placed, bounds_of, cross, dot, step, unsigned};
use super::vantage::{Margin, SEAM};
use crate::index::{EdgeMask, FACES, FaceMask};

/// A face that runs more nearly along `u` than this is taken to lean so much.
const MOST_LEAN: f32 = 1e3;

/// A face that spans more beams than this gets a depth for each. Smaller ones share their box.
const LARGE: f32 = 1.5;

/// A tile's wedge and shaft, in every lane.
pub(super) type Confines<S> = (Wedge<Lanes<S>>, Shaft<Lanes<S>>);

/// Which side of its faces a blocker counts as their front.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Front,
    Back,
}

pub(super) struct Survey<S: Simd> {
    /// The cluster's number in its mesh.
    pub number: u32,
    pub corners: Corners<S>,
    /// The parts of the faces' boxes that are in the tile, with room for a seam.
    pub bounds: Bounds<Lanes<S>>,
    /// On the ground plan, each face lies where `u <= depth + lean * v`.
    pub depth: Lanes<S>,
    pub lean: Lanes<S>,
    /// The distances at which the sweep reaches each face, and has passed it.
    pub reached_at: Lanes<S>,
    pub passed_at: Lanes<S>,
    pub margin: Margin,
    pub is_mirrored: bool,
    /// The edges that may be in the tile.
    pub met: EdgeMask,
    /// By [`Side`]: the faces that block from that side, and that no eye touches,
    pub usable: [FaceMask; 2],
    /// and those of them that show it to the eyes.
    pub facing: [FaceMask; 2],
    /// The faces that a line straight up or down from an eye can meet only above it.
    pub overhead: FaceMask,
    /// The faces that are [`LARGE`].
    pub large: FaceMask,
    pub marks: Marks,
}

/// What joining has done with a cluster's faces.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    /// By [`Side`], those that have been in a sheet, or need not start one.
    pub done: [FaceMask; 2],
    /// Those that have been cast as the back of a fold.
    pub folded: FaceMask,
    /// Those that are in the sheet that is growing, and the edges whose twins are.
    pub taken: FaceMask,
    pub twinned: EdgeMask,
    /// The edges whose twins are backs that have been taken.
    pub behind: EdgeMask,
    /// Those that it may take.
    pub in_window: FaceMask,
    pub is_touched: bool,
    /// The faces of sheets that may yet be fused, and by face that sheet.
    pub fusible: FaceMask,
    pub sheets: [u32; FACES],
}

impl<S: Simd> Survey<S> {
    pub fn blank(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self {
            number: 0,
            corners: [[zero; 3]; 4],
            bounds: Bounds::default().splat(simd),
            depth: zero,
            lean: zero,
            reached_at: zero,
            passed_at: zero,
            margin: Margin::default(),
            is_mirrored: false,
            met: EdgeMask::NONE,
            usable: [FaceMask::NONE; 2],
            facing: [FaceMask::NONE; 2],
            overhead: FaceMask::NONE,
            large: FaceMask::NONE,
            marks: Marks::default(),
        }
    }

    /// Overwrites this survey, which is too large to be moved about.
    pub fn take(&mut self, hull: &Hull, (wedge, shaft): &Confines<S>, number: u32, placed: &Placed) {
        let simd = self.depth.simd;
        vectorized!(simd, {
            let (cluster, margin) = (placed.cluster, placed.margin);
            (self.number, self.margin, self.is_mirrored) = (number, margin, placed.is_mirrored);
            (self.marks, self.usable, self.facing) = (Marks::default(), [FaceMask::NONE; 2], [FaceMask::NONE; 2]);
            self.corners = placed.moved(placed.turned(simd));
            let whole = bounds_of(&self.corners, margin.with_tube());
            let roomy = Bounds { far: whole.far + SEAM, left: whole.left - SEAM, right: whole.right + SEAM, ..whole };
            self.bounds = wedge.cut(&roomy);
            let (met, sides_met) = self.meet(wedge);
            // A single triangle has no fourth side.
            let pairs = FaceMask((cluster.present >> FACES) as u16);
            self.met = sides_met & EdgeMask::of_sides([FaceMask::ALL, FaceMask::ALL, FaceMask::ALL, pairs]);
            let mut usable = met & FaceMask(cluster.opaque) & faces_where(shaft.meets(&self.bounds));
            if usable.is_empty() {
                return;
            }

            let [a, b, c, d] = &self.corners;
            let mut normal = match placed.tubes {
                None => cross(step(a, c), step(b, d)),
                Some((tubes, _)) => placed.patch_normals(simd, tubes),
            };
            if placed.is_mirrored {
                normal = [-normal[0], -normal[1], -normal[2]];
            }
            self.overhead = FaceMask::NONE;
            let beside = usable & faces_where(whole.near.simd_le(hull.eyes.far + SEAM));
            if !beside.is_empty() {
                usable -= self.touched_by_eyes(&hull.eyes, &whole, &normal);
            }
            self.usable = [usable, usable & FaceMask(cluster.two_sided)];

            // A sill or a reveal that only some of the eyes face must still close the wall round it.
            let eye = hull.middle_eye;
            let height = dot(&normal, &eye.to_array()) - dot(&normal, &self.corners[0]);
            let spread = [0.0, hull.eyes.high - eye.y, hull.tile.width_at(eye.x) / 2.0].map(|it| it + SEAM);
            let reach = dot(&unsigned(normal), &spread);
            self.facing = [
                self.usable[0] & placed.sides.fronts & faces_where(height.simd_gt(-reach)),
                self.usable[1] & placed.sides.backs & faces_where(height.simd_lt(reach)),
            ];
            self.measure(hull, &normal);
        })
    }

    /// The faces, and the edges, that are not wholly outside one side of the tile's wedge.
    #[inline(always)]
    fn meet(&self, wedge: &Wedge<Lanes<S>>) -> (FaceMask, EdgeMask) {
        let widening = self.margin.widening() + SEAM;
        let mut inside = [[FaceMask::NONE; 3]; 4];
        for (inside, [u, _, v]) in inside.iter_mut().zip(&self.corners) {
            *inside = [
                faces_where((*v + widening).simd_ge(wedge.left.at(*u))),
                faces_where((*v - widening).simd_le(wedge.right.at(*u))),
                faces_where((*u + widening).simd_ge(wedge.rear)),
            ];
        }
        let (mut faces, mut edges) = (FaceMask::ALL, EdgeMask::ALL);
        let [a, b, c, d] = inside;
        for (((a, b), c), d) in a.into_iter().zip(b).zip(c).zip(d) {
            faces &= a | b | c | d;
            edges &= EdgeMask::of_sides([a | b, b | c, c | d, d | a]);
        }
        (faces, edges)
    }

    /// The faces that no plane parts from the eyes. An eye that crossed one would change the count of its rays. Of the
    /// others, the plane tells which are overhead.
    #[inline(always)]
    fn touched_by_eyes(&mut self, eyes: &Bounds, whole: &Bounds<Lanes<S>>, normal: &[Lanes<S>; 3]) -> FaceMask {
        let in_column = faces_where(
            (whole.near.simd_le(eyes.far + SEAM) & whole.far.simd_ge(eyes.near - SEAM))
                & (whole.left.simd_le(eyes.right + SEAM) & whole.right.simd_ge(eyes.left - SEAM)),
        );
        let (above, below) = (faces_where(whole.low.simd_gt(eyes.high)), faces_where(whole.high.simd_lt(eyes.low)));

        // Any direction will do to measure along, so the rounding of the normal itself does not matter.
        let Margin { across, up, .. } = self.margin.with_tube();
        let centre = [eyes.near + eyes.far, eyes.low + eyes.high, eyes.left + eyes.right].map(|sum| sum / 2.0);
        let room = [eyes.far - centre[0] + across, eyes.high - centre[1] + up, eyes.right - centre[2] + across];
        let (level, reach) = (dot(normal, &centre), dot(&unsigned(*normal), &room));
        let (mut lowest, mut highest) = (Lanes::splat(level.simd, FAR), Lanes::splat(level.simd, -FAR));
        for corner in &self.corners {
            let level = dot(normal, corner);
            (lowest, highest) = (lowest.min(level), highest.max(level));
        }
        let (before, behind) =
            (faces_where(highest.simd_lt(level - reach)), faces_where(lowest.simd_gt(level + reach)));
        let (looks_down, looks_up) = (faces_where(normal[1].simd_lt(0.0)), faces_where(normal[1].simd_gt(0.0)));
        self.overhead = (in_column - below) & (above | before & looks_down | behind & looks_up);
        in_column - above - below - before - behind
    }

    #[inline(always)]
    fn measure(&mut self, hull: &Hull, [along, _, aside]: &[Lanes<S>; 3]) {
        let Bounds { near, far, low, high, left, right } = self.bounds;
        (self.reached_at, self.passed_at) = (hull.distance_to(near, low, high), hull.distance_to(far, high, low));
        let beam_width =
            near.mul_add(hull.tile.beam_width_at(1.0) - hull.tile.beam_width_at(0.0), hull.tile.beam_width_at(0.0));
        self.large = faces_where((far - near).max(right - left).simd_gt(beam_width * LARGE));

        // Any lean will do, but the face's own fits best. A level face has none.
        let is_leaning = aside.abs().simd_lt(along.abs() * MOST_LEAN);
        self.lean = is_leaning.select(-*aside / *along, Lanes::splat(along.simd, 0.0));
        let mut depth = Lanes::splat(along.simd, -FAR);
        for [u, _, v] in &self.corners {
            depth = depth.max(*u - self.lean * *v);
        }
        self.depth = (self.lean.abs() + 1.0).mul_add(self.margin.with_tube().across + SEAM, depth);
    }
}
