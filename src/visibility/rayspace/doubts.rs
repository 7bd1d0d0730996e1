//! What one round hands on to the next.

use fearless_simd::prelude::*;

use super::beams::Bounds;
use super::collect::Piece;
use super::course::Course;
use super::lanes::LANES;
use super::leaks::{Leak, Subject};
use super::placed::Branch;
use super::sweep::Sweep;
use super::tile::Beam;
use super::vantage::Vantage;
use crate::index::TriangleMask;

/// Something that a beam could not hide, and that nothing has seen.
#[derive(Clone, Copy)]
pub(super) enum Doubt {
    Triangles(Subject),
    /// All of a branch, with its box in the beam's quadrant, and how many triangles it has.
    Whole {
        branch: Branch,
        bounds: Bounds,
        triangles: u32,
    },
}

/// A beam with doubts.
pub(super) struct Leaky {
    pub beam: Beam,
    pub doubts: Vec<Doubt>,
    /// The share of its triangles that refining can be expected to cull.
    pub hope: f32,
    /// That of its tile, which hints at what its own tile would take.
    pub work: u32,
}

impl Doubt {
    /// Takes in another's triangles if they are of the same cluster, and says whether it did.
    #[inline(always)]
    pub fn absorbs(&mut self, other: &Self) -> bool {
        let (Self::Triangles(own), Self::Triangles(other)) = (self, other) else { return false };
        own.triangles |= if own.account == other.account { other.triangles } else { TriangleMask::NONE };
        own.account == other.account
    }

    pub fn piece(&self) -> Piece {
        match *self {
            Self::Triangles(Subject { branch, triangles, .. }) => Piece { branch, triangles },
            Self::Whole { branch, .. } => Piece { branch, triangles: TriangleMask::ALL },
        }
    }
}

impl Leaky {
    pub fn new(beam: Beam, work: u32) -> Self {
        Self { beam, doubts: Vec::new(), hope: 1.0, work }
    }

    #[inline(always)]
    pub fn add(&mut self, subject: Subject) {
        let doubt = Doubt::Triangles(subject);
        if !self.doubts.last_mut().is_some_and(|last| last.absorbs(&doubt)) {
            self.doubts.push(doubt);
        }
    }

    /// About how many triangles refining it would cull.
    pub fn promise(&self) -> f32 {
        let promise = |doubt: &Doubt| match *doubt {
            Doubt::Triangles(subject) => subject.triangles.len() as f32 * self.hope,
            Doubt::Whole { triangles, .. } => triangles as f32,
        };
        self.doubts.iter().map(promise).sum()
    }

    /// About how far away its doubts are, judged from a few.
    pub fn distance(&self, vantage: &Vantage) -> f32 {
        const SAMPLES: usize = 8;
        let distance = |doubt: &Doubt| match *doubt {
            Doubt::Whole { bounds, .. } => bounds.near.abs(),
            Doubt::Triangles(Subject { branch, .. }) => {
                vantage.place(self.beam.quadrant, branch.object, branch.cluster_number()).placing.offset.x.abs()
            }
        };
        let samples = self.doubts.iter().step_by(self.doubts.len().div_ceil(SAMPLES));
        samples.clone().map(distance).sum::<f32>() / samples.len() as f32
    }
}

impl<S: Simd> Sweep<S> {
    /// Appends the beams that still have doubts.
    pub fn hand_on(&self, course: &Course<S>, leaky: &mut Vec<Leaky>) {
        let mut beams: [Leaky; LANES] =
            std::array::from_fn(|lane| Leaky::new(course.task.tile.beam(lane), self.work()));
        for &Leak { subject, leaking, .. } in &self.leaks.all {
            if !leaking.is_empty() && subject.is_in_doubt(course.task.ledger) {
                leaking.for_each(|lane| beams[lane].add(subject));
            }
        }
        for &(doubt, leaking) in &self.leaks.branches {
            leaking.for_each(|lane| beams[lane].doubts.push(doubt));
        }
        leaky.extend(beams.into_iter().filter(|it| !it.doubts.is_empty()));
    }
}
