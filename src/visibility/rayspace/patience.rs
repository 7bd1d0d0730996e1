//! The one rule that ends refinement: a doubt is *given up*, and kept unseen, when its share of the tiles to be traced is
//! more than a triangle is worth.
//!
//! Each leaking beam costs one tile, which its doubts share equally. So a beam that lets a district through is refined,
//! and one that lets a single triangle through is not. Beyond the upper quartile of a round, the cost grows with
//! the work of the beam's last tile: one that grazes a rough wall can take a hundred times as long. None of this can cull
//! anything.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::doubts::{Doubt, Leaky};
use super::leaks::Subject;
use super::ledger::Ledger;
use crate::Umbra;
use crate::index::{FACES, TriangleMask};

/// Shares are added up in whole parts of a tile, so that their order cannot matter.
const PARTS: u32 = 1 << 16;

/// Fewer beams than this are not worth another thread.
pub(super) const BEAMS_PER_TASK: usize = 256;

/// By account, the parts of tiles that each triangle is charged.
type Charges = FxHashMap<u32, [u32; 2 * FACES]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Patience {
    /// The tiles that it is worth to cull one percent of the PVS.
    pub tiles_per_percent: f32,
    /// The PVS counts as this many triangles larger than it is, since a few more cost a frame nothing.
    pub spare_triangles: f32,
    /// Its size is guessed as what is kept, and what is in doubt up to this many times as much.
    pub most_growth: f32,
    /// The share of those tiles that a half umbra gets. Much of what leaks past a horizon leaks however thin the beam.
    pub half_umbra: f32,
}

/// Counts of triangles.
pub(super) struct Verdict {
    pub given_up: u32,
    pub still_in_doubt: u32,
}

impl Default for Patience {
    fn default() -> Self {
        Self { tiles_per_percent: 28.0, spare_triangles: 200.0, most_growth: 8.0, half_umbra: 0.25 }
    }
}

impl Patience {
    /// Gives up the doubts that cost too much, of one beam or more. `kept` triangles are in the PVS already.
    pub(super) fn give_up(self, umbra: Umbra, ledger: &Ledger, leaky: &[Leaky], kept: u32) -> Verdict {
        let mut works: Vec<u32> = leaky.iter().map(|it| it.work).collect();
        let usual = (*works.select_nth_unstable(leaky.len() * 3 / 4).1).max(1);
        let tiles_for = |leaky: &Leaky| leaky.work.max(usual) as f32 / usual as f32;
        let share_of = |leaky: &Leaky| (PARTS as f32 * tiles_for(leaky) / leaky.promise()) as u32;
        let shares: Vec<u32> = leaky.par_iter().with_min_len(BEAMS_PER_TASK).map(share_of).collect();

        // Each task has the accounts of some clusters.
        let tasks = rayon::current_num_threads().min(leaky.len().div_ceil(BEAMS_PER_TASK)) as u32;
        let charge = |task: u32| {
            let mut charges = Charges::default();
            for (leaky, &share) in leaky.iter().zip(&shares) {
                for doubt in &leaky.doubts {
                    if let Doubt::Triangles(Subject { account, triangles, .. }) = *doubt
                        && account % tasks == task
                    {
                        let charges = charges.entry(account).or_default();
                        triangles.for_each(|it| charges[it] = charges[it].saturating_add(share.max(1)));
                    }
                }
            }
            charges
        };
        let charges: Vec<Charges> = (0..tasks).into_par_iter().map(charge).collect();
        let in_doubt: u32 =
            charges.par_iter().map(|it| it.values().map(|it| charged_over(it, 0).len()).sum::<u32>()).sum();

        let size = kept as f32 + self.spare_triangles;
        let tiles_per_percent = self.tiles_per_percent * if umbra == Umbra::Half { self.half_umbra } else { 1.0 };
        let worth = 100.0 * tiles_per_percent / (size + (in_doubt as f32).min(size * self.most_growth));
        let most_parts = (worth * PARTS as f32) as u32;
        let give_up = |(&account, charges)| ledger.account(account).keep(charged_over(charges, most_parts));
        let given_up = charges.par_iter().map(|charges| charges.iter().map(give_up).sum::<u32>()).sum();
        Verdict { given_up, still_in_doubt: in_doubt - given_up }
    }
}

fn charged_over(charges: &[u32; 2 * FACES], parts: u32) -> TriangleMask {
    TriangleMask((0..).zip(charges).map(|(triangle, &charge): (u32, _)| u32::from(charge > parts) << triangle).sum())
}
