//! The part of a triangle that a place sees.
//!
//! The triangle is halved again and again. A piece that the exact method proves hidden is dropped whole, and the
//! smallest pieces count by their middles. Most pieces cost one ray, from the eye that saw the last.

use glam::DVec3;

use super::{Spot, area_of};
use crate::exact::{Prover, Verdict};
use crate::geometry::polytope::mean;
use crate::geometry::{Triangle, area_normal};
use crate::visibility::Prepared;
use crate::{Job, Result, Viewcell};

/// The smallest pieces are this share of their distance long, which is under a degree and a half.
const FINEST_ANGLE: f64 = 0.025;
/// But close by they need be no shorter than this.
const FINEST_M: f64 = 0.2;
/// A piece's middle is asked about as a copy of the piece, this much smaller.
const MIDDLE_SCALE: f64 = 0.02;
/// Halvings stop here whatever the size: a billionth of the triangle.
const MOST_HALVINGS: u32 = 30;

/// A piece of a triangle that is seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Patch {
    pub object: u32,
    /// In world space.
    pub corners: Triangle,
    /// The smallest pieces of all triangles are numbered in one sequence. This is the first that it holds.
    first: u64,
    /// How often it can still be halved.
    halvings: u32,
}

impl Patch {
    fn end(&self) -> u64 {
        self.first + (1 << self.halvings)
    }

    /// Cut across the longest side. A triangle is always cut alike, so two patches are apart or one holds the other.
    fn halves(&self) -> [Self; 2] {
        let [a, b, c] = [0, 1, 2].map(|turn| self.corners[(self.sides().max_position() + turn) % 3]);
        let first = Self { corners: [a, a.midpoint(b), c], halvings: self.halvings - 1, ..*self };
        [first, Self { corners: [a.midpoint(b), b, c], first: first.end(), ..first }]
    }

    fn sides(&self) -> DVec3 {
        DVec3::from([0, 1, 2].map(|side| self.corners[side].distance(self.corners[(side + 1) % 3])))
    }
}

/// The parts of `patches` that `others` do not cover. All lists of patches are in the order of their pieces.
pub(super) fn difference(patches: &[Patch], others: &[Patch]) -> Vec<Patch> {
    let (mut open, mut left) = (Vec::from_iter(patches.iter().rev().copied()), Vec::new());
    while let Some(patch) = open.pop() {
        match others.get(others.partition_point(|it| it.end() <= patch.first)).filter(|it| it.first < patch.end()) {
            None => left.push(patch),
            Some(other) if other.halvings < patch.halvings => open.extend(patch.halves().into_iter().rev()),
            Some(_) => {}
        }
    }
    left
}

pub(super) fn union(mut patches: Vec<Patch>, others: &[Patch]) -> Vec<Patch> {
    patches.extend(difference(others, &patches));
    patches.sort_by_key(|patch| patch.first);
    patches
}

/// Cuts up the triangles of one object.
pub(super) struct Cutter<'a> {
    pub prepared: &'a Prepared,
    pub prover: &'a Prover,
    pub place: Viewcell,
    pub job: &'a Job,
    /// No piece that counts by its middle is larger.
    pub largest_m2: f64,
}

/// The work on one triangle.
struct Cut {
    two_sided: bool,
    last_eye: DVec3,
    patches: Vec<Patch>,
}

impl Cutter<'_> {
    pub fn patches_of(&self, triangle: u32) -> Result<Vec<Patch>> {
        let (world, eyes) = (&self.prepared.world, self.place.bounds());
        let (corners, surface) = world.triangle(triangle);
        let is_behind = surface.two_sided && area_normal(&corners).dot(eyes.centre() - corners[0]) < 0.0;
        let towards_eyes = area_normal(&corners) * if is_behind { -1.0 } else { 1.0 };
        // The corner that is farthest in front of the triangle, and high if that makes no difference.
        let last_eye = DVec3::select(towards_eyes.cmpge(DVec3::ZERO), eyes.max, eyes.min);
        let mut cut = Cut { two_sided: surface.two_sided, last_eye, patches: vec![] };
        let (object, first) = (world.object_of(triangle), u64::from(triangle) << MOST_HALVINGS);
        self.add(&mut cut, Patch { object, corners, first, halvings: MOST_HALVINGS })?;
        Ok(cut.patches)
    }

    /// Adds what is seen of a piece, and tells whether that is all of it.
    fn add(&self, cut: &mut Cut, piece @ Patch { corners, halvings, .. }: Patch) -> Result<bool> {
        self.job.check()?;
        let (middle, eyes) = (mean(&corners), self.place.bounds());
        let finest_m = (FINEST_ANGLE * (middle.distance(eyes.centre()) + eyes.size().length())).max(FINEST_M);
        let is_smallest =
            halvings == 0 || piece.sides().max_element() <= finest_m && area_of(&corners) <= self.largest_m2;

        let spot = Spot { point: middle, normal: area_normal(&corners), two_sided: cut.two_sided };
        if !spot.is_drawn_for(cut.last_eye) || spot.blocker(self.prepared, cut.last_eye).is_some() {
            let asked = if is_smallest { corners.map(|corner| middle.lerp(corner, MIDDLE_SCALE)) } else { corners };
            match self.prover.piece(self.place, asked, cut.two_sided, self.job)? {
                Verdict::Visible(witness) => cut.last_eye = witness.from.into(),
                Verdict::Hidden => return Ok(false),
                Verdict::Undecided => {}
            }
        }

        let before = cut.patches.len();
        if !is_smallest {
            let [one, other] = piece.halves();
            if !(self.add(cut, one)? & self.add(cut, other)?) {
                return Ok(false);
            }
        }
        cut.patches.truncate(before);
        cut.patches.push(piece);
        Ok(true)
    }
}
