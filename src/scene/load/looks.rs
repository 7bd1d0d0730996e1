//! How the surfaces of the city formats look, before that becomes a material.

use std::collections::BTreeMap;

use super::images::{self, Decoded, Encoded};
use super::{Loader, Parsed};
use crate::scene::{Alpha, Material, Texture};

/// Glass that the file does not describe further lets this much through, of 255.
const GLASS_TRANSPARENCY: u8 = 140;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Look {
    /// sRGB, as `0xRRGGBB`.
    pub color: u32,
    /// From 0 for none to 255.
    pub transparency: u8,
    pub picture: Option<Picture>,
    pub two_sided: bool,
}

/// One of the draft's textures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Picture {
    pub texture: u32,
    pub has_alpha: bool,
}

impl Look {
    pub fn plain(color: u32) -> Self {
        Self { color, ..Self::default() }
    }

    pub fn glass(color: u32) -> Self {
        Self { color, transparency: GLASS_TRANSPARENCY, ..Self::default() }
    }

    /// With what an X3D material gives, each from 0 to 1. The least transparency counts.
    pub fn with_material(self, diffuse: Option<[f64; 3]>, transparency: f64) -> Self {
        let packed = |color: u32, &channel: &f64| color << 8 | u32::from((channel * 255.0).round() as u8);
        let color = diffuse.map_or(self.color, |channels| channels.iter().fold(0, packed));
        Self { color, transparency: self.transparency.max((transparency * 255.0).ceil() as u8), ..self }
    }

    pub fn with_picture(self, picture: Picture) -> Self {
        Self { color: 0xFFFFFF, picture: Some(picture), ..self }
    }

    pub fn is_opaque(&self) -> bool {
        self.transparency == 0 && !self.picture.is_some_and(|picture| picture.has_alpha)
    }

    pub fn material(self) -> Material {
        let mut material = Material::from_srgb(self.color);
        material.base_color[3] = 1.0 - f32::from(self.transparency) / 255.0;
        let alpha = match self.transparency {
            0 if self.is_opaque() => Alpha::Opaque,
            0 => Alpha::Mask(0.5),
            _ => Alpha::Blend,
        };
        Material { texture: self.picture.map(|it| it.texture), alpha, two_sided: self.two_sided, ..material }
    }
}

/// A texture as CityGML and CityJSON name it.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Reference {
    pub uri: String,
    pub wrap_mode: String,
}

/// The pictures in the same order. `None` where one cannot be read.
pub(super) fn read_pictures(references: &[Reference], loader: &mut Loader) -> Parsed<Vec<Option<Picture>>> {
    let decoded = images::read_all(references, |it, loader| Encoded::fetched(&it.uri, loader), loader)?;
    let mut pictures = BTreeMap::new();
    let mut add = |reference: &Reference, Decoded { image, has_alpha }| {
        let wrap = match reference.wrap_mode.as_str() {
            "mirror" => wgpu_types::AddressMode::MirrorRepeat,
            "clamp" | "border" | "none" => wgpu_types::AddressMode::ClampToEdge,
            _ => wgpu_types::AddressMode::Repeat,
        };
        Picture {
            texture: loader.scene.add_texture(Texture { wrap: [wrap; 2], ..Texture::repeating(image) }),
            has_alpha,
        }
    };
    let picture = |it| *pictures.entry(it).or_insert_with(|| Some(add(it, decoded.get(it)?.clone())));
    Ok(references.iter().map(picture).collect())
}

/// One of `choices`, always the same for a name.
pub(super) fn pick<T: Copy>(choices: &[T], name: &str) -> T {
    let hash = name.bytes().fold(0u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x9E37_79B1));
    choices[(hash >> 16) as usize % choices.len()]
}
