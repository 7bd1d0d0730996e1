//! What a tile's beams let through, from its first test until it is kept or handed on as a doubt.
//!
//! An occludee can be hidden only by what the sweep meets before it. So one that leaks is tested again until the sweep has
//! reached it in every beam. It is a triangle, or a *speck*: a face or a cluster that is so much smaller than a beam is
//! wide that its box will do.

use fearless_simd::prelude::*;

use super::beams::{Bounds, Extent};
use super::collect::Piece;
use super::course::Course;
use super::doubts::Doubt;
use super::lanes::{BeamMask, FAR, Lanes, faces_where};
use super::ledger::Ledger;
use super::occludees::Faces;
use super::placed::Branch;
use super::queue::Queue;
use super::sheets::Window;
use super::tape::{Entry, Occludee, Record, Tape};
use super::umbrae::{SlotMask, Umbrae};
use crate::index::{FaceMask, TriangleMask};

/// The largest specks, as shares of a beam's width. Twice as much keeps a tenth more of detailed facades.
pub(super) const CLUSTER_SPECK: f32 = 0.5;
const FACE_SPECK: f32 = 0.25;

/// The box of a face that spans fewer beams than this is nearly as good as its edges, and far cheaper.
const SMALL_FACE: f32 = 2.0;

/// What becomes of a triangle that leaks.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Kept,
    Doubted,
}

/// Some triangles of a placed cluster.
#[derive(Clone, Copy)]
pub(super) struct Subject {
    pub branch: Branch,
    pub account: u32,
    pub triangles: TriangleMask,
}

/// A subject that is yet to be tested, and a box round it.
#[derive(Clone, Copy)]
pub(super) struct Suspect {
    pub subject: Subject,
    pub bounds: Bounds,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Size {
    Speck,
    /// A triangle that could pass between the probes.
    Narrow,
    Wide,
}

/// An occludee that is not hidden so far. It has the same number on the tape.
#[derive(Clone, Copy)]
pub(super) struct Leak<S: Simd> {
    pub extent: Extent<S>,
    pub subject: Subject,
    pub size: Size,
    /// The beams that may yet hide it, those that will not, and those whose probes would not.
    waiting: BeamMask,
    pub leaking: BeamMask,
    pub clear: BeamMask,
}

pub(super) struct Leaks<S: Simd> {
    pub all: Vec<Leak<S>>,
    pub branches: Vec<(Doubt, BeamMask)>,
    queue: Queue<u32>,
    /// How many triangles the tile has added to the ledger.
    pub kept: u32,
}

impl Subject {
    #[inline(always)]
    pub fn is_in_doubt(&self, ledger: &Ledger) -> bool {
        !(self.triangles - ledger.account(self.account).kept()).is_empty()
    }

    /// Returns how many of them are new.
    #[inline(always)]
    pub fn keep(&self, ledger: &Ledger) -> u32 {
        ledger.account(self.account).keep(self.triangles)
    }
}

impl<S: Simd> Leaks<S> {
    pub fn new() -> Self {
        Self { all: Vec::new(), branches: Vec::new(), queue: Queue::new(), kept: 0 }
    }

    pub fn clear(&mut self) {
        self.all.clear();
        self.branches.clear();
        self.queue.clear();
        self.kept = 0;
    }

    #[inline(always)]
    pub fn first_slice(&self) -> Option<usize> {
        self.queue.first_slice()
    }

    /// All that has leaked.
    pub fn pieces(&self) -> Vec<Piece> {
        let leaking = self.all.iter().filter(|leak| !leak.leaking.is_empty());
        let leaking = leaking.map(|leak| Piece { branch: leak.subject.branch, triangles: leak.subject.triangles });
        leaking.chain(self.branches.iter().map(|(doubt, _)| doubt.piece())).collect()
    }

    /// Tests the open triangles of a suspect, and returns how many boxes that took.
    #[inline(always)]
    pub fn test_cluster(
        &mut self,
        course: &Course<S>,
        window: &Window,
        umbrae: &Umbrae<S>,
        tape: &mut Tape,
        Suspect { mut subject, bounds }: Suspect,
    ) -> u32 {
        let (Course { beams, task, hull, .. }, first) = (course, self.all.len());
        let account = task.ledger.account(subject.account);
        let in_doubt = account.in_doubt();
        subject.triangles &= in_doubt.unwrap_or(TriangleMask::ALL);
        if subject.triangles.is_empty() {
            return 0;
        }
        let (is_speck, (cut, met)) = (course.is_speck(&bounds), beams.cut(&bounds));
        let extent = beams.extent_of(&cut);
        let open = umbrae.let_through(&extent, met);
        if open.is_empty() {
            return 1;
        }

        let mut tested = FaceMask::NONE;
        if in_doubt.is_none() || !is_speck {
            let placed = course.place(subject.branch);
            let faces = Faces::of(beams.simd, &placed, course.half_size);
            if in_doubt.is_none() {
                subject.triangles = faces.candidates(task.vantage, task.ledger, &placed, subject.branch);
                account.open(subject.triangles);
            }
            if !is_speck {
                let in_tile = hull.spread::<S, Lanes<S>>(beams.simd).0.cut(&faces.bounds);
                tested = subject.triangles.faces() & faces_where(in_tile.near.simd_le(in_tile.far));
                let slots = umbrae.before(&extent, open);
                for face in tested {
                    self.test_face(course, (umbrae, slots, open), tape, subject, (&faces, face));
                }
            }
        }
        if is_speck {
            self.push(tape, subject, Size::Speck, Occludee::filling(&bounds), (extent, open));
        }
        for number in first..self.all.len() {
            self.settle(course, window, tape, number);
        }
        1 + tested.len()
    }

    /// Pushes those of a subject's triangles in one face that some slots of umbrae let through, in some beams.
    #[inline(always)]
    fn test_face(
        &mut self,
        course: &Course<S>,
        (umbrae, slots, open): (&Umbrae<S>, SlotMask, BeamMask),
        tape: &mut Tape,
        subject: Subject,
        (faces, face): (&Faces<S>, usize),
    ) {
        let (beams, bounds) = (&course.beams, faces.bounds.lane(face));
        let (cut, met) = beams.cut(&bounds);
        if (met & open).is_empty() {
            return;
        }
        let by_box = beams.extent_of(&cut);
        let open = umbrae.let_past(slots, &by_box, met & open);
        let triangles = FaceMask::only(face).triangles() & subject.triangles;
        let width = course.hull.tile.beam_width_at(bounds.near);
        if open.is_empty() {
            return;
        } else if bounds.size() < width * FACE_SPECK && course.task.vantage.tuning.specks && faces.facing_all.has(face)
        {
            return self.push(
                tape,
                Subject { triangles, ..subject },
                Size::Speck,
                Occludee::filling(&bounds),
                (by_box, open),
            );
        }
        let is_small = bounds.breadth() < width * SMALL_FACE;
        let size = if bounds.breadth() < width { Size::Narrow } else { Size::Wide };
        for triangle in triangles {
            let occludee = faces.occludee(triangle);
            let (mut extent, mut waiting) = (by_box, open & beams.facing(&occludee));
            if !is_small && !waiting.is_empty() {
                let Some((by_edges, met)) = beams.extent_of_triangle(&occludee, waiting) else { continue };
                (extent, waiting) = (by_edges, umbrae.let_past(slots, &by_edges, met));
            }
            self.push(
                tape,
                Subject { triangles: TriangleMask::only(triangle), ..subject },
                size,
                occludee,
                (extent, waiting),
            );
        }
    }

    #[inline(always)]
    fn push(
        &mut self,
        tape: &mut Tape,
        subject: Subject,
        size: Size,
        occludee: Occludee,
        (extent, waiting): (Extent<S>, BeamMask),
    ) {
        if !waiting.is_empty() {
            tape.occludees.push(occludee);
            self.all.push(Leak { extent, subject, size, waiting, leaking: BeamMask::NONE, clear: BeamMask::NONE });
        }
    }

    #[inline(always)]
    pub fn test_waiting(&mut self, course: &Course<S>, window: &Window, umbrae: &Umbrae<S>, tape: &mut Tape) {
        while let Some(number) = self.queue.pop(window.slice) {
            let leak = &mut self.all[number as usize];
            if leak.subject.is_in_doubt(course.task.ledger) {
                leak.waiting = umbrae.let_through(&leak.extent, leak.waiting);
                self.settle(course, window, tape, number as usize);
            }
        }
    }

    /// Lets an occludee leak in the beams where the sweep has reached it, and wait in the others.
    #[inline(always)]
    fn settle(&mut self, course: &Course<S>, window: &Window, tape: &mut Tape, number: usize) {
        let leak = &mut self.all[number];
        let reached_at = course.reached_at(&leak.extent);
        let reached = leak.waiting & BeamMask::of(reached_at.simd_lt(window.reached));
        (leak.waiting, leak.leaking) = (leak.waiting - reached, leak.leaking | reached);
        if !reached.is_empty() {
            if course.task.outcome == Outcome::Kept {
                self.kept += leak.subject.keep(course.task.ledger);
                return;
            }
            tape.entries.push(Entry { record: Record::Occludee(number as u32), beams: reached });
        }
        if !leak.waiting.is_empty() {
            let is_waiting = leak.waiting.to_mask(course.beams.simd);
            let distance = is_waiting.select(reached_at, course.beams.splat(FAR)).reduce_min();
            self.queue.push(course.slicing.slice_at(distance).max(window.slice + 1), number as u32);
        }
    }
}
