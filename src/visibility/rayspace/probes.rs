//! Replays a tile's tape along the middle line of each beam. What shows along these *probes* is taken to be seen, and is
//! kept at once: no narrower beam would hide it. That only saves work, and can cull nothing.

use fearless_simd::prelude::*;

use super::beams::{Beams, Extent};
use super::course::Course;
use super::lanes::{BeamMask, vectorized};
use super::leaks::{Leak, Size};
use super::sweep::Sweep;
use super::tape::{Blocker, Occludee, Record};
use super::tuning::Stage;
use super::umbrae::{Archive, Umbrae};
use super::vantage::Vantage;

pub(super) struct Probes<S: Simd> {
    umbrae: Umbrae<S>,
    /// How many entries of the tape they have been through.
    replayed: usize,
}

impl<S: Simd> Probes<S> {
    pub fn new(simd: S) -> Self {
        Self { umbrae: Umbrae::new(simd), replayed: 0 }
    }

    pub fn start(&mut self, vantage: &Vantage) {
        self.replayed = 0;
        self.umbrae.start(vantage.umbra, vantage.floor, Archive::Off);
    }
}

impl<S: Simd> Sweep<S> {
    /// Probes as far as there are doubts.
    pub fn probe(&mut self, course: &Course<S>) {
        let (mut end, mut wanted) = (0, BeamMask::NONE);
        for (at, entry) in self.tape.entries.iter().enumerate().skip(self.probes.replayed) {
            if let Record::Occludee(number) = entry.record
                && self.leaks.all[number as usize].subject.is_in_doubt(course.task.ledger)
            {
                (end, wanted) = (at + 1, wanted | entry.beams);
            }
        }
        self.replay(course, end, wanted);
        self.stopwatch.enter(Stage::Tiles, 0);
    }

    /// Whether the probes of some beams all hide an extent by now.
    #[inline(always)]
    pub fn probes_hide(&mut self, course: &Course<S>, extent: &Extent<S>, beams: BeamMask) -> bool {
        self.replay(course, self.tape.entries.len(), BeamMask::ALL);
        self.probes.umbrae.let_through(extent, beams).is_empty()
    }

    fn replay(&mut self, course: &Course<S>, end: usize, wanted: BeamMask) {
        let Self { tape, leaks, bands, stopwatch, probes: Probes { umbrae, replayed }, .. } = self;
        if end <= *replayed {
            return;
        }
        vectorized!(course.beams.simd, {
            let (entries, ledger) = (&tape.entries[std::mem::replace(replayed, end)..end], course.task.ledger);
            let lines = &course.probes;
            stopwatch.enter(Stage::Probes, entries.len() as u32);
            for entry in entries {
                let beams = entry.beams & wanted & lines.used;
                match entry.record {
                    _ if beams.is_empty() => {}
                    Record::Blocker(it) => {
                        let blocker = &tape.blockers[it as usize];
                        bands.cast(
                            lines,
                            &Blocker { far: blocker.far_on_probes, ..*blocker },
                            &tape.edges,
                            beams,
                            umbrae,
                        )
                    }
                    Record::Occludee(it) => {
                        let (leak, occludee) = (&mut leaks.all[it as usize], &tape.occludees[it as usize]);
                        if leak.subject.is_in_doubt(ledger) && lines.see(umbrae, leak, occludee, beams) {
                            leaks.kept += leak.subject.keep(ledger);
                        }
                    }
                }
            }
        })
    }
}

impl<S: Simd> Beams<S> {
    /// Whether some of these probes meet an occludee, or pass freely on both sides of one that is narrower than a beam.
    #[inline(always)]
    fn see(&self, umbrae: &Umbrae<S>, leak: &mut Leak<S>, occludee: &Occludee, probes: BeamMask) -> bool {
        let clear = match leak.size {
            Size::Speck => umbrae.let_all_through(&leak.extent, probes),
            Size::Narrow | Size::Wide => umbrae.let_through(&leak.extent, probes),
        };
        if clear.is_empty() {
            return false;
        }
        leak.clear |= clear;
        if leak.size != Size::Wide {
            let aside = self.middle.at(occludee.corners[0].x) - occludee.corners[0].z;
            let left = leak.clear & BeamMask::of(aside.simd_lt(0.0));
            if !left.is_empty() && left != leak.clear {
                return true;
            }
        }
        leak.size != Size::Speck
            && match self.extent_of_triangle(occludee, clear & self.facing(occludee)) {
                Some((extent, met)) => !umbrae.let_through(&extent, met).is_empty(),
                None => false,
            }
    }
}
