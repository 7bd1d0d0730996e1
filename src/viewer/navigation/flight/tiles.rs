//! A flight through a streamed tileset: where it starts, and the tiles that its frames are drawn from.

use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::DVec3;
use rustc_hash::FxHashSet;

use super::Flight;
use super::packing::Uploader;
use crate::feed::{Feed, OnFailure};
use crate::geometry::Aabb;
use crate::render::{DrawList, Layer, Pose, Style, View};
use crate::scene::{Source, Streamed};
use crate::stream::{Detail, Status};
use crate::viewer::World;
use crate::viewer::stored::settings::Settings;
use crate::visibility::Prepared;
use crate::{Camera, Job, Lens, Orders, Result, Scene};

/// A street is looked for within this distance, in tiles with at most a metre of error.
const SURROUNDINGS_M: f64 = 100.0;
const STREET_DETAIL: Detail = Detail::Error(1.0);

pub(crate) struct Tiles {
    pub feed: Feed<Arc<DrawList>>,
    pub source: Streamed,
    /// Of the last frame.
    pub orders: Orders,
    /// Whether all in the frustum is fetched and drawn, for comparison.
    pub ignores_occlusion: bool,
    /// The known tiles that the frustum alone would have asked for so far.
    pub in_frustum: FxHashSet<u64>,
    /// The tiles near the camera, to walk on and to point at. It has no scene.
    pub footing: Option<World>,
}

impl Flight {
    /// Starts in a street near the place that the user has named, or near the `first` pose of a tour, or in the middle.
    pub fn streamed(source: &Streamed, first: Option<Pose>, settings: &Settings, job: &Job) -> Result<Self> {
        let uploader = Uploader::default();
        let lent = uploader.clone();
        let pack = move |scene: &Scene| {
            let (list, bytes) = Tiles::pack(scene);
            lent.stage(&list);
            (list, bytes)
        };
        let mut feed = Feed::open(source, &settings.visibility, pack, job)?;
        let centre = first.map(|pose| pose.position).or(feed.tileset.start);
        let centre = centre.map_or_else(|| feed.middle(STREET_DETAIL, job), Ok)?;
        let near = Arc::new(Prepared::new(Arc::new(surroundings(&mut feed, centre, job)?), job)?);
        let whole = Arc::new(Prepared::new(Arc::clone(&feed.tileset.about), job)?);
        let world = World::new(Source::Streamed(source.clone()), near).into_start_of(whole);
        let mut flight = Self::at_start(Arc::new(world), settings.picture.size, settings);
        flight.view.pose = first.unwrap_or(flight.view.pose);
        let (source, (orders, ignores_occlusion, in_frustum, footing)) = (source.clone(), Default::default());
        flight.tiles = Some(Tiles { feed, source, orders, ignores_occlusion, in_frustum, footing });
        flight.uploader = uploader;
        Ok(flight)
    }

    /// Waits where it is until a streamed picture is complete, or tiles stop coming.
    pub fn wait_for_tiles(&mut self, velocity: DVec3, settings: &Settings, job: &Job) -> Result<()> {
        /// A line that has been silent for so long is not waited for.
        const PATIENCE: Duration = Duration::from_secs(3);
        const GLANCE: Duration = Duration::from_millis(2);
        let (mut arrivals, mut since) = (0, Instant::now());
        while let Some(tiles) = self.tiles.as_ref().filter(|it| it.orders.is_busy && !it.orders.is_complete) {
            if std::mem::replace(&mut arrivals, tiles.feed.arrivals) != arrivals {
                since = Instant::now();
            } else if since.elapsed() > PATIENCE {
                break;
            }
            std::thread::sleep(GLANCE);
            self.advance(self.view.pose, velocity, GLANCE.as_secs_f64(), settings);
            job.check()?;
        }
        Ok(())
    }

    /// Whether the picture is incomplete, and may be mended by trying tiles again.
    pub fn lacks_tiles(&self) -> bool {
        self.tiles.as_ref().is_some_and(|tiles| !tiles.orders.is_complete && !tiles.orders.is_short_of_memory)
    }

    /// What to walk on and to point at.
    pub fn footing(&self) -> &World {
        self.tiles.as_ref().and_then(|tiles| tiles.footing.as_ref()).unwrap_or(&self.world)
    }

    /// Whom the pictures must credit.
    pub fn credit(&self) -> Option<String> {
        self.tiles.as_ref().map_or_else(|| self.world.scene().credit.clone(), |tiles| tiles.feed.credit())
    }
}

/// The tiles over and under `centre`, and round it. Where there are none, the search widens.
fn surroundings(feed: &mut Feed<Arc<DrawList>>, centre: DVec3, job: &Job) -> Result<Scene> {
    let (bounds, mut reach) = (feed.tileset.bounds, SURROUNDINGS_M);
    let column = Aabb { min: centre.with_y(bounds.min.y), max: centre.with_y(bounds.max.y) };
    loop {
        let area = column.grown(reach);
        let orders =
            feed.settle(OnFailure::Warn, job, |it| Ok(it.select(column, STREET_DETAIL, &|it| area.overlaps(it), 0.0)))?;
        if !orders.draw.is_empty() || !orders.is_complete || area.union(bounds) == area {
            return Ok(feed.scene_of(&orders.draw));
        }
        reach *= 2.0;
    }
}

impl Tiles {
    /// A tile's list, and the memory that it takes.
    pub fn pack(scene: &Scene) -> (Arc<DrawList>, u64) {
        let list = DrawList::of_tile(scene);
        let bytes = list.bytes() as u64;
        (Arc::new(list), bytes)
    }

    /// Moves on by `step` seconds. Returns whether a cell holds the camera.
    pub(super) fn follow(&mut self, camera: &Camera, view: &View, step: f64, world: &World) -> bool {
        let eye = view.pose.position;
        let planes = view.planes().map(|plane| plane.with_w(-plane.truncate().dot(eye)).to_array());
        let lens = Lens::new(view.size[1], view.field_of_view).with_frustum(planes.into());
        let (detail, is_in_view) = (self.feed.streamer.detail_at(eye, &lens), |it: &Aabb| lens.takes_in(it));
        self.orders = self.feed.step(|streamer| match self.ignores_occlusion {
            true => streamer.select(Aabb { min: eye, max: eye }, detail, &is_in_view, step),
            false => streamer.update(camera, &lens, step),
        });
        let streamer = &self.feed.streamer;
        self.in_frustum.extend(streamer.census(&detail, is_in_view).iter().map(|tile| tile.id));
        let is_new = |it: &&Arc<Prepared>| !self.footing.as_ref().is_some_and(|own| Arc::ptr_eq(&own.prepared, it));
        if let Some(prepared) = streamer.prepared.as_ref().filter(is_new) {
            self.footing = Some(world.with(Arc::clone(prepared)));
        }
        streamer.shown().is_some_and(|(cell, _)| camera.fits(&cell))
    }

    /// The camera's picture.
    pub fn layers(&self) -> Vec<Layer> {
        self.lit(self.orders.draw.iter().copied())
    }

    /// For an observer: all that has arrived of the camera's level of detail.
    pub fn all_layers(&self) -> Vec<Layer> {
        let Some((_, detail)) = self.feed.streamer.shown() else { return self.layers() };
        let tiles = self.feed.streamer.census(&detail, |_| true).into_iter();
        self.lit(tiles.filter(|tile| matches!(tile.status, Status::Seen | Status::Hidden)).map(|tile| tile.id))
    }

    fn lit(&self, tiles: impl Iterator<Item = u64>) -> Vec<Layer> {
        tiles.map(|id| Layer { list: Arc::clone(&self.feed.held[&id].extra), style: Style::Lit }).collect()
    }
}
