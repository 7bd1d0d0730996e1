//! 3D Tiles 1.0 and 1.1, loaded [`whole`] from disk or `streamed`.
//!
//! The tree is walked first, to choose the contents. Each of those then loads into a draft of its own, on all cores,
//! in the tileset's coordinates: Z up, and mostly earth-centred.

mod content;
mod features;
mod implicit;
mod instances;
#[cfg(feature = "viewer")]
pub(crate) mod streamed;
mod tables;
mod tree;
mod volume;
mod whole;

use glam::DAffine3;
use tree::Content;

use super::gltf::Z_UP_FROM_Y_UP;
use super::options::Y_UP_FROM_Z_UP;
use super::{At, Damage, Draft, Fault, Loader, Notes, Parsed, format, limits, projection};
use crate::scene::about::earth;
use crate::scene::usage;

const ADVICE: &str = "--stream fetches only what is seen, and --geometric-error M stops at coarser tiles";
/// Meshes take at least this many times their size on disk, since the numbers in files are packed.
const LEAST_GROWTH: u64 = 2;

pub(super) fn is_tile(bytes: &[u8]) -> bool {
    [b"b3dm", b"i3dm", b"cmpt", b"pnts"].iter().any(|magic| bytes.starts_with(*magic))
}

/// A tile without its tileset.
pub(super) fn read_tile(bytes: &[u8], loader: &mut Loader) -> Parsed<()> {
    content::read(bytes, Z_UP_FROM_Y_UP, 0, loader)?;
    locate(loader)
}

pub(super) fn read_tileset(text: &str, loader: &mut Loader) -> Parsed<()> {
    read_contents(text, loader).map_err(|fault| match fault {
        Fault::OverBudget(cause) => Fault::OverBudget(format!("{cause}: {ADVICE}")),
        other => other,
    })?;
    locate(loader)
}

fn fits(bytes: u64, free: Option<u64>) -> Parsed<()> {
    match free.filter(|&free| bytes > free) {
        Some(free) => Err(format!("needs more than the {} MiB of memory that are free: {ADVICE}", free >> 20).into()),
        None => Ok(()),
    }
}

fn least_bytes(contents: &[Content], loader: &Loader) -> u64 {
    let own_files = contents.iter().filter(|content| content.bytes.is_none());
    own_files.filter_map(|content| loader.files.length(&content.path).ok()).sum::<u64>().saturating_mul(LEAST_GROWTH)
}

fn read_contents(text: &str, loader: &mut Loader) -> Parsed<()> {
    let (contents, free) = (whole::choose(text, loader)?, usage::free_bytes());
    fits(least_bytes(&contents, loader), free)?;

    let parent = loader.for_part(&loader.path);
    let drafts = loader.in_parallel("loading tiles", contents, |content, notes| {
        fits(parent.budget.claimed(), free)?;
        match read_content(&content, parent.for_part(&content.path), notes) {
            Err(cause) if cause.is_fatal() => Err(cause),
            draft => Ok(draft),
        }
    })?;
    if let Some(Err(cause)) = drafts.first().filter(|_| drafts.iter().all(Result::is_err)) {
        return Err(cause.clone());
    }
    let mut drafts =
        drafts.into_iter().filter_map(|draft| draft.map_err(|cause| loader.notes.add(Damage::BadFile, cause)).ok());
    drafts.try_for_each(|draft| loader.scene.append(draft))
}

fn read_content(content: &Content, mut loader: Loader, notes: &mut Notes) -> Parsed<Draft> {
    let name = content.path.file_name().unwrap_or_default().to_string_lossy();
    // Servers keep tiles gzipped, and downloads often stay so.
    let bytes = content.bytes.clone().map_or_else(|| format::unpacked(&content.path, &loader), Ok).at(&name)?;
    content::read(&bytes, content.tile_from_gltf, 0, &mut loader).and(loader.budget.check()).at(&name)?;
    loader.scene.transform(content.tileset_from_tile);
    loader.scene.describe_if_bare(&content.attributes);
    if !loader.scene.objects.iter().all(|object| limits::is_usable_transform(&object.world_from_mesh)) {
        return Err("its transform is not finite").at(name);
    }
    notes.merge(loader.notes.within(&name));
    Ok(loader.scene)
}

fn locate(loader: &mut Loader) -> Parsed<()> {
    if earth::is_near_surface(loader.scene.bounds().centre()) {
        projection::locate_centred(loader);
        return Ok(());
    }
    loader.scene.transform(DAffine3::from_mat3(Y_UP_FROM_Z_UP * loader.options.unit_m()));
    projection::locate_model(loader)
}
