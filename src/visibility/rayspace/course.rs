//! What is asked of one tile, and the geometry that holds for all of its sweep.

use fearless_simd::prelude::*;
use glam::Vec3;

use super::beams::{Beams, Bounds, Extent, Wedge};
use super::doubts::Doubt;
use super::hull::{Aim, Hull, Shaft};
use super::lanes::{Lanes, most};
use super::leaks::{CLUSTER_SPECK, Outcome, Subject, Suspect};
use super::ledger::Ledger;
use super::placed::{Branch, Children, Placed};
use super::queue::Slicing;
use super::sheets::Window;
use super::tile::Tile;
use super::umbrae::Archive;
use super::vantage::Vantage;
use crate::index::{FACES, TriangleMask};
use crate::visibility::Deadline;

/// A sheet takes the faces that reach within these shares of its slice's distance, before and beyond it. More would let
/// a farther layer punch holes in a nearer one, and less would cut slopes into strips.
const WINDOW_BEHIND: f32 = 0.05;
const WINDOW_AHEAD: f32 = 0.2;

/// One tile to trace.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub vantage: &'a Vantage,
    pub ledger: &'a Ledger,
    pub tile: Tile,
    /// What to test. `None` means all that there is, and then the tile is not aimed.
    pub doubts: Option<&'a [Doubt]>,
    pub outcome: Outcome,
    pub archive: Archive,
    /// Once it has opened so many branches, it leaves those whole that its probes hide.
    pub eager_visits: usize,
    /// From then on it takes no more occluders, and only bounds what it could keep.
    pub hurry: Deadline,
}

/// What holds for the whole sweep of a tile.
pub(super) struct Course<'a, S: Simd> {
    pub task: Task<'a>,
    pub beams: Beams<S>,
    /// Their middle lines.
    pub probes: Beams<S>,
    pub hull: Hull,
    /// The cell's, in the tile's quadrant.
    pub half_size: Vec3,
    pub slicing: Slicing,
    /// Whether [`Task::hurry`] has passed.
    pub is_hurried: bool,
    pub aim: Aim<S>,
    pub shafts: Shaft<Lanes<S>>,
    /// The hull's, for the children of a node.
    pub wedge: Wedge<Children<S>>,
    pub shaft: Shaft<Children<S>>,
}

impl<'a, S: Simd> Course<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, task: Task<'a>) -> Self {
        let half_size = task.vantage.half_size_in(task.tile.whole.quadrant);
        let beams = Beams::of(simd, &task.tile, half_size);
        let (hull, aim) = (Hull::of(&task.tile, &beams, half_size), Aim::everywhere(&beams));
        let ((wedge, shaft), shafts) = (hull.spread(simd), aim.shafts(&beams));
        let slicing = Slicing::new(most(2.0 * half_size.x, 1.0));
        Self {
            task,
            beams,
            probes: beams.thinned(half_size),
            hull,
            half_size,
            slicing,
            is_hurried: false,
            aim,
            shafts,
            wedge,
            shaft,
        }
    }

    /// From now on, only what lies in the way of `aim` occludes.
    #[inline(always)]
    pub fn aim_at(&mut self, aim: Aim<S>) {
        (self.aim, self.shafts) = (aim, aim.shafts(&self.beams));
        self.hull.aim(&self.shafts, aim.beams);
        self.shaft = self.hull.spread(self.beams.simd).1;
    }

    #[inline(always)]
    pub fn place(&self, cluster: Branch) -> Placed<'_> {
        self.task.vantage.place(self.hull.tile.whole.quadrant, cluster.object, cluster.cluster_number())
    }

    /// At the near end of a box.
    #[inline(always)]
    pub fn beam_width_at(&self, bounds: &Bounds) -> f32 {
        self.hull.tile.beam_width_at(most(bounds.near, 0.0))
    }

    /// Whether an object is too thin to block a beam, and has too many triangles to try. The pieces within an
    /// object have their own rule in `Source::worth_casting`: one threshold for both makes sets looser.
    #[inline(always)]
    pub fn is_detail(&self, bounds: &Bounds, triangles: u32) -> bool {
        triangles > 2 * FACES as u32 && bounds.is_thinner_than(self.beam_width_at(bounds))
    }

    /// All of a cluster, unless none of it is in doubt any more.
    #[inline(always)]
    pub fn suspect(&self, branch: Branch, bounds: Bounds) -> Option<Suspect> {
        let account = self.task.vantage.account_of(branch.object, branch.cluster_number());
        if self.task.ledger.account(account).in_doubt().is_some_and(TriangleMask::is_empty) {
            return None;
        }
        // A visit's box has room for a seam. With that, a speck on the ground would show under a wall on the ground.
        let bounds = if self.is_speck(&bounds) { self.place(branch).bounds() } else { bounds };
        Some(Suspect { subject: Subject { branch, account, triangles: TriangleMask::ALL }, bounds })
    }

    #[inline(always)]
    pub fn window(&self, slice: usize) -> Window {
        let (start, reached) = (self.slicing.start_of(slice), self.slicing.start_of(slice + 1));
        let (tile, passed) = (&self.hull.tile, self.hull.eyes.far + start);
        Window {
            slice,
            reached,
            from: start * (1.0 - WINDOW_BEHIND) - 2.0 * tile.beam_width_at(passed),
            to: reached * (1.0 + WINDOW_AHEAD) + tile.width_at(passed) / 2.0,
            passed,
        }
    }

    #[inline(always)]
    pub fn is_speck(&self, cluster: &Bounds) -> bool {
        let is_small = cluster.size() < CLUSTER_SPECK * self.hull.tile.beam_width_at(cluster.near);
        self.is_hurried || is_small && self.task.vantage.tuning.specks
    }

    /// The distance by which the sweep has met all that could hide an extent.
    #[inline(always)]
    pub fn reached_at(&self, extent: &Extent<S>) -> Lanes<S> {
        self.hull.distance_to(extent.near, self.beams.splat(extent.high), self.beams.splat(extent.low))
    }
}
