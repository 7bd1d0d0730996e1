//! Materials and textures as glTF. Only those that an exported triangle uses are written, each once.

use std::io;
use std::sync::Arc;

use gltf::json::texture::{
    CLAMP_TO_EDGE, LINEAR, LINEAR_MIPMAP_LINEAR, LINEAR_MIPMAP_NEAREST, MIRRORED_REPEAT, NEAREST,
    NEAREST_MIPMAP_LINEAR, NEAREST_MIPMAP_NEAREST, REPEAT,
};
use rustc_hash::FxHashMap;
use serde::Serialize;
use serde_json::{Value, json};
use wgpu_types::{AddressMode, FilterMode, MipmapFilterMode};

use super::glb::Data;
use crate::Scene;
use crate::scene::{Alpha, Texture};

pub(super) const TRANSMISSION: &str = "KHR_materials_transmission";

#[derive(Default, Serialize)]
pub(super) struct Appearance {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    materials: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    textures: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    samplers: Vec<Value>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    images: Vec<Value>,
    #[serde(skip)]
    written_materials: FxHashMap<u32, usize>,
    #[serde(skip)]
    written_images: FxHashMap<*const image::RgbaImage, usize>,
    #[serde(skip)]
    pub uses_transmission: bool,
}

impl Appearance {
    /// The file's index for one of the scene's materials.
    pub fn material(&mut self, scene: &Scene, index: u32, data: &mut Data) -> io::Result<usize> {
        if let Some(&written) = self.written_materials.get(&index) {
            return Ok(written);
        }
        let material = &scene.materials[index as usize];
        let mut entry = json!({
            "pbrMetallicRoughness": { "baseColorFactor": material.base_color, "metallicFactor": 0 },
            "doubleSided": material.two_sided,
        });
        match material.alpha {
            Alpha::Opaque => {}
            Alpha::Mask(cutoff) => (entry["alphaMode"], entry["alphaCutoff"]) = ("MASK".into(), cutoff.into()),
            Alpha::Blend => entry["alphaMode"] = "BLEND".into(),
        }
        if material.transmission > 0.0 {
            entry["extensions"][TRANSMISSION]["transmissionFactor"] = material.transmission.into();
            self.uses_transmission = true;
        }
        if let Some(texture) = material.texture {
            let texture = self.texture(&scene.textures[texture as usize], data)?;
            entry["pbrMetallicRoughness"]["baseColorTexture"]["index"] = texture.into();
        }
        self.written_materials.insert(index, self.materials.len());
        self.materials.push(entry);
        Ok(self.materials.len() - 1)
    }

    fn texture(&mut self, texture: &Texture, data: &mut Data) -> io::Result<usize> {
        let source = *self.written_images.entry(Arc::as_ptr(&texture.image)).or_insert(self.images.len());
        if source == self.images.len() {
            let mut png = vec![];
            texture
                .image
                .write_with_encoder(image::codecs::png::PngEncoder::new(&mut png))
                .map_err(io::Error::other)?;
            self.images.push(json!({ "bufferView": data.view(png), "mimeType": "image/png" }));
        }
        let [wrap_s, wrap_t] = texture.wrap.map(|wrap| match wrap {
            AddressMode::Repeat => REPEAT,
            AddressMode::MirrorRepeat => MIRRORED_REPEAT,
            AddressMode::ClampToEdge | AddressMode::ClampToBorder => CLAMP_TO_EDGE,
        });
        let filter = |filter, mipmap_filter| match (filter, mipmap_filter) {
            (FilterMode::Nearest, None) => NEAREST,
            (FilterMode::Linear, None) => LINEAR,
            (FilterMode::Nearest, Some(MipmapFilterMode::Nearest)) => NEAREST_MIPMAP_NEAREST,
            (FilterMode::Linear, Some(MipmapFilterMode::Nearest)) => LINEAR_MIPMAP_NEAREST,
            (FilterMode::Nearest, Some(MipmapFilterMode::Linear)) => NEAREST_MIPMAP_LINEAR,
            (FilterMode::Linear, Some(MipmapFilterMode::Linear)) => LINEAR_MIPMAP_LINEAR,
        };
        let (mag, min) = (filter(texture.mag_filter, None), filter(texture.min_filter, texture.mipmap_filter));
        self.samplers.push(json!({ "wrapS": wrap_s, "wrapT": wrap_t, "magFilter": mag, "minFilter": min }));
        self.textures.push(json!({ "source": source, "sampler": self.samplers.len() - 1 }));
        Ok(self.textures.len() - 1)
    }
}
