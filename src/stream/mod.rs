//! Which tiles of a streamed scene to fetch, keep and draw. There is no input or output here.
//!
//! A tile's box is known before its content, and any part of the true occluders is a safe set of occluders. So the
//! nearest tiles are fetched first, a [`survey`] asks which other boxes may be seen past them, and that repeats until
//! none is lacking. It is done for each [`region`] on the camera's way, which [`follow`] lays out. [`orders`] fits the
//! wanted tiles of the [`tree`] into the requests and the memory, and [`picture`] chooses what to draw.

mod census;
mod follow;
mod orders;
mod outlook;
mod picture;
mod region;
mod survey;
mod terms;
#[cfg(test)]
mod tests;
mod tree;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use glam::DVec3;

pub(crate) use self::census::{Counted, Status};
use self::follow::Running;
use self::picture::Sight;
pub(crate) use self::public::*;
use self::region::Region;
use self::survey::Surveyor;
pub(crate) use self::terms::Detail;
use self::tree::{State, Tree};
use crate::geometry::Aabb;
use crate::instant::Forecaster;
use crate::visibility::Prepared;
use crate::{Backend, Error, Method, Options, Result, Threads, World};

pub(crate) mod public {
    pub use super::Streamer;
    pub use super::outlook::Outlook;
    pub use super::terms::{Lens, Orders, StreamSettings, Tile};
}

/// A tile that has failed is asked for again after a second, then after twice as long each time, up to half a minute.
const MOST_DOUBLINGS: i32 = 5;

/// Decides which tiles to fetch, draw and drop, so that only those are fetched that may be seen. All is in metres,
/// with Y up.
///
/// ```
/// use viewcell::{Camera, Lens, StreamSettings, Streamer, Threads, Tile, World};
///
/// let mut streamer = Streamer::new(StreamSettings::default(), Threads::caller())?;
/// streamer.add(Tile::new(7, [0.0; 3], [100.0, 20.0, 100.0]))?;
/// let (camera, lens) = (Camera::at([50.0, 2.0, 50.0]), Lens::new(720, 60.0));
/// assert_eq!(streamer.update(&camera, &lens, 1.0 / 60.0).fetch, [7]);
///
/// streamer.arrived(7, &World::new(), 1000)?;
/// assert!(streamer.update(&camera, &lens, 1.0 / 60.0).is_complete);
/// # Ok::<(), viewcell::Error>(())
/// ```
///
/// A renderer that has its own tree and downloads can ignore the orders. It reports its tiles, arrivals and
/// [evictions](Self::dropped), calls [`Self::update`], and passes over each tile that is not [wanted](Self::is_wanted).
/// On another thread it can go by the [outlook](Self::outlook).
pub struct Streamer {
    settings: StreamSettings,
    threads: Threads,
    tree: Tree,
    /// In the order in which the camera comes to them.
    regions: Vec<Region>,
    /// The number of the region that the last picture was chosen from.
    shown: Option<u64>,
    forecaster: Forecaster,
    last_eye: Option<DVec3>,
    surveyor: Arc<Mutex<Surveyor>>,
    running: Option<Running>,
    /// The occluders of the last survey.
    pub(crate) prepared: Option<Arc<Prepared>>,
    /// What the latest surveys took, since this was last emptied.
    pub(crate) survey_times: VecDeque<Duration>,
    failure: Option<Error>,
    /// Seconds on the caller's clock.
    now: f64,
    /// Counts the orders that have been given.
    round: u64,
}

impl Streamer {
    /// A streamer without tiles, whose queries run on `threads`.
    pub fn new(settings: StreamSettings, threads: Threads) -> Result<Self> {
        Self::with_options(settings, threads, &Options::default())
    }

    /// Like [`Self::new`], with other options for the queries. They are always made in ray space, on the CPU.
    pub fn with_options(settings: StreamSettings, threads: Threads, options: &Options) -> Result<Self> {
        settings.validate().and(options.validate())?;
        // Boxes are tested against the map of the first pass, so refining would gain nothing.
        let options = Options { method: Method::Rayspace, backend: Backend::Cpu, refine: 0, ..options.clone() };
        let surveyor = Arc::new(Mutex::new(Surveyor::new(threads.clone(), options)));
        let (tree, regions, shown, forecaster, last_eye, running, prepared, survey_times, failure) = Default::default();
        let (now, round) = (0.0, 0);
        Ok(Self {
            settings,
            threads,
            tree,
            regions,
            shown,
            forecaster,
            last_eye,
            surveyor,
            running,
            prepared,
            survey_times,
            failure,
            now,
            round,
        })
    }

    /// Changes the settings from the next update on.
    pub fn configure(&mut self, settings: StreamSettings) -> Result<()> {
        settings.validate().map(|()| self.settings = settings)
    }

    /// Adds a tile, after its parent. Add all children of a tile before it arrives: one without any counts as the finest
    /// level, and may hide others.
    pub fn add(&mut self, tile: Tile) -> Result<()> {
        self.tree.add(tile)?;
        self.grow(tile.id, self.tree[tile.id].bounds);
        Ok(())
    }

    /// Reports a tile's geometry, and the `bytes` of memory that the tile takes in all. It need not have been ordered.
    pub fn arrived(&mut self, id: u64, geometry: &World, bytes: u64) -> Result<()> {
        self.opened(id, &[], geometry, bytes)
    }

    /// Like [`Self::arrived`], for content that is more of the tree, such as an external tileset. `tiles` lie under it,
    /// parents first, and are forgotten when it is dropped.
    pub fn opened(&mut self, id: u64, tiles: &[Tile], geometry: &World, bytes: u64) -> Result<()> {
        self.dropped(id)?;
        let node = self.tree.node_mut(id);
        (node.bytes, node.failures, node.tile.has_content) = (Some(bytes), 0, true);
        node.opened_after = (!tiles.is_empty()).then_some(node.children.len());
        self.tree.set_state(id, State::Held(Arc::new(geometry.clone())));
        if geometry.object_count() > 0 {
            self.grow(id, geometry.bounds());
            self.regions.iter_mut().filter(|it| !it.hides(id)).for_each(|it| it.arrivals += 1);
        }
        tiles.iter().try_for_each(|&tile| self.add(tile))
    }

    /// Reports that a tile could not be had. It hides nothing, and is ordered again after a growing pause.
    pub fn failed(&mut self, id: u64) -> Result<()> {
        self.dropped(id)?;
        let node = self.tree.node_mut(id);
        let until = self.now + 2_f64.powi(node.failures);
        node.failures = MOST_DOUBLINGS.min(node.failures + 1);
        self.tree.set_state(id, State::Failed { until });
        Ok(())
    }

    /// Reports that the caller has freed a tile, or given up its download, without an order.
    pub fn dropped(&mut self, id: u64) -> Result<()> {
        let was_opened = self.tree.get_mut(id)?.opened_after.is_some();
        self.tree.release(id, &mut Orders::default());
        if was_opened {
            self.forget_verdicts_of_gone_tiles();
        }
        Ok(())
    }

    /// Whether a tile's box may be seen from the camera's cell, or from one within the look ahead. Unlike
    /// [`Self::may_see`] it computes nothing. What has not been tested is wanted.
    pub fn is_wanted(&self, id: u64) -> bool {
        let is_seen = |it: &Region| self.tree.lineage(id).all(|id| !it.hides(id));
        self.tree.get(id).is_none() || self.regions.is_empty() || self.regions.iter().any(is_seen)
    }

    /// Whether a box may be seen from the camera's cell, or from one within the look ahead. It need be no tile's.
    pub fn may_see(&self, min: [f64; 3], max: [f64; 3]) -> bool {
        let sees = |it: &Region| it.pvs.as_ref().is_none_or(|pvs| pvs.may_see(min, max));
        self.regions.is_empty() || self.regions.iter().any(sees)
    }

    /// The memory of all tiles that have arrived and have not been dropped.
    pub fn held_bytes(&self) -> u64 {
        let held = self.tree.active.iter().map(|&id| &self.tree[id]).filter(|it| matches!(it.state, State::Held(_)));
        held.filter_map(|node| node.bytes).fold(0, u64::saturating_add)
    }

    /// Why the last query failed, if it did. What it should have decided counts as visible.
    pub fn failure(&self) -> Option<&Error> {
        self.failure.as_ref()
    }

    /// Like [`Self::update`] without visibility: the orders for the tiles whose boxes `admits` passes, nearest to `eyes`
    /// first.
    pub(crate) fn select(
        &mut self,
        eyes: Aabb,
        detail: Detail,
        admits: &dyn Fn(&Aabb) -> bool,
        seconds: f64,
    ) -> Orders {
        self.tick(seconds);
        let room = |_, node: &tree::Node| admits(&node.bounds).then_some(self.settings.requests);
        let orders = self.supply(self.wants((&eyes, &detail), |_| true, room), true);
        self.show(Sight { detail, admits, hides: &|_| false, is_inside: true }.picture(&self.tree, self.round), orders)
    }

    fn tick(&mut self, seconds: f64) -> f64 {
        let step = if seconds.is_finite() { seconds.max(0.0) } else { 0.0 };
        self.now += step;
        step
    }

    /// Files do not always keep to their boxes. One that has to grow is tested again.
    fn grow(&mut self, id: u64, bounds: Aabb) {
        for id in Vec::from_iter(self.tree.lineage(id)) {
            let own = &mut self.tree.node_mut(id).bounds;
            if std::mem::replace(own, own.union(bounds)) != *own {
                self.regions.iter_mut().filter(|it| it.hides(id)).for_each(|it| _ = it.verdicts.remove(&id));
            }
        }
    }

    /// Their ids may come back with other boxes.
    fn forget_verdicts_of_gone_tiles(&mut self) {
        self.regions.iter_mut().for_each(|it| it.verdicts.retain(|&id, _| self.tree.get(id).is_some()));
    }
}
