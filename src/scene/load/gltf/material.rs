//! glTF materials, reduced to a base colour and to whether they block sight.

use gltf::json::material::AlphaMode;
use gltf::json::validation::Checked;

use crate::scene::{Alpha, Material};

pub(super) fn convert(material: &gltf::json::Material) -> Material {
    let extensions = material.extensions.as_ref();
    let transmission = extensions.and_then(|extensions| extensions.transmission.as_ref());
    Material {
        base_color: material.pbr_metallic_roughness.base_color_factor.0,
        texture: None,
        alpha: match material.alpha_mode {
            Checked::Valid(AlphaMode::Opaque) => Alpha::Opaque,
            Checked::Valid(AlphaMode::Mask) => Alpha::Mask(material.alpha_cutoff.unwrap_or_default().0),
            Checked::Valid(AlphaMode::Blend) | Checked::Invalid => Alpha::Blend,
        },
        transmission: transmission.map_or(0.0, |transmission| transmission.transmission_factor.0),
        two_sided: material.double_sided,
    }
}
