//! Reads a tile tree, a file at a time. Whole loading and streaming follow its links as far as each needs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine3, DMat3, DMat4, DVec3};
use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::implicit::{Branch, Implicit, Tiling};
use super::volume::{Stated, Volume, stretch_of};
use crate::scene::load::gltf::Z_UP_FROM_Y_UP;
use crate::scene::load::json::{self, Number, floats};
use crate::scene::load::{At, Loader, Parsed, Record, Wanted, files, format, limits, text};

/// Charged for each tile, so that a few bytes cannot ask for endless tiles.
pub(super) const TILE_BYTES: u64 = 2048;

/// A tile, with those under it that are known without reading more.
pub(super) struct Node {
    /// `None` if it is not stated, or of a kind that is not known.
    pub volume: Option<Volume>,
    pub error: f64,
    /// Its children add to it, and do not replace it.
    pub adds: bool,
    pub links: Vec<Link>,
    pub children: Vec<Node>,
}

pub(super) enum Link {
    Named(Named, Context),
    Implicit(Branch),
}

/// What a link leads to.
pub(super) enum Found {
    Content(Content),
    Tiles(Option<Node>),
}

pub(super) struct Content {
    /// Its file, or that of the tileset in which it is embedded.
    pub path: PathBuf,
    /// `None` if the file is still to be read.
    pub bytes: Option<Vec<u8>>,
    pub tileset_from_tile: DAffine3,
    pub tile_from_gltf: DMat3,
    /// The metadata of the content and of its tile.
    pub attributes: Record,
}

#[derive(Deserialize)]
struct Tileset {
    asset: Asset,
    root: Tile,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Asset {
    gltf_up_axis: Option<String>,
    copyright: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Tile {
    /// Whole loading does not need it, so one that makes no sense is no fault.
    bounding_volume: Option<Box<RawValue>>,
    transform: Option<Box<[Number; 16]>>,
    geometric_error: Option<Number>,
    refine: Option<String>,
    content: Value,
    contents: Value,
    children: Option<Vec<Tile>>,
    implicit_tiling: Option<Tiling>,
    metadata: Value,
    extensions: Extensions,
}

/// What version 1.1 took over.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Extensions {
    #[serde(rename = "3DTILES_implicit_tiling")]
    implicit_tiling: Option<Tiling>,
    #[serde(rename = "3DTILES_multiple_contents")]
    multiple: Value,
}

/// `None` for an empty content, which exporters give to a tile that only groups others.
pub(super) fn uri_of(content: &Value) -> Option<&str> {
    [&content["uri"], &content["url"], content].iter().filter_map(|it| it.as_str()).find(|it| !it.trim().is_empty())
}

/// A content as its tile names it.
#[derive(Clone)]
pub(super) struct Named {
    pub uri: String,
    pub attributes: Record,
}

/// What a tile takes from those above it.
#[derive(Clone)]
pub(super) struct Context {
    /// The tilesets that lead to it. The last is the one that it is written in.
    trail: Arc<[PathBuf]>,
    tileset_from_tile: DAffine3,
    tile_from_gltf: DMat3,
    adds: bool,
    depth: u64,
}

impl Context {
    fn file(&self) -> &Path {
        &self.trail[self.trail.len() - 1]
    }

    pub fn folder(&self) -> &Path {
        self.file().parent().unwrap_or(self.file())
    }

    /// A tile without children so far.
    pub fn node(&self, volume: Option<Volume>, error: f64, contents: Vec<Named>, loader: &Loader) -> Parsed<Node> {
        let bytes = contents.iter().map(|it| TILE_BYTES + (it.uri.len() + it.attributes.bytes()) as u64);
        loader.job.advance(0).and_then(|()| loader.budget.charge(TILE_BYTES + bytes.sum::<u64>()))?;
        let links = contents.into_iter().map(|named| Link::Named(named, self.clone())).collect();
        Ok(Node { volume, error, adds: self.adds, links, children: vec![] })
    }
}

/// It may as well be glTF, whose nodes can have any name.
pub(super) fn is_tileset(text: &str) -> bool {
    text.trim_start().starts_with('{') && text.contains("\"root\"") && !text.contains("\"accessors\"")
}

/// The tiles in the loader's own file. `None` if there are none.
pub(super) fn root(text: &str, loader: &mut Loader) -> Parsed<Option<Node>> {
    let (trail, tileset_from_tile) = ([loader.path.clone()].into(), DAffine3::IDENTITY);
    tileset(text, Context { trail, tileset_from_tile, tile_from_gltf: Z_UP_FROM_Y_UP, adds: false, depth: 0 }, loader)
}

fn tileset(text: &str, context: Context, loader: &mut Loader) -> Parsed<Option<Node>> {
    let Tileset { asset, root } = json::values(text, "3D Tiles").next().ok_or("is empty")??;
    loader.scene.credit(asset.copyright.as_deref().unwrap_or_default());
    let tile_from_gltf = match asset.gltf_up_axis.as_deref() {
        Some("Z" | "z") => DMat3::IDENTITY,
        Some("X" | "x") => DMat3::from_cols(DVec3::Z, DVec3::Y, DVec3::NEG_X),
        Some(_) => Z_UP_FROM_Y_UP,
        None => context.tile_from_gltf,
    };
    node_of(root, Context { tile_from_gltf, ..context }, loader)
}

fn node_of(tile: Tile, mut context: Context, loader: &Loader) -> Parsed<Option<Node>> {
    context.depth += 1;
    limits::NESTING.check(context.depth)?;
    if let Some(columns) = &tile.transform {
        context.tileset_from_tile *= DAffine3::from_mat4(DMat4::from_cols_array(&floats(columns)));
    }
    context.adds = tile.refine.as_ref().map_or(context.adds, |refine| refine.eq_ignore_ascii_case("ADD"));
    let error = tile.geometric_error.map_or(f64::INFINITY, |error| error.0 * stretch_of(context.tileset_from_tile));
    let volume =
        json::parse(tile.bounding_volume.as_deref()).and_then(|it: Stated| it.placed(context.tileset_from_tile));
    let lists = [&tile.contents, &tile.extensions.multiple["contents"], &tile.extensions.multiple["content"]];
    let links = [&tile.content].into_iter().chain(lists.into_iter().filter_map(Value::as_array).flatten());
    let mut shared = Record::default();
    shared.add_json("", &tile.metadata["properties"]);
    let named = |(link, uri): (&Value, &str)| {
        let mut attributes = Record::default();
        attributes.add_json("", &link["metadata"]["properties"]);
        shared.iter().for_each(|(name, value)| attributes.add(name, value));
        loader.budget.charge(attributes.bytes() as u64).map(|()| Named { uri: uri.into(), attributes })
    };
    let contents = links.filter_map(|link| Some((link, uri_of(link)?))).map(named).collect::<Parsed<Vec<_>>>()?;
    if let Some(tiling) = tile.implicit_tiling.or(tile.extensions.implicit_tiling) {
        return Implicit { tiling, templates: contents, volume, error, context }.root(loader);
    }
    let node = context.node(volume, error, contents, loader)?;
    let children = tile.children.into_iter().flatten().map(|child| node_of(child, context.clone(), loader));
    Ok(Some(Node { children: children.filter_map(Result::transpose).collect::<Parsed<_>>()?, ..node }))
}

impl Link {
    /// Reads a tileset or a subtree, but content only if it takes that to tell it from those.
    pub fn follow(&self, loader: &mut Loader) -> Parsed<Found> {
        match self {
            Self::Named(named, context) => follow(named, context, loader).at(text::excerpt(files::unkeyed(&named.uri))),
            Self::Implicit(branch) => branch.read(loader).map(Found::Tiles),
        }
    }
}

fn follow(Named { uri, attributes }: &Named, context: &Context, loader: &mut Loader) -> Parsed<Found> {
    let mut bytes = files::embedded(uri).transpose()?;
    let is_embedded = bytes.is_some();
    let path =
        if is_embedded { context.file().to_owned() } else { loader.find(context.folder(), uri, Wanted::Tile)? };
    let is_remote = loader.files.remote.is_some();
    if !is_embedded && (is_remote || matches!(&*files::ending_of(&path), "" | "json")) {
        bytes = Some(format::unpacked(&path, &loader.for_part(&path))?);
    }
    if let Some(bytes) = bytes.as_ref().filter(|bytes| !super::is_tile(bytes) && !bytes.starts_with(b"glTF")) {
        let text = json::standard(bytes, loader.budget)?;
        if is_tileset(&text) {
            // Only the first file's path is not canonical yet.
            let is_first = || !is_remote && context.trail[0].canonicalize().is_ok_and(|first| first == path);
            if !is_embedded && (context.trail.contains(&path) || is_first()) {
                return Err("the tilesets form a cycle".into());
            }
            let trail = context.trail.iter().cloned().chain([path]).collect();
            return tileset(&text, Context { trail, ..context.clone() }, loader).map(Found::Tiles);
        }
    }
    let (Context { tileset_from_tile, tile_from_gltf, .. }, attributes) = (context.clone(), attributes.clone());
    let bytes = bytes.filter(|_| is_embedded || is_remote);
    Ok(Found::Content(Content { path, bytes, tileset_from_tile, tile_from_gltf, attributes }))
}
