//! What benchmarks and tests can change about the kernel, and what it tells them of its work. No setting loses a triangle.

use std::time::Duration;

use fearless_simd::Level;

use super::patience::Patience;
use crate::clock::Instant;

/// The default has every shortcut on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// Blockers are cast a second time, with the backs of their folds.
    pub folds: bool,
    /// Blockers are joined where their edges coincide,
    pub seams: bool,
    /// and where they overlap.
    pub overlaps: bool,
    pub outlines: bool,
    pub blocks: bool,
    pub burial: bool,
    /// A refining tile looks only between its eyes and its doubts.
    pub aiming: bool,
    /// What is much smaller than a beam is tested by its box.
    pub specks: bool,
    pub probes: bool,
    pub patience: Patience,
    /// The vector instructions to trace with.
    pub vectors: Level,
    /// Whether the stages are timed, which slows them by about a fifth.
    pub is_timed: bool,
}

/// The name of a shortcut, and its switch.
#[cfg(any(test, feature = "cli"))]
pub(crate) type Shortcut = (&'static str, fn(&mut Tuning) -> &mut bool);

impl Tuning {
    #[cfg(any(test, feature = "cli"))]
    pub const SHORTCUTS: [Shortcut; 9] = [
        ("folds", |it| &mut it.folds),
        ("seams", |it| &mut it.seams),
        ("overlaps", |it| &mut it.overlaps),
        ("outlines", |it| &mut it.outlines),
        ("blocks", |it| &mut it.blocks),
        ("burial", |it| &mut it.burial),
        ("aiming", |it| &mut it.aiming),
        ("specks", |it| &mut it.specks),
        ("probes", |it| &mut it.probes),
    ];
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            folds: true,
            seams: true,
            overlaps: true,
            outlines: true,
            blocks: true,
            burial: true,
            aiming: true,
            specks: true,
            probes: true,
            patience: Patience::default(),
            vectors: Level::new(),
            is_timed: false,
        }
    }
}

/// Each is named for what it counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Setting tiles up, and handing on what leaks.
    Tiles,
    /// Going through the index.
    Branches,
    /// Placing clusters as occluders.
    Surveys,
    /// Joining faces within a mesh.
    Sheets,
    /// Joining sheets.
    Fusions,
    /// Casting blockers into the lanes, and merging their umbrae.
    Blockers,
    /// Testing faces against the umbrae.
    Occludees,
    /// Replaying tapes along thin lines.
    Probes,
    /// Choosing the beams to refine, between rounds.
    Doubts,
}

impl Stage {
    pub const ALL: [Self; 9] = {
        use Stage::*;
        [Tiles, Branches, Surveys, Sheets, Fusions, Blockers, Occludees, Probes, Doubts]
    };
}

/// A count and a time for each [`Stage`]. Threads spare each other some tests, so not all counts repeat exactly.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Profile {
    pub counts: [u64; Stage::ALL.len()],
    pub times: [Duration; Stage::ALL.len()],
}

impl std::ops::AddAssign<&Self> for Profile {
    fn add_assign(&mut self, other: &Self) {
        for stage in 0..Stage::ALL.len() {
            self.counts[stage] += other.counts[stage];
            self.times[stage] += other.times[stage];
        }
    }
}

/// Fills a [`Profile`] as one thread goes from stage to stage.
#[derive(Default)]
pub(super) struct Stopwatch {
    profile: Profile,
    /// `None` unless stages are timed.
    running: Option<(Stage, Instant)>,
}

impl Stopwatch {
    pub fn start(tuning: &Tuning, stage: Stage) -> Self {
        Self { profile: Profile::default(), running: tuning.is_timed.then(|| (stage, Instant::now())) }
    }

    /// Goes over to a stage, which has `count` more things to do.
    #[inline(always)]
    pub fn enter(&mut self, stage: Stage, count: u32) {
        self.profile.counts[stage as usize] += u64::from(count);
        if let Some((last, since)) = self.running.filter(|&(last, _)| last != stage) {
            let now = Instant::now();
            self.profile.times[last as usize] += now - since;
            self.running = Some((stage, now));
        }
    }

    pub fn stop(&mut self) -> Profile {
        if let Some((last, since)) = self.running.take() {
            self.profile.times[last as usize] += since.elapsed();
        }
        self.profile
    }
}
