//! Implicit tiling: a quadtree or an octree whose tiles are bits in subtree files, in Morton order level by level.

use std::sync::Arc;

use glam::DVec3;
use serde::Deserialize;
use serde_json::Value;

use super::tree::{Context, Link, Named, Node, TILE_BYTES, uri_of};
use super::volume::Volume;
use crate::geometry::Aabb;
use crate::scene::load::{At, Loader, Parsed, Wanted, files, format, json, text};

/// An octree's Morton indices fill 64 bits at 21 levels, and coordinates at 64.
const MOST_SUBTREE_LEVELS: u32 = 20;
const MOST_LEVELS: u32 = 63;
/// A subtree can hold millions of tiles. So many levels of it are spelt out at a time, which is at most 585.
const LEVELS_AT_A_TIME: u32 = 4;
const HEADER_BYTES: usize = 24;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Tiling {
    subdivision_scheme: String,
    subtree_levels: json::Number,
    available_levels: Option<json::Number>,
    /// The extension to version 1.0 has this instead.
    maximum_level: Option<json::Number>,
    subtrees: Value,
}

/// The tile that a tiling divides.
pub(super) struct Implicit {
    pub tiling: Tiling,
    pub templates: Vec<Named>,
    pub volume: Option<Volume>,
    pub error: f64,
    pub context: Context,
}

/// A tile of a tiling, and all that is under it.
pub(super) struct Branch {
    implicit: Arc<Implicit>,
    level: u32,
    coordinates: [u64; 3],
    /// `None` if it is the root of a subtree that has not been read.
    subtree: Option<Arc<Subtree>>,
    /// Among the tiles of its level in the subtree.
    morton: u64,
}

struct Subtree {
    tiles: Availability,
    contents: Vec<Availability>,
    children: Availability,
}

enum Availability {
    All(bool),
    Bits(Vec<u8>),
}

impl Availability {
    fn has(&self, index: u64) -> bool {
        match self {
            Self::All(all) => *all,
            Self::Bits(bytes) => bytes.get((index / 8) as usize).is_some_and(|byte| byte >> (index % 8) & 1 == 1),
        }
    }
}

impl Tiling {
    fn branches(&self) -> u64 {
        if self.subdivision_scheme.eq_ignore_ascii_case("OCTREE") { 8 } else { 4 }
    }

    fn subtree_levels(&self) -> u32 {
        self.subtree_levels.0 as u32
    }

    fn levels(&self) -> u32 {
        let levels = self.available_levels.map(|it| it.0).or(self.maximum_level.map(|it| it.0 + 1.0));
        levels.map_or(MOST_LEVELS, |levels| MOST_LEVELS.min(levels as u32))
    }
}

impl Implicit {
    pub fn root(self, loader: &Loader) -> Parsed<Option<Node>> {
        if !(1..=MOST_SUBTREE_LEVELS).contains(&self.tiling.subtree_levels()) {
            return Err(format!("subtreeLevels is not from 1 to {MOST_SUBTREE_LEVELS}").into());
        }
        Branch { implicit: Arc::new(self), level: 0, coordinates: [0; 3], subtree: None, morton: 0 }.read(loader)
    }
}

impl Branch {
    /// `None` if the tile does not exist.
    pub fn read(&self, loader: &Loader) -> Parsed<Option<Node>> {
        let Implicit { tiling, templates, error, context, .. } = &*self.implicit;
        let subtree = self.subtree.clone().map_or_else(|| self.read_subtree(loader).map(Arc::new), Ok)?;
        if !subtree.tiles.has(self.index()) {
            return Ok(None);
        }
        loader.budget.charge(size_of_val(&templates[..]) as u64)?;
        let available = templates.iter().zip(&subtree.contents).filter(|(_, bits)| bits.has(self.index()));
        let contents = available.map(|(it, _)| Named { uri: self.filled(&it.uri), ..it.clone() }).collect();
        let mut node = context.node(self.volume(), error / f64::from(self.level).exp2(), contents, loader)?;
        let (level, branches) = (self.level + 1, tiling.branches());
        for branch in (0..branches).filter(|_| level < tiling.levels()) {
            let (implicit, morton) = (Arc::clone(&self.implicit), self.morton * branches + branch);
            let coordinates = [0, 1, 2].map(|axis| 2 * self.coordinates[axis] + (branch >> axis & 1));
            let child = Self { implicit, level, coordinates, subtree: Some(Arc::clone(&subtree)), morton };
            node.children.extend(match level % tiling.subtree_levels() {
                0 => subtree.children.has(morton).then(|| Self { subtree: None, morton: 0, ..child }.deferred()),
                inner if inner % LEVELS_AT_A_TIME == 0 => subtree.tiles.has(child.index()).then(|| child.deferred()),
                _ => child.read(loader)?,
            });
        }
        Ok(Some(node))
    }

    /// A tile in its place that only leads to it.
    fn deferred(self) -> Node {
        Node {
            volume: self.volume(),
            error: f64::INFINITY,
            adds: true,
            links: vec![Link::Implicit(self)],
            children: vec![],
        }
    }

    /// The tile's bit in its subtree.
    fn index(&self) -> u64 {
        let tiling = &self.implicit.tiling;
        (tiling.branches().pow(self.level % tiling.subtree_levels()) - 1) / (tiling.branches() - 1) + self.morton
    }

    fn volume(&self) -> Option<Volume> {
        let side = (-f64::from(self.level)).exp2();
        let size = DVec3::new(side, side, if self.implicit.tiling.branches() == 8 { side } else { 1.0 });
        let min = DVec3::from(self.coordinates.map(|it| it as f64)) * size;
        Some(self.implicit.volume?.part(Aabb { min, max: min + size }))
    }

    fn read_subtree(&self, loader: &Loader) -> Parsed<Subtree> {
        let uri = self.filled(uri_of(&self.implicit.tiling.subtrees).unwrap_or_default());
        loader.budget.charge(TILE_BYTES + uri.len() as u64)?;
        let path = loader.find(self.implicit.context.folder(), &uri, Wanted::Tile);
        path.and_then(|path| Subtree::read(&loader.for_part(&path))).at(text::excerpt(files::unkeyed(&uri)))
    }

    fn filled(&self, template: &str) -> String {
        let [x, y, z] = self.coordinates;
        let values = [("{level}", self.level.into()), ("{x}", x), ("{y}", y), ("{z}", z)];
        values.iter().fold(template.into(), |uri: String, (name, value)| uri.replace(name, &value.to_string()))
    }
}

impl Subtree {
    /// From the loader's file, which is JSON, or a header with JSON and one buffer.
    fn read(loader: &Loader) -> Parsed<Self> {
        let bytes = format::unpacked(&loader.path, loader)?;
        let (text, own_buffer) = match bytes.split_at_checked(HEADER_BYTES).filter(|_| bytes.starts_with(b"subt")) {
            Some((header, rest)) => {
                let length = bytemuck::pod_read_unaligned::<u64>(&header[8..16]).to_le();
                rest.split_at_checked(length as usize).ok_or("is cut short")?
            }
            None => (&bytes[..], &[][..]),
        };
        let document: Value =
            json::values(&json::standard(text, loader.budget)?, "subtree").next().ok_or("is empty")??;
        let whole = |value: &Value| value.as_f64().map(|number| number as usize);
        let availability = |entry: &Value| {
            let Some(view) = whole(entry.get("bitstream").unwrap_or(&entry["bufferView"])) else {
                return Ok(Availability::All(whole(&entry["constant"]) == Some(1)));
            };
            let view = &document["bufferViews"][view];
            let buffer = match document["buffers"][whole(&view["buffer"]).unwrap_or(0)]["uri"].as_str() {
                Some(uri) => &loader.fetch(uri, Wanted::Buffer)?,
                None => own_buffer,
            };
            let [start, length] = ["byteOffset", "byteLength"].map(|key| whole(&view[key]).unwrap_or(0));
            let bits = buffer.get(start..start.saturating_add(length)).ok_or("its bits lie outside their buffer")?;
            loader.budget.claim(length as u64).map(|()| Availability::Bits(bits.to_vec()))
        };
        let contents = &document["contentAvailability"];
        let contents = contents.as_array().map_or(std::slice::from_ref(contents), Vec::as_slice);
        Ok(Self {
            tiles: availability(&document["tileAvailability"])?,
            contents: contents.iter().map(availability).collect::<Parsed<_>>()?,
            children: availability(&document["childSubtreeAvailability"])?,
        })
    }
}
