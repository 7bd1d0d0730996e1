//! The pipelines of shaders/draw.wgsl, each compiled when it is first needed.

use bytemuck::{Pod, Zeroable};
use rustc_hash::FxHashMap;

use super::Target;
use super::list::{Instance, Vertex, filled_buffer};
use super::sketch::Point;
use super::target::DEPTH_FORMAT;
use crate::gpu::Gpu;

/// Mirrors `Uniforms` in shaders/draw.wgsl, which explains the fields.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Uniforms {
    pub clip_from_eye: [f32; 16],
    pub right: [f32; 3],
    pub haze_per_m: f32,
    pub up: [f32; 3],
    pub ground_y: f32,
    pub forward: [f32; 3],
    pub gamma: f32,
    pub origin: [f32; 3],
    pub opacity: f32,
    pub paving: [f32; 2],
    pub depth_scale: f32,
    pub padding: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Program {
    Plain,
    Textured,
    Masked,
    Tint,
    Mark,
    Depth,
    Sky,
    Sketch,
}

/// What a pipeline writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Output {
    Depth,
    DepthAndColor,
    /// Colour blended over what is there, unless that is nearer.
    Blend,
    /// Colour blended only over what is nearer.
    BlendBehind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Recipe {
    pub program: Program,
    pub output: Output,
    pub two_sided: bool,
}

pub(super) struct Pipelines {
    gpu: Gpu,
    shader: wgpu::ShaderModule,
    uniforms_layout: wgpu::BindGroupLayout,
    pub texture_layout: wgpu::BindGroupLayout,
    layout: wgpu::PipelineLayout,
    compiled: FxHashMap<(Recipe, wgpu::TextureFormat, u32), wgpu::RenderPipeline>,
}

impl Pipelines {
    pub fn new(gpu: &Gpu) -> Self {
        let group = |visibility, types: &[wgpu::BindingType]| {
            let entry = |(&ty, binding)| wgpu::BindGroupLayoutEntry { binding, visibility, ty, count: None };
            let entries: Vec<_> = types.iter().zip(0..).map(entry).collect();
            gpu.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries })
        };
        // With the size given here, wgpu checks it against the shader's.
        let uniforms = wgpu::BindingType::Buffer {
            ty: wgpu::BufferBindingType::Uniform,
            has_dynamic_offset: false,
            min_binding_size: wgpu::BufferSize::new(size_of::<Uniforms>() as u64),
        };
        let texture = wgpu::BindingType::Texture {
            sample_type: wgpu::TextureSampleType::Float { filterable: true },
            view_dimension: wgpu::TextureViewDimension::D2,
            multisampled: false,
        };
        let sampler = wgpu::BindingType::Sampler(wgpu::SamplerBindingType::Filtering);
        let uniforms_layout = group(wgpu::ShaderStages::VERTEX_FRAGMENT, &[uniforms]);
        let texture_layout = group(wgpu::ShaderStages::FRAGMENT, &[texture, sampler]);
        let layout = gpu.device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&uniforms_layout), Some(&texture_layout)],
            ..Default::default()
        });
        let shader = gpu.shader("draw", &[include_str!("../../shaders/draw.wgsl")]);
        Self { gpu: gpu.clone(), shader, uniforms_layout, texture_layout, layout, compiled: FxHashMap::default() }
    }

    pub fn bind(&self, uniforms: &Uniforms) -> wgpu::BindGroup {
        let buffer = filled_buffer(&self.gpu, bytemuck::bytes_of(uniforms), wgpu::BufferUsages::UNIFORM);
        self.gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.uniforms_layout,
            entries: &[wgpu::BindGroupEntry { binding: 0, resource: buffer.as_entire_binding() }],
        })
    }

    pub fn get(&mut self, recipe: Recipe, target: &Target) -> &wgpu::RenderPipeline {
        let key = (recipe, target.color.format(), target.samples());
        if !self.compiled.contains_key(&key) {
            self.compiled.insert(key, self.compile(recipe, target));
        }
        &self.compiled[&key]
    }

    fn compile(&self, recipe: Recipe, target: &Target) -> wgpu::RenderPipeline {
        use wgpu::VertexStepMode as Step;
        let buffer = |size: usize, step_mode, attributes| {
            Some(wgpu::VertexBufferLayout { array_stride: size as u64, step_mode, attributes })
        };
        let vertex = wgpu::vertex_attr_array![0 => Float32x3, 1 => Snorm16x4, 2 => Float32x2, 3 => Unorm8x4];
        let instance = wgpu::vertex_attr_array![4 => Float32x4, 5 => Float32x4, 6 => Float32x4, 7 => Unorm8x4];
        let point = wgpu::vertex_attr_array![0 => Float32x3, 1 => Unorm8x4];
        let surfaces = [
            buffer(size_of::<Vertex>(), Step::Vertex, &vertex[..]),
            buffer(size_of::<Instance>(), Step::Instance, &instance),
        ];
        let points = [buffer(size_of::<Point>(), Step::Vertex, &point)];
        let (vertex, fragment, buffers): (_, _, &[_]) = match recipe.program {
            Program::Plain => ("surface_vertex", "plain_fragment", &surfaces),
            Program::Textured => ("surface_vertex", "textured_fragment", &surfaces),
            Program::Masked => ("surface_vertex", "masked_fragment", &surfaces),
            Program::Tint => ("surface_vertex", "tint_fragment", &surfaces),
            Program::Mark => ("surface_vertex", "mark_fragment", &surfaces),
            Program::Depth => ("surface_vertex", "depth_fragment", &surfaces),
            Program::Sky => ("sky_vertex", "sky_fragment", &[]),
            Program::Sketch => ("sketch_vertex", "sketch_fragment", &points),
        };
        let blends = matches!(recipe.output, Output::Blend | Output::BlendBehind);
        let behind = recipe.output == Output::BlendBehind;
        self.gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some(fragment),
            layout: Some(&self.layout),
            vertex: wgpu::VertexState {
                module: &self.shader,
                entry_point: Some(vertex),
                compilation_options: Default::default(),
                buffers,
            },
            primitive: wgpu::PrimitiveState {
                cull_mode: (!recipe.two_sided).then_some(wgpu::Face::Back),
                ..Default::default()
            },
            depth_stencil: Some(wgpu::DepthStencilState {
                format: DEPTH_FORMAT,
                depth_write_enabled: Some(!blends),
                depth_compare: Some(if behind {
                    wgpu::CompareFunction::Less
                } else {
                    wgpu::CompareFunction::GreaterEqual
                }),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: wgpu::MultisampleState { count: target.samples(), ..Default::default() },
            fragment: Some(wgpu::FragmentState {
                module: &self.shader,
                entry_point: Some(fragment),
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState {
                    format: target.color.format(),
                    blend: blends.then_some(wgpu::BlendState::ALPHA_BLENDING),
                    write_mask: if recipe.output == Output::Depth {
                        wgpu::ColorWrites::empty()
                    } else {
                        wgpu::ColorWrites::ALL
                    },
                })],
            }),
            multiview_mask: None,
            cache: None,
        })
    }
}
