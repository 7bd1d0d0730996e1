//! What `--resolution` buys.
//!
//! Splitting is adaptive, so a finer map alone could be looser here and there. To rule that out, a lower resolution than
//! the default stops the same work sooner, and a higher one goes on from the answer of the next lower.

/// The default resolution.
const USUAL: u32 = 64;

/// By then a beam is thinner than the gap that may count as closed.
const MOST_ROUNDS: u32 = 14;

/// Each doubling of the resolution makes a triangle worth this many times the work.
const MORE_PATIENCE: f32 = 3.0;

/// The map of a query with presumed triangles has this many times fewer directions.
const COARSER: u32 = 2;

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
        let pass =
            move |step: u32| Self { directions: USUAL << step, rounds, patience: MORE_PATIENCE.powi(step as i32), presumed: 0 };
        (0..=resolution.ilog2().saturating_sub(USUAL.ilog2())).map(pass)
    }

    /// With most of what is visible out of the way few beams leak, so a coarser map is the cheaper start.
    pub fn presuming(self, presumed: u32) -> Self {
        Self { presumed, directions: self.directions / if presumed > 0 { COARSER } else { 1 }, ..self }
    }

    pub fn last(resolution: u32) -> Self {
        Self::passes(resolution).last().expect("there is a first pass")
    }
}
