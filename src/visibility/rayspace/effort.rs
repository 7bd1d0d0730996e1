//! What `--resolution` buys.
//!
//! Splitting is adaptive, so a finer map alone could be looser here and there. To rule that out, a lower resolution than
//! the default stops the same work sooner, and a higher one goes on from the answer of the next lower.

use super::beam::Grid;
use super::view::View;

/// The default resolution.
const USUAL: u32 = 64;

/// By then a beam is thinner than the gap that may count as closed.
const MOST_ROUNDS: u32 = 14;

/// Each doubling of the resolution makes a triangle worth this many times the work.
const MORE_PATIENCE: f32 = 3.0;

/// How hard one pass over a cell tries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Effort {
    /// Across each quadrant of the occlusion map.
    pub directions: u32,
    pub rounds: u32,
    /// The work that a triangle is worth, as a multiple of the usual.
    pub patience: f32,
    /// So many triangles count as seen from the start. Then the first round needs no probes.
    pub presumed: u32,
}

impl Effort {
    /// The passes for a resolution, each starting from the answer of the one before.
    pub fn passes(resolution: u32) -> impl Iterator<Item = Self> {
        let rounds = MOST_ROUNDS - 2 * USUAL.ilog2().saturating_sub(resolution.ilog2());
        let pass = move |step: u32| Self {
            directions: USUAL << step,
            rounds,
            patience: MORE_PATIENCE.powi(step as i32),
            presumed: 0,
        };
        (0..=resolution.ilog2().saturating_sub(USUAL.ilog2())).map(pass)
    }

    /// The beams to start from. With most of what is visible presumed, few of them leak, so they are twice as wide.
    pub fn grid(self, view: &View) -> Grid {
        let grid = Grid::new(view, self.directions);
        if self.presumed == 0 {
            return grid;
        }
        Grid { offsets: grid.offsets.div_ceil(2), directions: grid.directions.div_ceil(2) }
    }

    pub fn last(resolution: u32) -> Self {
        Self::passes(resolution).last().expect("there is a first pass")
    }
}
