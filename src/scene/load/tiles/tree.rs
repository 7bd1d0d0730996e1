//! Walks a tileset, with those that it names, and chooses the contents to load.

use std::path::{Path, PathBuf};

use glam::{DAffine3, DMat3, DMat4, DVec3};
use serde::Deserialize;
use serde_json::Value;

use super::implicit::{Place, Tiling};
use crate::scene::about::Record;
use crate::scene::load::files::{self, Wanted};
use crate::scene::load::gltf::Z_UP_FROM_Y_UP;
use crate::scene::load::json::{self, Number, floats};
use crate::scene::load::{Damage, Loader, Parsed, format, limits, text};

/// Charged for each tile, so that a few bytes cannot ask for endless tiles.
pub(super) const TILE_BYTES: u64 = 2048;

pub(super) struct Content {
    /// Its file, or that of the tileset in which it is `embedded`.
    pub path: PathBuf,
    pub embedded: Option<Vec<u8>>,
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
#[derive(Clone, Copy)]
struct Context<'a> {
    /// The tileset that it is written in.
    file: &'a Path,
    tileset_from_tile: DAffine3,
    tile_from_gltf: DMat3,
    /// Its children add to it, and do not replace it.
    adds: bool,
    depth: u64,
}

struct Walk<'a, 'b> {
    loader: &'a mut Loader<'b>,
    chosen: Vec<Content>,
    /// The tilesets that lead to the current tile.
    trail: Vec<PathBuf>,
}

pub(super) fn choose(text: &str, loader: &mut Loader) -> Parsed<Vec<Content>> {
    let (file, mut walk) = (loader.path.clone(), Walk { loader, chosen: vec![], trail: vec![] });
    let top = Context {
        file: &file,
        tileset_from_tile: DAffine3::IDENTITY,
        tile_from_gltf: Z_UP_FROM_Y_UP,
        adds: false,
        depth: 0,
    };
    walk.tileset(text, top)?;
    Ok(walk.chosen)
}

impl Walk<'_, '_> {
    fn tileset(&mut self, text: &str, context: Context) -> Parsed<()> {
        let Tileset { asset, root } = json::values(text, "3D Tiles").next().ok_or("is empty")??;
        self.loader.scene.credit(asset.copyright.as_deref().unwrap_or_default());
        let tile_from_gltf = match asset.gltf_up_axis.as_deref() {
            Some("Z" | "z") => DMat3::IDENTITY,
            Some("X" | "x") => DMat3::from_cols(DVec3::Z, DVec3::Y, DVec3::NEG_X),
            Some(_) => Z_UP_FROM_Y_UP,
            None => context.tile_from_gltf,
        };
        self.trail.push(context.file.canonicalize().unwrap_or_else(|_| context.file.into()));
        let walked = self.tile(&root, Context { tile_from_gltf, ..context });
        self.trail.pop();
        walked
    }

    fn tile(&mut self, tile: &Tile, mut context: Context) -> Parsed<()> {
        context.depth += 1;
        limits::NESTING.check(context.depth)?;
        if let Some(columns) = &tile.transform {
            context.tileset_from_tile *= DAffine3::from_mat4(DMat4::from_cols_array(&floats(columns)));
        }
        context.adds = tile.refine.as_ref().map_or(context.adds, |refine| refine.eq_ignore_ascii_case("ADD"));
        let DMat3 { x_axis, y_axis, z_axis } = context.tileset_from_tile.matrix3;
        let scale = x_axis.length().max(y_axis.length()).max(z_axis.length());
        let error = tile.geometric_error.map_or(f64::INFINITY, |error| error.0 * scale);
        let lists = [&tile.contents, &tile.extensions.multiple["contents"], &tile.extensions.multiple["content"]];
        let links = [&tile.content].into_iter().chain(lists.into_iter().filter_map(Value::as_array).flatten());
        let named = |(link, uri): (&Value, &str)| {
            let mut attributes = Record::default();
            [&link["metadata"], &tile.metadata].iter().for_each(|it| attributes.add_json("", &it["properties"]));
            self.loader.budget.charge(attributes.bytes() as u64).map(|()| Named { uri: uri.into(), attributes })
        };
        let contents = links.filter_map(|link| Some((link, uri_of(link)?))).map(named).collect::<Parsed<Vec<_>>>()?;
        match tile.implicit_tiling.as_ref().or(tile.extensions.implicit_tiling.as_ref()) {
            Some(tiling) => {
                let root = tiling.root(folder_of(context.file), self.loader)?;
                root.map_or(Ok(()), |root| self.implicit_tile(tiling, &root, &contents, error, context))
            }
            None => self.refine(&contents, error, context, |walk| {
                tile.children.iter().flatten().try_for_each(|it| walk.tile(it, context))
            }),
        }
    }

    fn implicit_tile(
        &mut self,
        tiling: &Tiling,
        place: &Place,
        templates: &[Named],
        error: f64,
        context: Context,
    ) -> Parsed<()> {
        self.refine(&tiling.contents(place, templates), error, context, |walk| {
            let children = tiling.children(place, folder_of(context.file), walk.loader)?;
            children.iter().try_for_each(|child| walk.implicit_tile(tiling, child, templates, error / 2.0, context))
        })
    }

    /// Chooses between a tile's contents and what `descend` finds below it.
    fn refine(
        &mut self,
        contents: &[Named],
        error: f64,
        context: Context,
        descend: impl FnOnce(&mut Self) -> Parsed<()>,
    ) -> Parsed<()> {
        let bytes = TILE_BYTES
            + contents.iter().map(|it| TILE_BYTES + (it.uri.len() + it.attributes.bytes()) as u64).sum::<u64>();
        self.loader.job.advance(0).and_then(|()| self.loader.budget.charge(bytes))?;
        let is_fine_enough = self.loader.options.geometric_error.is_some_and(|wanted| error <= wanted);
        let before = self.chosen.len();
        if is_fine_enough || context.adds {
            self.add_contents(contents, context)?;
            // A tile without content only groups others.
            return if is_fine_enough && self.chosen.len() > before { Ok(()) } else { descend(self) };
        }
        descend(self)?;
        if self.chosen.len() == before { self.add_contents(contents, context) } else { Ok(()) }
    }

    fn add_contents(&mut self, contents: &[Named], context: Context) -> Parsed<()> {
        for named in contents {
            match self.add_content(named, context) {
                Err(cause) if !cause.is_fatal() => {
                    self.loader.notes.add(Damage::BadFile, format_args!("{}: {cause}", text::excerpt(&named.uri)))
                }
                outcome => outcome?,
            }
        }
        Ok(())
    }

    fn add_content(&mut self, Named { uri, attributes }: &Named, context: Context) -> Parsed<()> {
        let embedded = files::embedded(uri).transpose()?;
        let find = || self.loader.find(folder_of(context.file), uri, Wanted::Tile);
        let path = if embedded.is_some() { context.file.to_owned() } else { find()? };
        if embedded.is_some() || matches!(&*files::ending_of(&path), "" | "json") {
            let bytes = embedded.clone().map_or_else(|| format::unpacked(&path, &self.loader.for_part(&path)), Ok)?;
            let is_binary = super::is_tile(&bytes) || bytes.starts_with(b"glTF");
            let text = json::standard(if is_binary { &[] } else { &bytes }, self.loader.budget)?;
            if text.contains("\"root\"") && !text.contains("\"accessors\"") {
                if embedded.is_none() && self.trail.contains(&path) {
                    return Err("the tilesets form a cycle".into());
                }
                return self.tileset(&text, Context { file: &path, ..context });
            }
        }
        let Context { tileset_from_tile, tile_from_gltf, .. } = context;
        self.chosen.push(Content { path, embedded, tileset_from_tile, tile_from_gltf, attributes: attributes.clone() });
        Ok(())
    }
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}
