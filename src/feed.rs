//! Carries out a streamer's orders: fetches and decodes tiles on a few threads, and holds what has arrived.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender};
use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::geometry::Aabb;
use crate::instant::contained;
use crate::scene::Streamed;
use crate::scene::load::median;
use crate::scene::load::streamed::{Listed, Loaded, Tileset};
use crate::stream::Detail;
use crate::{Error, Job, Options, Orders, Result, Scene, StreamSettings, Streamer, Threads, Tile, Viewcell};

/// What the streamer and the feed keep of each tile that is known.
const LISTED_BYTES: u64 = 1024;
/// What a triangle, a mesh and an object take in the tile's scene, and in the index of the occluders with the snapshots
/// that cells keep of it. A mesh has at least one cluster, and a scene has room for 256 objects.
const TRIANGLE_BYTES: u64 = 120;
const MESH_BYTES: u64 = 3000;
const OBJECT_BYTES: u64 = 1000;
const SCENE_BYTES: u64 = 64 << 10;
/// A job is cancelled within this time.
const GLANCE: Duration = Duration::from_millis(50);

/// What [`Feed::settle`] makes of a tile that cannot be had.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum OnFailure {
    Warn,
    Fail,
}

/// A tile that has arrived.
pub(crate) struct Held<T> {
    /// Without its looks.
    pub scene: Scene,
    pub extra: T,
    /// The tiles that it has opened into.
    opened: Vec<u64>,
}

struct Delivery<T> {
    id: u64,
    job: Job,
    outcome: Result<(Loaded, (T, u64))>,
}

pub(crate) struct Feed<T> {
    pub streamer: Streamer,
    pub tileset: Arc<Tileset>,
    pub held: FxHashMap<u64, Held<T>>,
    /// How many tiles have arrived, in all.
    pub arrivals: u64,
    /// The warnings since this was last emptied. Each tile that fails gives one, and each kind of damage.
    pub warnings: Vec<String>,
    listed: FxHashMap<u64, Listed>,
    asked: FxHashMap<u64, Job>,
    requests: Sender<(Listed, Job)>,
    deliveries: Receiver<Delivery<T>>,
    failed: FxHashSet<u64>,
    kinds_of_damage: FxHashSet<String>,
    credits: BTreeSet<String>,
}

impl<T: Send + 'static> Feed<T> {
    /// Reads the tileset's first file. The threads show each tile's scene to `finish`, which returns what it has made of
    /// that, and the memory that this takes.
    pub fn open(
        source: &Streamed,
        options: &Options,
        finish: impl Fn(&Scene) -> (T, u64) + Send + Sync + 'static,
        job: &Job,
    ) -> Result<Self> {
        let Streamed { screen_error, memory_bytes, .. } = *source;
        let settings = StreamSettings { screen_error, memory_bytes, ..StreamSettings::default() };
        let streamer = Streamer::with_options(settings, Threads::default(), options)?;
        let (tileset, tiles) = Tileset::open(source, job)?;
        let ((requests, queue), (sender, deliveries)) =
            (crossbeam_channel::unbounded(), crossbeam_channel::unbounded());
        let (tileset, finish) = (Arc::new(tileset), Arc::new(finish));
        for _ in 0..settings.requests {
            let (tileset, finish, queue, sender) = (tileset.clone(), finish.clone(), queue.clone(), sender.clone());
            std::thread::spawn(move || deliver(&tileset, &*finish, &queue, &sender));
        }
        let (held, arrivals, warnings, listed, asked, failed, kinds_of_damage, credits) = Default::default();
        let mut feed = Self {
            streamer,
            tileset,
            held,
            arrivals,
            warnings,
            listed,
            asked,
            requests,
            deliveries,
            failed,
            kinds_of_damage,
            credits,
        };
        feed.note(&Arc::clone(&feed.tileset.about));
        tiles.iter().try_for_each(|it| feed.streamer.add(tile_of(it)))?;
        feed.listed.extend(tiles.into_iter().map(|it| (it.id, it)));
        Ok(feed)
    }

    /// Takes in what has arrived, and starts on the orders that `decide` gets from the streamer. It never waits.
    pub fn step(&mut self, decide: impl FnOnce(&mut Streamer) -> Orders) -> Orders {
        while let Ok(delivery) = self.deliveries.try_recv() {
            let _ = self.take_in(delivery, OnFailure::Warn);
        }
        let orders = decide(&mut self.streamer);
        self.obey(&orders);
        orders
    }

    /// Fetches round after round until there is nothing more to do, and returns the last orders. Each round is waited
    /// for, so what is fetched does not depend on the network's timing.
    pub fn settle(
        &mut self,
        on_failure: OnFailure,
        job: &Job,
        mut decide: impl FnMut(&mut Streamer) -> Result<Orders>,
    ) -> Result<Orders> {
        loop {
            let orders = job.check().and_then(|()| decide(&mut self.streamer))?;
            self.obey(&orders);
            if !orders.is_busy {
                return Ok(orders);
            }
            job.begin("fetching tiles", self.asked.len());
            while !self.asked.is_empty() {
                job.check()?;
                if let Ok(delivery) = self.deliveries.recv_timeout(GLANCE) {
                    self.take_in(delivery, on_failure).map(|()| job.advance(1))?;
                }
            }
        }
    }

    /// The finest tiles that `cell` may see, as one scene. It fails if one cannot be had.
    pub fn seen_from(&mut self, cell: Viewcell, job: &Job) -> Result<Scene> {
        let orders = self.settle(OnFailure::Fail, job, |streamer| streamer.update_cell(cell))?;
        self.check_memory(&orders).map(|()| self.scene_of(&orders.draw))
    }

    /// A point among the tiles. The middle of the bounds may lie in the sea, so it is that of the finest tile nearest to
    /// the median of them all. If that opens into more tiles at this `detail`, the search goes on among those.
    pub fn middle(&mut self, detail: Detail, job: &Job) -> Result<DVec3> {
        let (mut tiles, mut middle) = (Vec::from_iter(self.listed.keys().copied()), self.tileset.bounds.centre());
        loop {
            let parents: FxHashSet<u64> = tiles.iter().filter_map(|id| self.listed[id].parent).collect();
            let finest = tiles.iter().filter(|id| !parents.contains(id));
            let centres = Vec::from_iter(finest.map(|&id| (id, self.listed[&id].bounds.centre())));
            let median = DVec3::from([0, 1, 2].map(|axis| median(centres.iter().map(|(_, centre)| centre[axis]))));
            let nearest = centres.into_iter().min_by_key(|(id, centre)| (centre.distance(median).to_bits(), *id));
            let Some((id, centre)) = nearest else { return Ok(middle) };
            let point = Aabb { min: centre, max: centre };
            self.settle(OnFailure::Warn, job, |it| Ok(it.select(point, detail, &|it| it.contains(centre), 0.0)))?;
            (tiles, middle) = (self.held.get(&id).map(|held| held.opened.clone()).unwrap_or_default(), centre);
        }
    }

    /// The geometry and names of some tiles that are held, as one scene.
    pub fn scene_of(&self, tiles: &[u64]) -> Scene {
        self.tileset.about.joined_by(tiles.iter().map(|id| &self.held[id].scene))
    }

    /// Whom the tiles so far must be credited to.
    pub fn credit(&self) -> Option<String> {
        (!self.credits.is_empty()).then(|| Vec::from_iter(self.credits.iter().map(String::as_str)).join("; "))
    }

    /// Fails if the orders have left tiles out.
    pub fn check_memory(&self, orders: &Orders) -> Result<()> {
        let excess =
            || Error::Invalid("the tiles that may be seen do not fit into the memory: raise --memory-mb".into());
        if orders.is_short_of_memory { Err(excess()) } else { Ok(()) }
    }

    fn obey(&mut self, orders: &Orders) {
        orders.cancel.iter().filter_map(|id| self.asked.remove(id)).for_each(|job| job.cancel());
        for held in orders.drop.iter().filter_map(|id| self.held.remove(id)) {
            held.opened.iter().for_each(|id| _ = self.listed.remove(id));
        }
        for id in &orders.fetch {
            let job = self.asked.entry(*id).or_default().clone();
            self.requests.send((self.listed[id].clone(), job)).expect("the threads outlast the feed");
        }
    }

    fn take_in(&mut self, Delivery { id, job, outcome }: Delivery<T>, on_failure: OnFailure) -> Result<()> {
        if job.is_cancelled() {
            return Ok(());
        }
        self.asked.remove(&id);
        let Err(error) = outcome.and_then(|(loaded, extra)| self.hold(id, loaded, extra)) else { return Ok(()) };
        self.streamer.failed(id)?;
        if on_failure == OnFailure::Fail {
            return Err(error);
        }
        self.warnings.extend(self.failed.insert(id).then(|| error.to_string()));
        Ok(())
    }

    fn hold(&mut self, id: u64, Loaded { scene, tiles }: Loaded, (extra, extra_bytes): (T, u64)) -> Result<()> {
        let of_meshes = scene.meshes.iter().map(|mesh| MESH_BYTES + TRIANGLE_BYTES * mesh.triangles.len() as u64);
        let objects = u64::from(scene.object_count());
        let own = of_meshes.sum::<u64>() + OBJECT_BYTES * objects + SCENE_BYTES * objects.min(1);
        let bytes = own + extra_bytes + LISTED_BYTES * tiles.len() as u64;
        self.streamer.opened(id, &Vec::from_iter(tiles.iter().map(tile_of)), &scene, bytes)?;
        self.note(&scene);
        self.arrivals += 1;
        let opened = tiles.iter().map(|it| it.id).collect();
        self.listed.extend(tiles.into_iter().map(|it| (it.id, it)));
        self.held.insert(id, Held { scene, extra, opened });
        Ok(())
    }

    fn note(&mut self, scene: &Scene) {
        self.credits.extend(scene.credit.iter().flat_map(|it| it.split(';')).map(|it| it.trim().to_owned()));
        let is_new = |warning: &&String| self.kinds_of_damage.insert(warning.split(':').next().unwrap_or("").into());
        self.warnings.extend(scene.warnings().iter().filter(is_new).cloned());
    }
}

impl<T> Drop for Feed<T> {
    fn drop(&mut self) {
        self.asked.values().for_each(Job::cancel);
    }
}

fn tile_of(listed: &Listed) -> Tile {
    let Listed { id, parent, bounds, error, adds, .. } = *listed;
    Tile { id, parent, min: bounds.min.into(), max: bounds.max.into(), error, adds, has_content: listed.has_content() }
}

/// One thread's life. It decodes alone, so that the other cores are left to the frames and the queries.
fn deliver<T: Send>(
    tileset: &Tileset,
    finish: &(impl Fn(&Scene) -> (T, u64) + Sync),
    queue: &Receiver<(Listed, Job)>,
    sender: &Sender<Delivery<T>>,
) {
    for (listed, job) in queue {
        let load = || {
            let Loaded { scene, tiles } = job.check().and_then(|()| tileset.load(&listed, &job))?;
            let extra = finish(&scene);
            Ok((Loaded { scene: scene.without_looks(), tiles }, extra))
        };
        let outcome = Threads::caller().run(|| contained(load));
        // Nobody listens once the feed has been dropped.
        let _ = sender.send(Delivery { id: listed.id, job, outcome });
    }
}
