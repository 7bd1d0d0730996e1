//! The sweep's work on occluders: it grows sheets from the faces that it has reached, fuses them, and casts their umbrae.

use fearless_simd::prelude::*;

use super::course::Course;
use super::lanes::{BeamMask, FAR, Lanes, faces_where, least, vectorized};
use super::leaks::Outcome;
use super::sheets::{Source, Window};
use super::survey::Side;
use super::sweep::{Sweep, Visit};
use super::tape::{Blocker, Entry, Record};
use super::tuning::Stage;
use crate::index::FaceMask;

/// A sheet that reaches across less than this share of a beam blocks none. It is left on the tape for thinner ones.
const LEAST_BREADTH: f32 = 0.9;

impl<S: Simd> Sweep<S> {
    /// Casts the sheets that start from the faces of a cluster that the sweep has reached, and queues the other faces.
    pub fn cast_sheets(&mut self, course: &Course<S>, window: &Window, visit: Visit) {
        vectorized!(self.simd, {
            let (Course { beams, hull, task, .. }, before) = (course, self.sheets.count);
            let source = Source::of(task.vantage, visit.branch, visit.stand_in);
            let seeds = source.worth_casting(course.beam_width_at(&visit.bounds));
            if seeds.is_empty() {
                return;
            }
            self.stopwatch.enter(Stage::Surveys, 0);
            let index = visit.survey.unwrap_or_else(|| self.sheets.survey(hull, &source, None));
            let reached = faces_where(self.sheets.surveys[index as usize].reached_at.simd_lt(window.reached));
            let mut later = FaceMask::NONE;
            for side in [Side::Front, Side::Back] {
                loop {
                    let survey = &mut self.sheets.surveys[index as usize];
                    let waiting = (survey.facing[side as usize] & seeds) - survey.marks.done[side as usize];
                    let Some(face) = (waiting & reached).next() else {
                        later |= waiting;
                        break;
                    };
                    survey.marks.done[side as usize] |= FaceMask::only(face);
                    let (cut, met) = beams.cut(&survey.bounds.lane(face));
                    let mut extent = beams.extent_of(&cut);
                    (extent.top, extent.bottom) =
                        (extent.top.min(course.aim.top), extent.bottom.max(course.aim.bottom));
                    let aimed = met & course.aim.beams & BeamMask::of(course.shafts.meets(&cut));
                    if !aimed.is_empty() && !self.umbrae.let_through(&extent, aimed).is_empty() {
                        self.cast_sheet(course, window, &source, (index, face), side);
                    }
                }
            }
            self.stopwatch.enter(Stage::Surveys, (self.sheets.count - before) as u32);
            if !later.is_empty() {
                let survey = &self.sheets.surveys[index as usize];
                let distance = later.fold(FAR, |distance, face| least(distance, survey.reached_at[face]));
                let slice = course.slicing.slice_at(distance).max(window.slice + 1);
                self.queue.push(slice, Visit { survey: Some(index), ..visit });
            }
        })
    }

    fn cast_sheet(&mut self, course: &Course<S>, window: &Window, source: &Source, seed: (u32, usize), side: Side) {
        let Course { hull, task, .. } = course;
        self.stopwatch.enter(Stage::Sheets, 1);
        self.sheets.grow_from(hull, source, window, seed, side);
        let sheet = self.sheets.write(course, source, window, &mut self.tape);
        let number = self.fusion.add(hull, sheet, &self.tape);
        self.sheets.claim(number, |old| self.fusion.replace(old));
        let narrowest = hull.tile.beam_width_at(window.passed) * LEAST_BREADTH;
        let has_folds = task.vantage.tuning.folds && self.sheets.fold(hull, source, window);
        let folded = has_folds.then(|| self.sheets.write(course, source, window, &mut self.tape));
        for sheet in [Some(sheet), folded].iter().flatten() {
            if sheet.breadth > narrowest {
                self.cast(course, &sheet.blocker);
            } else if task.outcome == Outcome::Doubted {
                self.record(course, &sheet.blocker);
            }
        }
    }

    #[inline(always)]
    pub fn fuse(&mut self, course: &Course<S>, window: &Window) {
        let (tuning, mut fused) = (&course.task.vantage.tuning, std::mem::take(&mut self.fused));
        if tuning.seams || tuning.overlaps {
            self.stopwatch.enter(Stage::Fusions, 0);
            let joints = self.fusion.fuse(&course.hull, window, tuning, &mut self.tape, &mut fused);
            self.stopwatch.enter(Stage::Fusions, joints);
        }
        for blocker in fused.drain(..) {
            self.cast(course, &blocker);
        }
        self.fused = fused;
    }

    fn cast(&mut self, course: &Course<S>, blocker: &Blocker) {
        vectorized!(self.simd, {
            self.stopwatch.enter(Stage::Blockers, blocker.end - blocker.first_edge);
            let beams = self.record(course, blocker);
            self.bands.cast(&course.beams, blocker, &self.tape.edges, beams, &mut self.umbrae);
        })
    }

    /// Puts a blocker on the tape, and returns the beams that it matters to.
    #[inline(always)]
    fn record(&mut self, course: &Course<S>, blocker: &Blocker) -> BeamMask {
        let beams = course.aim.beams & BeamMask::of(Lanes::load_array(self.simd, blocker.far).simd_gt(-FAR));
        self.tape.entries.push(Entry { record: Record::Blocker(self.tape.blockers.len() as u32), beams });
        self.tape.blockers.push(*blocker);
        beams
    }
}
