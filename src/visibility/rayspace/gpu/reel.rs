//! A tile's tape, cut down to what its leaking beams need, and divided into runs of bounded length.

use std::ops::Range;

use fearless_simd::prelude::*;
use glam::Vec3;

use super::super::bands::MOST_UMBRAE;
use super::super::course::Course;
use super::super::doubts::Leaky;
use super::super::lanes::{BeamMask, LANES};
use super::super::leaks::Subject;
use super::super::sweep::Sweep;
use super::super::tape::{Blocker, Edge, Occludee, Record};
use super::super::tile::Tile;
use super::super::umbrae::SLOTS;
use super::layout::{HEAD, PARTS, SUMMARY_WORDS, Step};
use crate::Umbra;

/// The loops of a run go round at most so often in all. That is a few milliseconds, so no watchdog is near, and it is
/// under the 65,535 at which Mesa 22 silently ends them.
const MOST_TURNS: usize = 60_000;

/// Testing an occludee goes through the slots once, and inserting an umbra at most five times.
const OCCLUDEE_TURNS: usize = SLOTS + 4;
const INSERT_TURNS: usize = 5 * (SLOTS + 2) + 8;

/// A tape of more records is not replayed, since a few such would not fit a buffer.
const MOST_RECORDS: usize = 1 << 18;

#[derive(Default)]
pub(in super::super) struct Reel {
    pub(super) half_size: Vec3,
    pub(super) blockers: Vec<Blocker>,
    pub(super) edges: Vec<Edge>,
    pub(super) occludees: Vec<Occludee>,
    /// By occludee.
    subjects: Vec<Subject>,
    pub(super) tracks: Vec<Track>,
    /// The leaking beams that have no track.
    pub(super) leaky: Vec<Leaky>,
}

/// The steps for one beam, whose parts a workgroup replays.
pub(super) struct Track {
    pub tile: Tile,
    pub purpose: Purpose,
    pub steps: Vec<Step>,
    /// Where each run but the first starts: its step, and how many occludees come before that.
    pub pauses: Vec<(u32, u32)>,
    pub occludees: u32,
    turns: usize,
}

pub(super) enum Purpose {
    /// To draw this tile of the map. The parts are its texels.
    Map(u32),
    /// To test what leaks in this lane. It has the doubts that are not on the tape.
    Leaks(usize, Leaky),
}

impl Track {
    fn new(tile: Tile, purpose: Purpose) -> Self {
        Self { tile, purpose, steps: Vec::new(), pauses: Vec::new(), occludees: 0, turns: 0 }
    }

    #[inline(always)]
    fn push(&mut self, step: Step, turns: usize) {
        if self.turns + turns > MOST_TURNS {
            self.pauses.push((self.steps.len() as u32, self.occludees));
            self.turns = 0;
        }
        self.steps.push(step);
        self.turns += turns;
        self.occludees += u32::from(step.most_umbrae == 0);
    }

    /// The steps of each run, and how many occludees come before it.
    pub fn runs(&self) -> impl Iterator<Item = (Range<u32>, u32)> {
        let starts = [(0, 0)].into_iter().chain(self.pauses.iter().copied());
        let ends = self.pauses.iter().map(|&(step, _)| step).chain([self.steps.len() as u32]);
        starts.zip(ends).map(|((start, occludees), end)| (start..end, occludees))
    }

    pub fn result_words(&self) -> u32 {
        match self.purpose {
            Purpose::Map(_) => HEAD + LANES as u32 * SUMMARY_WORDS,
            Purpose::Leaks(..) => HEAD + self.occludees.div_ceil(32),
        }
    }
}

/// How many umbrae a blocker may give, which is none if it is too large for a run, and the turns that this may take.
fn allowance(blocker: &Blocker, umbra: Umbra) -> (u32, usize) {
    let edges = blocker.edges().len() + 2;
    let once = blocker.overhead().len() + edges + 4;
    let each = 2 * edges + INSERT_TURNS * if umbra == Umbra::Multi { 1 } else { 2 };
    // A stretch takes two edges, but for the first.
    let umbrae = MOST_UMBRAE.min(edges / 2).min(MOST_TURNS.saturating_sub(once) / each);
    (umbrae as u32, once + umbrae * each)
}

impl Reel {
    /// Of a tile that has been traced and probed. If it is one of the map, this is its number.
    pub(in super::super) fn of<S: Simd>(sweep: &Sweep<S>, course: &Course<S>, number: Option<u32>) -> Self {
        let (Sweep { tape, leaks, .. }, task) = (sweep, &course.task);
        let mut reel = Self { half_size: course.half_size, ..Self::default() };
        if tape.edges.len().max(tape.entries.len()) > MOST_RECORDS {
            sweep.hand_on(course, &mut reel.leaky);
            return reel;
        }

        // Backwards, so that a blocker goes only to the beams that have a doubt behind it.
        let (mut doubting, mut wanted) = (BeamMask::NONE, Vec::with_capacity(tape.entries.len()));
        let mut distances = [(0.0, 0.0); LANES];
        for entry in tape.entries.iter().rev() {
            if let Record::Occludee(it) = entry.record {
                let beams =
                    if leaks.all[it as usize].subject.is_in_doubt(task.ledger) { entry.beams } else { BeamMask::NONE };
                doubting |= beams;
                wanted.push(beams);
            } else {
                wanted.push(entry.beams & doubting);
            }
        }
        // Other threads decide which doubts are left, so the cuts follow the blockers.
        for blocker in &tape.blockers {
            for (lane, (sum, count)) in distances.iter_mut().enumerate().filter(|&(lane, _)| blocker.far[lane] > 0.0) {
                (*sum, *count) = (*sum + blocker.far[lane], *count + 1.0);
            }
        }

        let mut places = [0; LANES];
        for lane in 0..LANES {
            let (whole, (sum, count)) = (task.tile.beam(lane), distances[lane]);
            let mut leaky = Leaky::new(whole, sweep.work());
            leaky.doubts.extend(leaks.branches.iter().filter(|(_, beams)| beams.has(lane)).map(|&(doubt, _)| doubt));
            if doubting.has(lane) {
                let cuts = whole.cuts(sum / f32::max(count, 1.0), PARTS as usize);
                places[lane] = reel.tracks.len();
                reel.tracks.push(Track::new(Tile { whole, cuts }, Purpose::Leaks(lane, leaky)));
            } else if !leaky.doubts.is_empty() {
                reel.leaky.push(leaky);
            }
        }
        let mut map = number.map(|number| Track::new(task.tile, Purpose::Map(number)));
        for (entry, beams) in tape.entries.iter().zip(wanted.into_iter().rev()) {
            let (step, turns) = match entry.record {
                Record::Blocker(it) if !beams.is_empty() || map.is_some() => {
                    let blocker = &tape.blockers[it as usize];
                    let (most_umbrae @ 1.., turns) = allowance(blocker, task.vantage.umbra) else { continue };
                    let step = Step { record: reel.add_blocker(blocker, &tape.edges), most_umbrae };
                    map.iter_mut().for_each(|map| map.push(step, turns));
                    (step, turns)
                }
                Record::Occludee(it) if !beams.is_empty() => {
                    reel.occludees.push(tape.occludees[it as usize]);
                    reel.subjects.push(leaks.all[it as usize].subject);
                    (Step { record: reel.occludees.len() as u32 - 1, most_umbrae: 0 }, OCCLUDEE_TURNS)
                }
                _ => continue,
            };
            beams.for_each(|lane| reel.tracks[places[lane]].push(step, turns));
        }
        reel.tracks.extend(map);
        reel
    }

    fn add_blocker(&mut self, blocker: &Blocker, edges: &[Edge]) -> u32 {
        let first_overhead = self.edges.len() as u32;
        self.edges.extend_from_slice(&edges[blocker.overhead().start..blocker.edges().end]);
        let (first_edge, end) = (first_overhead + blocker.overhead().len() as u32, self.edges.len() as u32);
        self.blockers.push(Blocker { first_overhead, first_edge, end, ..*blocker });
        self.blockers.len() as u32 - 1
    }

    /// The subjects of a track's occludees, in the order of their bits.
    pub(super) fn subjects_of(&self, steps: &[Step]) -> impl Iterator<Item = Subject> {
        steps.iter().filter(|step| step.most_umbrae == 0).map(|step| self.subjects[step.record as usize])
    }

    pub(super) fn bytes(&self) -> usize {
        let steps: usize = self.tracks.iter().map(|track| size_of_val(&track.steps[..])).sum();
        steps + size_of_val(&self.blockers[..]) + size_of_val(&self.edges[..]) + size_of_val(&self.occludees[..])
    }
}
