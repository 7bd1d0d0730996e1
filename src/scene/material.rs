//! How surfaces look, and whether they block sight.

/// How a material's alpha is used.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Alpha {
    Opaque,
    /// Cut away where alpha is below the value.
    Mask(f32),
    Blend,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Material {
    /// Linear RGBA.
    pub base_color: [f32; 4],
    /// An index into the scene's textures, multiplied with the base colour.
    pub texture: Option<u32>,
    pub alpha: Alpha,
    /// The share of light that passes through, as in `KHR_materials_transmission`.
    pub transmission: f32,
    pub two_sided: bool,
}

impl Material {
    /// Opaque and one-sided, from linear RGB.
    pub fn solid([red, green, blue]: [f32; 3]) -> Self {
        Self {
            base_color: [red, green, blue, 1.0],
            texture: None,
            alpha: Alpha::Opaque,
            transmission: 0.0,
            two_sided: false,
        }
    }

    /// Like [`Self::solid`], from `0xRRGGBB`.
    pub fn from_srgb(color: u32) -> Self {
        Self::solid([16, 8, 0].map(|shift| linear(f32::from((color >> shift) as u8) / 255.0)))
    }

    /// Whether its drawn sides hide what is behind them. Drawing and visibility both go by this.
    pub fn blocks(&self) -> bool {
        self.alpha == Alpha::Opaque && self.transmission <= 0.0
    }
}

/// A channel from 0 to 1, without sRGB's gamma.
pub(super) fn linear(channel: f32) -> f32 {
    channel.powf(2.2)
}

/// An sRGB image and how to sample it.
#[cfg(feature = "formats")]
#[derive(Clone, Debug)]
pub(crate) struct Texture {
    pub image: std::sync::Arc<image::RgbaImage>,
    /// Along u and v.
    pub wrap: [wgpu_types::AddressMode; 2],
    pub mag_filter: wgpu_types::FilterMode,
    pub min_filter: wgpu_types::FilterMode,
    /// `None` samples the full-size image only.
    pub mipmap_filter: Option<wgpu_types::MipmapFilterMode>,
}

#[cfg(feature = "formats")]
impl Texture {
    /// Tiled, smooth and with mipmaps.
    pub fn repeating(image: std::sync::Arc<image::RgbaImage>) -> Self {
        Self {
            image,
            wrap: [wgpu_types::AddressMode::Repeat; 2],
            mag_filter: wgpu_types::FilterMode::Linear,
            min_filter: wgpu_types::FilterMode::Linear,
            mipmap_filter: Some(wgpu_types::MipmapFilterMode::Linear),
        }
    }
}
