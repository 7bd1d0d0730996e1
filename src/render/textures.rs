//! The textures of a scene or a tile on the GPU, with mipmaps and samplers.

use std::borrow::Cow;
use std::sync::{Arc, LazyLock};

use glam::Vec4;
use image::RgbaImage;
use rustc_hash::FxHashMap;

use super::target::view_of;
use super::uniforms::layout_of;
use crate::Result;
use crate::gpu::Gpu;
use crate::scene::Texture;

pub(super) struct Textures {
    /// One for each of the scene's textures, then a white one.
    bindings: Vec<wgpu::BindGroup>,
}

impl Textures {
    /// wgpu makes one layout of equal ones, so any thread can ask for its own.
    pub fn layout(gpu: &Gpu) -> wgpu::BindGroupLayout {
        let colors = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        layout_of(gpu, &[colors, wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering)])
    }

    /// Tells `copied` the size of each texture that it has uploaded.
    pub fn new(gpu: &Gpu, textures: &[Texture], mut copied: impl FnMut(usize) -> Result<()>) -> Result<Self> {
        let layout = &Self::layout(gpu);
        let white = Texture {
            image: Arc::new(RgbaImage::from_pixel(1, 1, image::Rgba([255; 4]))),
            wrap: [wgpu::AddressMode::Repeat; 2],
            mag_filter: wgpu::FilterMode::Nearest,
            min_filter: wgpu::FilterMode::Nearest,
            mipmap_filter: None,
        };
        let (mut images, mut samplers) = (FxHashMap::default(), FxHashMap::default());
        let mut bindings = Vec::new();
        for texture in textures.iter().chain([&white]) {
            let image = images.entry(Arc::as_ptr(&texture.image)).or_insert_with(|| upload(gpu, &texture.image));
            let sampling = (texture.wrap, texture.mag_filter, texture.min_filter, texture.mipmap_filter);
            let sampler = samplers.entry(sampling).or_insert_with(|| sampler(gpu, texture));
            bindings.push(gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: Some("texture"),
                layout,
                entries: &[
                    wgpu::BindGroupEntry { binding: 0, resource: wgpu::BindingResource::TextureView(image) },
                    wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::Sampler(sampler) },
                ],
            }));
            gpu.check().and_then(|()| copied(texture.image.len()))?;
        }
        Ok(Self { bindings })
    }

    pub fn binding(&self, texture: Option<u32>) -> &wgpu::BindGroup {
        &self.bindings[texture.map_or(self.bindings.len() - 1, |texture| texture as usize)]
    }
}

fn sampler(gpu: &Gpu, texture: &Texture) -> wgpu::Sampler {
    gpu.device.create_sampler(&wgpu::SamplerDescriptor {
        address_mode_u: texture.wrap[0],
        address_mode_v: texture.wrap[1],
        mag_filter: texture.mag_filter,
        min_filter: texture.min_filter,
        mipmap_filter: texture.mipmap_filter.unwrap_or_default(),
        // A level of exactly 0 would select the magnifying filter.
        lod_max_clamp: if texture.mipmap_filter.is_some() { 32.0 } else { 0.25 },
        ..Default::default()
    })
}

/// An image that is too large for the device starts at the first mipmap that fits.
fn upload(gpu: &Gpu, image: &RgbaImage) -> wgpu::TextureView {
    let extent = |it: &RgbaImage| wgpu::Extent3d { width: it.width(), height: it.height(), depth_or_array_layers: 1 };
    let mut level = Cow::Borrowed(image);
    while level.width().max(level.height()) > gpu.device.limits().max_texture_dimension_2d {
        level = Cow::Owned(halved(&level));
    }
    let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: Some("base colour"),
        size: extent(&level),
        mip_level_count: extent(&level).max_mips(wgpu::TextureDimension::D2),
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba8UnormSrgb,
        usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        view_formats: &[],
    });
    for mip_level in 0..texture.mip_level_count() {
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * level.width()), ..Default::default() };
        let place = wgpu::TexelCopyTextureInfo { mip_level, ..texture.as_image_copy() };
        gpu.queue.write_texture(place, level.as_raw(), layout, extent(&level));
        level = Cow::Owned(halved(&level));
    }
    view_of(&texture)
}

/// The next mipmap. It averages light, not sRGB values, which would darken a texture with distance.
fn halved(image: &RgbaImage) -> RgbaImage {
    static LIGHT: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|byte| (byte as f32 / 255.0).powf(2.2)));
    let light = |x: u32, y: u32| {
        let [red, green, blue, alpha] = image.get_pixel(x.min(image.width() - 1), y.min(image.height() - 1)).0;
        Vec4::new(LIGHT[red as usize], LIGHT[green as usize], LIGHT[blue as usize], alpha.into())
    };
    let byte = |light: f32| LIGHT.partition_point(|&step| step < light).min(255) as u8;
    RgbaImage::from_fn((image.width() / 2).max(1), (image.height() / 2).max(1), |x, y| {
        let (x, y) = (2 * x, 2 * y);
        let mean = (light(x, y) + light(x + 1, y) + light(x, y + 1) + light(x + 1, y + 1)) / 4.0;
        image::Rgba([byte(mean.x), byte(mean.y), byte(mean.z), mean.w.round() as u8])
    })
}
