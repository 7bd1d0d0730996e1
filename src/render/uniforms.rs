//! What the programs read besides their vertices: the uniforms, and the textures that earlier passes have drawn.

use bytemuck::{Pod, Zeroable};
use glam::Vec3Swizzles;

use super::Picture;
use super::list::filled_buffer;
use super::picture::Daylight;
use super::target::{DEPTH_FORMAT, offside};
use super::textures::Textures;
use crate::gpu::Gpu;

/// A multiple of `PAVING_M` in shaders/draw/backdrop.wgsl.
const PAVING_PERIOD_M: f64 = 64.0;
/// The share of a colour that an outline takes close by.
const OUTLINE_STRENGTH: f32 = 0.6;

pub(super) const NO_CUTAWAY: f32 = f32::MAX;
pub(super) const SURVEY_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg32Uint;
pub(super) const RELIEF_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rg8Unorm;

/// Mirrors `Uniforms` in shaders/draw/frame.wgsl, which explains the fields.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Uniforms {
    pub clip_from_eye: [f32; 16],
    pub shadow_from_eye: [[f32; 16]; 2],
    right: [f32; 3],
    haze_per_m: f32,
    up: [f32; 3],
    ground_y: f32,
    forward: [f32; 3],
    gamma: f32,
    pub origin: [f32; 3],
    pub opacity: f32,
    sun: [f32; 3],
    greyness: f32,
    sunlight: [f32; 3],
    daylight: f32,
    haze: [f32; 3],
    scale: f32,
    paving: [f32; 2],
    pub shadow_reach: [f32; 2],
    pub shadow_texel: [f32; 2],
    pub depth_scale: f32,
    near: f32,
    pixel: f32,
    occlusion: f32,
    outlines: f32,
    pub cutaway: f32,
}

impl Uniforms {
    /// All but the shadows' and the list's part.
    pub fn of(picture: &Picture, format: wgpu::TextureFormat) -> Self {
        let (view, light) = (picture.view, Daylight::of(picture.sun));
        let [right, up, forward] = view.ray_basis().map(|axis| axis.as_vec3().into());
        Self {
            clip_from_eye: view.clip_from_eye().to_cols_array(),
            right,
            haze_per_m: picture.haze_m.recip() as f32,
            up,
            ground_y: (picture.ground_y - view.pose.position.y) as f32,
            forward,
            gamma: if format.is_srgb() { 1.0 } else { 1.0 / 2.2 },
            opacity: 1.0,
            sun: picture.sun.as_vec3().into(),
            greyness: picture.greyness,
            sunlight: light.sunlight.into(),
            daylight: light.sky,
            haze: light.haze.into(),
            scale: picture.scale as f32,
            paving: (view.pose.position.xz() % (PAVING_PERIOD_M * picture.scale)).as_vec2().into(),
            depth_scale: 1.0,
            near: view.near as f32,
            pixel: view.pixel_m() as f32,
            occlusion: picture.effects.ambient_occlusion.into(),
            outlines: OUTLINE_STRENGTH * f32::from(picture.effects.outlines),
            cutaway: picture.cutaway.map_or(NO_CUTAWAY, |height| (height - view.pose.position.y) as f32),
            ..Self::zeroed()
        }
    }
}

/// The textures of earlier passes, where there are any.
#[derive(Clone, Default)]
pub(super) struct Inputs {
    pub shadows: Option<[wgpu::TextureView; 2]>,
    pub survey: Option<wgpu::TextureView>,
    pub relief: Option<wgpu::TextureView>,
}

/// The layouts of the two bind groups, and what it takes to fill the first.
pub(super) struct Binder {
    gpu: Gpu,
    pub frame_layout: wgpu::BindGroupLayout,
    pub texture_layout: wgpu::BindGroupLayout,
    shadow_sampler: wgpu::Sampler,
    /// Stand in for a missing shadow map, survey and relief.
    blanks: [wgpu::TextureView; 3],
}

/// Buffers serve both stages, and all else only fragments.
pub(super) fn layout_of(gpu: &Gpu, types: &[wgpu::BindingType]) -> wgpu::BindGroupLayout {
    let entry = |(&ty, binding)| {
        let is_buffer = matches!(ty, wgpu::BindingType::Buffer { .. });
        let visibility = if is_buffer { wgpu::ShaderStages::VERTEX_FRAGMENT } else { wgpu::ShaderStages::FRAGMENT };
        wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None }
    };
    let entries: Vec<_> = types.iter().zip(0..).map(entry).collect();
    gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
}

impl Binder {
    pub fn new(gpu: &Gpu) -> Self {
        use wgpu::{BindingType, SamplerBindingType, TextureSampleType};
        // With the size given here, wgpu checks it against the shader's.
        let uniforms = BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: wgpu::BufferSize::new(size_of::<Uniforms>() as u64),
        };
        let [depths, words, colors] =
            [TextureSampleType::Depth, TextureSampleType::Uint, TextureSampleType::Float { filterable: true }].map(
                |sample_type| BindingType::Texture {
                    sample_type,
                    view_dimension: wgpu::TextureViewDimension::D2,
                    multisampled: false,
                },
            );
        let comparison = BindingType::Sampler(SamplerBindingType::Comparison);
        Self {
            gpu: gpu.clone(),
            frame_layout: layout_of(gpu, &[uniforms, depths, depths, comparison, words, colors]),
            texture_layout: Textures::layout(gpu),
            shadow_sampler: gpu.device.create_sampler(&wgpu::SamplerDescriptor {
                mag_filter: wgpu::FilterMode::Linear,
                min_filter: wgpu::FilterMode::Linear,
                compare: Some(wgpu::CompareFunction::GreaterEqual),
                ..Default::default()
            }),
            blanks: [DEPTH_FORMAT, SURVEY_FORMAT, RELIEF_FORMAT].map(|format| offside(gpu, [1, 1], format)),
        }
    }

    pub fn bind(&self, uniforms: &Uniforms, inputs: &Inputs) -> wgpu::BindGroup {
        use wgpu::BindingResource::{Sampler, TextureView};
        let buffer = filled_buffer(&self.gpu, bytemuck::bytes_of(uniforms), wgpu::BufferUsages::UNIFORM);
        let [no_shadows, no_survey, no_relief] = &self.blanks;
        let [near, far] = inputs.shadows.as_ref().map_or([no_shadows; 2], <[_; 2]>::each_ref);
        let resources = [
            buffer.as_entire_binding(),
            TextureView(near),
            TextureView(far),
            Sampler(&self.shadow_sampler),
            TextureView(inputs.survey.as_ref().unwrap_or(no_survey)),
            TextureView(inputs.relief.as_ref().unwrap_or(no_relief)),
        ];
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let layout = &self.frame_layout;
        self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries })
    }
}
