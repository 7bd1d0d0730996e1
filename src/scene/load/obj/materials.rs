//! Turns the MTL definitions that a model uses into the scene's materials and textures.

use glam::Affine2;
use image::{Pixel, RgbaImage, imageops};
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use wgpu_types::AddressMode;

use super::library::{Definition, Library, Map};
use super::model::Model;
use crate::scene::load::images::{self, Decoded, Encoded};
use crate::scene::load::looks::pick;
use crate::scene::load::{Damage, Loader, Parsed, Wanted};
use crate::scene::{Alpha, Material, Texture};

/// For materials whose colour is unknown, so that they can still be told apart.
const STAND_INS: [u32; 6] = [0xC9C2B4, 0xB5A48E, 0xA9AFB5, 0xC4A08A, 0x9FA893, 0x928C86];
const PLAIN_GREY: f32 = 0.6;

/// Adds the materials under the indices that faces use. Returns the mapping of each that has a texture.
pub(super) fn add_all(model: &Model, loader: &mut Loader) -> Parsed<Vec<Option<Affine2>>> {
    let (library, undefined) = (Library::read(&model.libraries, loader)?, Definition::default());
    let mut names: Vec<_> = model.materials.keys().collect();
    names.sort_by_key(|&name| model.materials[name]);
    let mut define = |name: &String| {
        let definition = library.get(name);
        // Blender writes these two for a face without a material.
        if definition.is_none() && !library.is_incomplete && !["", "None", "(null)"].contains(&name.as_str()) {
            loader.notes.add(Damage::MissingMaterial, name);
        }
        definition.unwrap_or(&undefined)
    };
    let definitions: Vec<_> = names.iter().map(|name| define(name)).collect();
    let images = read_images(&definitions, loader)?;

    let mut mappings = vec![];
    for ((name, definition), Maps { image, lacks_mask }) in names.into_iter().zip(definitions).zip(images) {
        let map = definition.color_map.as_ref().or(definition.alpha_map.as_ref()).filter(|_| image.is_some());
        let is_cut_out = lacks_mask || image.as_ref().is_some_and(|it| it.has_alpha);
        let texture = image.zip(map).map(|(Decoded { image, .. }, map)| {
            let wrap = if map.is_clamped { AddressMode::ClampToEdge } else { AddressMode::Repeat };
            loader.scene.add_texture(Texture { wrap: [wrap; 2], ..Texture::repeating(image) })
        });
        // Many exporters write a black `Kd` beside a colour map.
        let mut material = match definition.color.filter(|&color| color != [0.0; 3] || definition.color_map.is_none()) {
            Some(color) => Material::solid(color),
            None if texture.is_some() || !model.colors.is_empty() => Material::solid([1.0; 3]),
            None if name.is_empty() => Material::solid([PLAIN_GREY; 3]),
            None => Material::from_srgb(pick(&STAND_INS, name)),
        };
        material.base_color[3] = definition.opacity.unwrap_or(1.0);
        let alpha = match () {
            _ if material.base_color[3] < 1.0 => Alpha::Blend,
            _ if is_cut_out => Alpha::Mask(0.5),
            _ => Alpha::Opaque,
        };
        let transmission = definition.transmission();
        loader.scene.add_material(Material { texture, alpha, transmission, two_sided: true, ..material });
        mappings.push(map.map(|map| map.transform));
    }
    Ok(mappings)
}

struct Maps {
    /// A definition's colour and alpha maps as one.
    image: Option<Decoded>,
    /// It has an alpha map that cannot be used, and which may have had holes.
    lacks_mask: bool,
}

fn read_images(definitions: &[&Definition], loader: &mut Loader) -> Parsed<Vec<Maps>> {
    let mut files = IndexMap::new();
    let mut number_of = |Map { name, folder, .. }: &Map| {
        let path = loader.find(folder, name, Wanted::Picture);
        let entry = files.entry(path.clone().map_err(|_| name.clone()));
        let number = entry.index();
        entry.or_insert_with(|| (name.clone(), path));
        number
    };
    let maps = definitions.iter().map(|definition| [&definition.color_map, &definition.alpha_map]);
    let pairs: Vec<_> = maps.map(|maps| maps.map(|map| map.as_ref().map(&mut number_of))).collect();
    let fetch = |number: usize, loader: &Loader| {
        let (name, path) = files[number].clone();
        Encoded { name, bytes: path.and_then(|path| loader.read(&path)).map(Into::into) }
    };
    let (decoded, mut joined) = (images::read_all(0..files.len(), fetch, loader)?, FxHashMap::default());
    let maps = |pair: [Option<usize>; 2]| {
        let [color, mask] = pair.map(|number| decoded.get(&number?));
        if let Some(mask) = mask.filter(|_| pair[0] != pair[1] && !joined.contains_key(&pair)) {
            loader.budget.claim(color.unwrap_or(mask).image.len() as u64)?;
            joined.insert(pair, Decoded::new(with_alpha(color.map(|it| &*it.image), mask)));
        }
        Ok(Maps { image: joined.get(&pair).or(color).cloned(), lacks_mask: pair[1].is_some() && mask.is_none() })
    };
    pairs.into_iter().map(maps).collect()
}

/// The colours, or white, with the mask's own alpha, or with its brightness if it has none.
fn with_alpha(color: Option<&RgbaImage>, Decoded { image: mask, has_alpha }: &Decoded) -> RgbaImage {
    let white = || RgbaImage::from_pixel(mask.width(), mask.height(), image::Rgba([255; 4]));
    let mut image = color.map_or_else(white, Clone::clone);
    let mask = imageops::resize(&**mask, image.width(), image.height(), imageops::FilterType::Nearest);
    for (pixel, mask) in image.pixels_mut().zip(mask.pixels()) {
        pixel[3] = if *has_alpha { mask[3] } else { mask.to_luma()[0] };
    }
    image
}
