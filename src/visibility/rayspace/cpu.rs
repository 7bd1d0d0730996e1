//! Traces beams on all cores.

use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::beam::{Beam, Outcome, Pass};
use super::trace::{Marks, Tracer};
use crate::visibility::Prepared;
use crate::{Job, Result};

/// Neighbouring beams meet the same geometry, so a thread takes this many at a time.
const BEAMS_PER_TASK: usize = 64;

pub(super) fn no_marks(prepared: &Prepared) -> Vec<Marks> {
    prepared.leaves.iter().map(|_| Marks::default()).collect()
}

pub(super) fn trace(tracer: Tracer, beams: &[Beam], pass: Pass, job: &Job) -> Result<Vec<Outcome>> {
    let mut outcomes = vec![Outcome::default(); beams.len()];
    let level = Level::new();
    beams.par_chunks(BEAMS_PER_TASK).zip(outcomes.par_chunks_mut(BEAMS_PER_TASK)).try_for_each(
        |(beams, outcomes)| {
            // The whole trace is inlined here, once for each instruction set, and the best one is chosen at run time.
            dispatch!(level, _ => for (beam, outcome) in beams.iter().zip(outcomes) {
                *outcome = tracer.trace(beam, pass, &mut ());
            });
            job.check()
        },
    )?;
    Ok(outcomes)
}

/// Each marked leaf with its triangles. Clears the marks.
pub(super) fn take_marks(marks: &mut [Marks]) -> Vec<(u32, u32)> {
    let take = |(leaf, marks): (usize, &mut Marks)| {
        let triangles = marks[0].load(Relaxed) | marks[1].load(Relaxed);
        (triangles != 0).then(|| {
            *marks = Marks::default();
            (leaf as u32, triangles)
        })
    };
    marks.par_iter_mut().enumerate().with_min_len(1 << 16).filter_map(take).collect()
}
