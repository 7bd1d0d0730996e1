//! glTF materials, reduced to a base colour, its texture, and whether they block sight.

use std::collections::BTreeMap;

use glam::{Affine2, Vec2};
use gltf::json::material::AlphaMode;
use gltf::json::texture::{Info, MagFilter, MinFilter, Sampler, WrappingMode};
use gltf::json::validation::Checked;
use wgpu_types::{AddressMode, FilterMode, MipmapFilterMode};

use super::buffers::Buffers;
use super::document::{Document, entry};
use crate::scene::load::images::{self, Decoded, Encoded};
use crate::scene::load::{Damage, Loader, Parsed, Picture, json};
use crate::scene::{Alpha, Material, Mesh, Part, Texture};

/// Older extensions that make a material see-through, whatever its alpha mode.
const SEE_THROUGH: [&str; 2] = ["KHR_blend", "ADOBE_materials_thin_transparency"];

/// Adds the document's materials under their own indices, then the default one.
///
/// Exporters mark solid things as blended or masked. Returns the opaque twin of each such material whose alpha is 1.
pub(super) fn add_all(buffers: &Buffers, loader: &mut Loader) -> Parsed<BTreeMap<u32, u32>> {
    let (textures, mut twins) = (add_textures(buffers, loader)?, vec![]);
    for material in &buffers.document.materials {
        let (base_color, texture) = base(material);
        let extensions = material.extensions.as_ref();
        let is_clear = extensions.is_some_and(|it| SEE_THROUGH.iter().any(|&name| it.others.contains_key(name)));
        let picture = texture.map(|texture| textures.get(&texture.index.value()));
        let material = Material {
            base_color: base_color.map(|channel| channel.clamp(0.0, 1.0)),
            texture: picture.flatten().map(|it| it.texture),
            alpha: match material.alpha_mode {
                _ if is_clear => Alpha::Blend,
                Checked::Valid(AlphaMode::Opaque) => Alpha::Opaque,
                Checked::Valid(AlphaMode::Mask) => Alpha::Mask(material.alpha_cutoff.unwrap_or_default().0),
                Checked::Valid(AlphaMode::Blend) | Checked::Invalid => Alpha::Blend,
            },
            transmission: extensions.and_then(|it| it.transmission.as_ref()).map_or(0.0, |it| it.transmission_factor.0),
            two_sided: material.double_sided,
        };
        // A texture that cannot be read may have had holes.
        let is_full = base_color[3] >= 1.0 && picture.is_none_or(|it| it.is_some_and(|it| !it.has_alpha));
        let index = loader.scene.add_material(material.clone());
        if is_full && !is_clear && matches!(material.alpha, Alpha::Blend | Alpha::Mask(..=1.0)) {
            twins.push((index, Material { alpha: Alpha::Opaque, ..material }));
        }
    }
    loader.scene.add_material(Material::solid([1.0; 3]));
    Ok(twins.into_iter().map(|(index, twin)| (index, loader.scene.add_material(twin))).collect())
}

/// Gives the opaque `twins` to the parts whose vertex colours have no alpha either.
pub(super) fn make_solid(Mesh { parts, triangles, colors, .. }: &mut Mesh, twins: &BTreeMap<u32, u32>) {
    for Part { triangles: range, material } in parts {
        let mut vertices = triangles[range.start as usize..range.end as usize].iter().flatten();
        let is_full = |&vertex: &u32| colors.get(vertex as usize).is_none_or(|color| color[3] == u8::MAX);
        *material = *twins.get(material).filter(|_| vertices.all(is_full)).unwrap_or(material);
    }
}

/// The attribute that places a material's texture, and its `KHR_texture_transform`.
pub(super) fn mapping(material: &gltf::json::Material) -> Option<(String, Affine2)> {
    let info = base(material).1?;
    let moved = info.extensions.as_ref().and_then(|extensions| extensions.texture_transform.as_ref());
    let set = moved.and_then(|moved| moved.tex_coord).unwrap_or(info.tex_coord);
    let transform = moved.map_or(Affine2::IDENTITY, |moved| {
        Affine2::from_scale_angle_translation(moved.scale.0.into(), -moved.rotation.0, Vec2::from(moved.offset.0))
    });
    Some((format!("TEXCOORD_{set}"), transform))
}

fn base(material: &gltf::json::Material) -> ([f32; 4], Option<&Info>) {
    let metallic = &material.pbr_metallic_roughness;
    match material.extensions.as_ref().and_then(|extensions| extensions.pbr_specular_glossiness.as_ref()) {
        Some(glossy) => (glossy.diffuse_factor.0, glossy.diffuse_texture.as_ref()),
        None => (metallic.base_color_factor.0, metallic.base_color_texture.as_ref()),
    }
}

/// Each texture that is a base colour and can be read. No other image is touched.
fn add_textures(buffers: &Buffers, loader: &mut Loader) -> Parsed<BTreeMap<usize, Picture>> {
    let document = buffers.document;
    let mut textures_by_image = BTreeMap::<usize, BTreeMap<usize, Sampler>>::new();
    for index in document.materials.iter().filter_map(|material| Some(base(material).1?.index.value())) {
        match source(document, index) {
            Ok((image, sampler)) => drop(textures_by_image.entry(image).or_default().insert(index, sampler)),
            Err(cause) => loader.notes.add(Damage::BadTexture, format_args!("texture {index}: {cause}")),
        }
    }
    let fetch = |index: usize, loader: &Loader| match &document.images[index] {
        image if let Some(uri) = &image.uri => {
            let Encoded { name, bytes } = Encoded::fetched(uri, loader);
            Encoded { name: format!("image {index}: {name}"), bytes }
        }
        image => {
            let bytes = image.buffer_view.ok_or_else(|| "has no data".into()).and_then(|view| buffers.view(view));
            Encoded { name: format!("image {index}"), bytes: bytes.map(Into::into) }
        }
    };
    let mut added = BTreeMap::new();
    for (source, Decoded { image, has_alpha }) in images::read_all(textures_by_image.keys().copied(), fetch, loader)? {
        for (&index, sampler) in &textures_by_image[&source] {
            let texture = loader.scene.add_texture(sampled(Texture::repeating(image.clone()), sampler));
            added.insert(index, Picture { texture, has_alpha });
        }
    }
    Ok(added)
}

fn source(document: &Document, texture: usize) -> Parsed<(usize, Sampler)> {
    let texture = entry(&document.textures, "texture", texture)?;
    let other = ["EXT_texture_webp", "KHR_texture_basisu"].map(|name| json::index(&texture.extensions[name]["source"]));
    let image = texture.source.or(other[0]).or(other[1]).ok_or("has no PNG, JPEG, WebP or KTX2 image")?;
    entry(&document.images, "image", image)?;
    let sampler = texture.sampler.map(|sampler| entry(&document.samplers, "sampler", sampler)).transpose()?;
    Ok((image, sampler.cloned().unwrap_or_default()))
}

fn sampled(texture: Texture, sampler: &Sampler) -> Texture {
    let wrap = [sampler.wrap_s, sampler.wrap_t].map(|wrap| match wrap {
        Checked::Valid(WrappingMode::ClampToEdge) => AddressMode::ClampToEdge,
        Checked::Valid(WrappingMode::MirroredRepeat) => AddressMode::MirrorRepeat,
        _ => AddressMode::Repeat,
    });
    let (min_filter, mipmap_filter) = match sampler.min_filter.unwrap_or(Checked::Invalid) {
        Checked::Valid(MinFilter::Nearest) => (FilterMode::Nearest, None),
        Checked::Valid(MinFilter::Linear) => (FilterMode::Linear, None),
        Checked::Valid(MinFilter::NearestMipmapNearest) => (FilterMode::Nearest, Some(MipmapFilterMode::Nearest)),
        Checked::Valid(MinFilter::LinearMipmapNearest) => (FilterMode::Linear, Some(MipmapFilterMode::Nearest)),
        Checked::Valid(MinFilter::NearestMipmapLinear) => (FilterMode::Nearest, Some(MipmapFilterMode::Linear)),
        _ => (FilterMode::Linear, Some(MipmapFilterMode::Linear)),
    };
    let is_sharp = sampler.mag_filter == Some(Checked::Valid(MagFilter::Nearest));
    let mag_filter = if is_sharp { FilterMode::Nearest } else { FilterMode::Linear };
    Texture { wrap, mag_filter, min_filter, mipmap_filter, ..texture }
}
