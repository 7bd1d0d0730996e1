//! Traces beams on all cores.

use fearless_simd::{Level, dispatch};
use rayon::prelude::*;

use super::beam::{Pass, Traced};
use super::blockers::Blockers;
use super::trace::Tracer;
use crate::{Job, Result};

/// Neighbouring beams meet the same geometry, so a thread takes this many at a time.
const BEAMS_PER_TASK: usize = 32;

pub(super) fn trace(tracer: Tracer, pass: &Pass, job: &Job) -> Result<Traced> {
    let level = Level::new();
    let task = |first: usize| {
        job.check()?;
        let mut traced = Traced { outcomes: Vec::with_capacity(BEAMS_PER_TASK), leaks: Vec::new() };
        let mut blockers = Blockers::default();
        // The whole trace is inlined here, once for each instruction set, and the best one is chosen at run time.
        dispatch!(level, _ => for index in first..pass.beams.len().min(first + BEAMS_PER_TASK) {
            let known = traced.leaks.len();
            traced.outcomes.push(tracer.trace(pass, index, &mut blockers, &mut traced.leaks, &mut ()));
            traced.leaks[known..].sort_unstable_by_key(|leak| leak.leaf);
        });
        Ok(traced)
    };
    let parts: Vec<Traced> =
        (0..pass.beams.len()).into_par_iter().step_by(BEAMS_PER_TASK).map(task).collect::<Result<_>>()?;
    let mut all = Traced::default();
    for part in parts {
        all.outcomes.extend(part.outcomes);
        all.leaks.extend(part.leaks);
    }
    Ok(all)
}
