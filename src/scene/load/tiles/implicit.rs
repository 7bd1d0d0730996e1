//! Implicit tiling: a quadtree or an octree whose tiles are bits in subtree files, in Morton order level by level.

use std::path::Path;
use std::rc::Rc;

use serde::Deserialize;
use serde_json::Value;

use super::tree::{Named, TILE_BYTES, uri_of};
use crate::scene::load::files::Wanted;
use crate::scene::load::{At, Damage, Loader, Parsed, format, json, text};

/// An octree's Morton indices fill 64 bits at 21 levels, and coordinates at 64.
const MOST_SUBTREE_LEVELS: u32 = 20;
const MOST_LEVELS: u32 = 63;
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

/// A tile that exists.
pub(super) struct Place {
    level: u32,
    coordinates: [u64; 3],
    subtree: Rc<Subtree>,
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

    /// The tile's bit in its subtree.
    fn index(&self, place: &Place) -> u64 {
        (self.branches().pow(place.level % self.subtree_levels()) - 1) / (self.branches() - 1) + place.morton
    }

    pub fn root(&self, folder: &Path, loader: &mut Loader) -> Parsed<Option<Place>> {
        if !(1..=MOST_SUBTREE_LEVELS).contains(&self.subtree_levels()) {
            return Err(format!("subtreeLevels is not from 1 to {MOST_SUBTREE_LEVELS}").into());
        }
        self.subtree_root(0, [0; 3], folder, loader)
    }

    /// The tile's contents, from the tileset's `templates`.
    pub fn contents(&self, place: &Place, templates: &[Named]) -> Vec<Named> {
        let available = templates.iter().zip(&place.subtree.contents).filter(|(_, bits)| bits.has(self.index(place)));
        available.map(|(it, _)| Named { uri: filled(&it.uri, place.level, place.coordinates), ..it.clone() }).collect()
    }

    pub fn children(&self, place: &Place, folder: &Path, loader: &mut Loader) -> Parsed<Vec<Place>> {
        let levels = self.available_levels.map(|it| it.0).or(self.maximum_level.map(|it| it.0 + 1.0));
        let (level, mut children) = (place.level + 1, vec![]);
        if level >= levels.map_or(MOST_LEVELS, |levels| MOST_LEVELS.min(levels as u32)) {
            return Ok(children);
        }
        for branch in 0..self.branches() {
            let coordinates = [0, 1, 2].map(|axis| 2 * place.coordinates[axis] + (branch >> axis & 1));
            let morton = place.morton * self.branches() + branch;
            if !level.is_multiple_of(self.subtree_levels()) {
                let child = Place { level, coordinates, subtree: place.subtree.clone(), morton };
                children.extend(place.subtree.tiles.has(self.index(&child)).then_some(child));
            } else if place.subtree.children.has(morton) {
                match self.subtree_root(level, coordinates, folder, loader) {
                    Err(cause) if !cause.is_fatal() => loader.notes.add(Damage::BadFile, cause),
                    root => children.extend(root?),
                }
            }
        }
        Ok(children)
    }

    fn subtree_root(&self, level: u32, coordinates: [u64; 3], folder: &Path, loader: &Loader) -> Parsed<Option<Place>> {
        let uri = filled(uri_of(&self.subtrees).unwrap_or_default(), level, coordinates);
        loader.budget.charge(TILE_BYTES + uri.len() as u64)?;
        let subtree = loader.find(folder, &uri, Wanted::Tile).and_then(|path| Subtree::read(&loader.for_part(&path)));
        let subtree = Rc::new(subtree.at(text::excerpt(&uri))?);
        Ok(subtree.tiles.has(0).then_some(Place { level, coordinates, subtree, morton: 0 }))
    }
}

fn filled(template: &str, level: u32, [x, y, z]: [u64; 3]) -> String {
    let values = [("{level}", level.into()), ("{x}", x), ("{y}", y), ("{z}", z)];
    values.iter().fold(template.into(), |uri: String, (name, value)| uri.replace(name, &value.to_string()))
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
