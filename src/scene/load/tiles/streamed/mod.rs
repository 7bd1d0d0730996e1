//! A tileset that is read a tile at a time, from disk or over HTTP.
//!
//! A [`Tileset`] turns tiles into scenes in one [`frame`], and more of the tree into boxes. Any thread may ask it.

mod address;
mod frame;
mod web;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use glam::DVec3;

use self::address::Address;
use self::frame::Frame;
use self::web::{Patience, Web};
use super::tree::{self, Found, Link, Node, is_tileset};
use crate::geometry::Aabb;
use crate::scene::load::files::{Access, Files, Remote};
use crate::scene::load::{Budget, Fault, LoadOptions, Loader, Parsed, Progress, format, json, text};
use crate::scene::{SceneBuilder, Streamed, usage};
use crate::{Error, Job, Result, Scene};

/// Longer than a busy server thinks, and than a large tile takes on a slow line.
const SILENCE: Duration = Duration::from_secs(20);
const LONGEST_ANSWER: Duration = Duration::from_secs(180);
/// A file may take this share of the memory. Unpacked it takes several times as much.
const FILE_SHARE: u64 = 4;

pub(crate) struct Tileset {
    reader: Reader,
    frame: Frame,
    /// Without any object: where it lies, and whom it credits.
    pub about: Arc<Scene>,
    /// Of its root.
    pub bounds: Aabb,
    /// The point over which a visit starts, if the user has named one.
    pub start: Option<DVec3>,
}

struct Reader {
    /// What to call the tileset, which is never its key.
    name: String,
    path: PathBuf,
    options: LoadOptions,
    access: Access,
    web: Option<Web>,
    bytes_from_disk: AtomicU64,
}

/// A tile in the scene's frame, and the way to its content.
#[derive(Clone)]
pub(crate) struct Listed {
    pub id: u64,
    pub parent: Option<u64>,
    pub bounds: Aabb,
    pub error: f64,
    pub adds: bool,
    links: Arc<[Link]>,
}

/// What a tile's links have led to.
pub(crate) struct Loaded {
    pub scene: Scene,
    /// Parents first.
    pub tiles: Vec<Listed>,
}

impl Listed {
    pub fn has_content(&self) -> bool {
        !self.links.is_empty()
    }
}

impl Reader {
    fn new(source: &Streamed) -> Parsed<Self> {
        let (options, bytes_from_disk) = (source.options.clone(), AtomicU64::new(0));
        let (path, web) = match source.url() {
            Some(url) => {
                let (address, most_bytes) = (Address::parse(url)?, source.memory_bytes / FILE_SHARE);
                let patience = Patience { silence: SILENCE, whole: LONGEST_ANSWER, most_bytes };
                (address.to_path(), Some(Web::new(&address, &source.headers, patience)?))
            }
            None if source.place.is_dir() => (source.place.join("tileset.json"), None),
            None => (source.place.clone(), None),
        };
        let access = Access::new(&path, options.root.as_deref());
        Ok(Self { name: source.shown(), path, options, access, web, bytes_from_disk })
    }

    /// Each file has a budget of its own, since a flight may read any number of them.
    fn read<T>(&self, job: &Job, work: impl FnOnce(Loader) -> Parsed<T>) -> Result<T> {
        let (budget, Self { options, access, .. }) = (&Budget::default(), self);
        let files = &mut Files::new(budget);
        files.remote = self.web.as_ref().map(|web| web as &dyn Remote);
        let (path, (scene, notes), progress) = (self.path.clone(), Default::default(), Progress::new(job).silent());
        let loader =
            Loader { options, is_alone: true, frame: None, job: progress, budget, files, access, path, scene, notes };
        let outcome = work(loader);
        self.bytes_from_disk.fetch_add(budget.read(), Relaxed);
        job.check()?;
        outcome.map_err(|cause| Error::file(&self.name, cause))
    }
}

impl Tileset {
    /// Reads the first file, and lists its tiles.
    pub fn open(source: &Streamed, job: &Job) -> Result<(Self, Vec<Listed>)> {
        source.options.validate()?;
        let reader = Reader::new(source).map_err(|cause| Error::file(source.shown(), cause))?;
        let (frame, about, tiles) = reader.read(job, |mut loader| {
            let bytes = format::unpacked(&loader.path, &loader)?;
            if !is_tileset(&text::decode(&bytes)) {
                return Err("is not the JSON of a 3D Tiles tileset, which alone can be streamed".into());
            }
            let root = tree::root(&json::standard(&bytes, loader.budget)?, &mut loader)?.ok_or("has no tiles")?;
            const NO_VOLUME: &str = "its root has no box, region or sphere, so it cannot be streamed";
            let volume = root.volume.ok_or(NO_VOLUME)?;
            let (frame, mut tiles) = (Frame::new(volume, source.degrees, source.options.unit_m())?, vec![]);
            list(root, (None, 0), frame.bounds_of(volume).ok_or(NO_VOLUME)?, &frame, &mut tiles);
            let bounds = tiles.first().ok_or("lies over 500 km from the place given with --at")?.bounds;
            let mut about = scene_of(loader, &frame);
            about.world.reach_over(bounds);
            Ok((frame, Arc::new(about), tiles))
        })?;
        let start =
            source.degrees.and_then(|it| frame.georeference()?.point_at(it.extend(0.0).into())).map(DVec3::from);
        Ok((Self { reader, frame, about, bounds: tiles[0].bounds, start }, tiles))
    }

    pub fn load(&self, Listed { id, bounds, links, .. }: &Listed, job: &Job) -> Result<Loaded> {
        self.reader.read(job, |mut loader| {
            let mut tiles = vec![];
            for (index, link) in links.iter().enumerate() {
                match link.follow(&mut loader)? {
                    // Its own children count up from zero.
                    Found::Tiles(Some(root)) => list(root, (Some(*id), !index), *bounds, &self.frame, &mut tiles),
                    Found::Tiles(None) => {}
                    Found::Content(content) => {
                        let draft = super::read_content(&content, loader.for_part(&content.path), &mut loader.notes)?;
                        loader.scene.append(draft)?;
                    }
                }
            }
            self.frame.place(&mut loader);
            Ok(Loaded { scene: scene_of(loader, &self.frame), tiles })
        })
    }

    /// All that has come over the line, or from the disk.
    pub fn fetched_bytes(&self) -> u64 {
        self.reader.web.as_ref().map_or(&self.reader.bytes_from_disk, |web| &web.bytes).load(Relaxed)
    }
}

/// Whether a tileset on disk is sure not to fit into the memory that is free. Anything else is not too large.
pub(crate) fn is_too_large(source: &Streamed, job: &Job) -> bool {
    let measure = |mut loader: Loader| {
        let head = loader.files.head(&loader.path)?;
        if !is_tileset(&text::decode(&head)) {
            return Ok(false);
        }
        let bytes = loader.read(&loader.path)?;
        match super::whole::choose(&json::standard(&bytes, loader.budget)?, &mut loader) {
            Ok(contents) => Ok(super::fits(super::least_bytes(&contents, &loader), usage::free_bytes()).is_err()),
            Err(fault) => Ok(matches!(fault, Fault::OverBudget(_))),
        }
    };
    Reader::new(source).is_ok_and(|reader| reader.read(job, measure).unwrap_or(false))
}

/// Adds a tile and those under it. Its id comes from its parent's and its number there, so it is the same in each visit.
/// Without a volume of its own it lies `within` its parent's.
fn list(node: Node, place: (Option<u64>, usize), within: Aabb, frame: &Frame, tiles: &mut Vec<Listed>) {
    let Node { volume, error, adds, links, children } = node;
    let bounds = volume.and_then(|volume| frame.bounds_of(volume)).unwrap_or(within);
    if bounds.is_empty() {
        return;
    }
    let id = BuildHasherDefault::<DefaultHasher>::default().hash_one(place);
    let error = if error >= 0.0 { error * frame.scale() } else { f64::INFINITY };
    tiles.push(Listed { id, parent: place.0, bounds, error, adds, links: links.into() });
    children.into_iter().enumerate().for_each(|(index, child)| list(child, (Some(id), index), bounds, frame, tiles));
}

fn scene_of(Loader { scene: draft, notes, .. }: Loader, frame: &Frame) -> Scene {
    draft.into_scene(SceneBuilder::default(), notes, frame.georeference().cloned(), vec![])
}
