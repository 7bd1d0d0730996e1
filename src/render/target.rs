//! What a picture is drawn into.

use crate::gpu::Gpu;
use crate::{Error, Result};

pub(super) const DEPTH_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Depth32Float;
const IMAGE_FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8Unorm;

/// What a pipeline must know of the textures that it draws into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Formats {
    pub color: Option<wgpu::TextureFormat>,
    pub has_depth: bool,
    pub samples: u32,
}

/// A colour texture with its depth buffer.
pub(crate) struct Target {
    pub color: wgpu::Texture,
    /// With antialiasing, what is drawn into and then resolved to `color`.
    multisampled: Option<wgpu::TextureView>,
    depth: wgpu::Texture,
}

impl Target {
    /// An off-screen target.
    pub fn image(gpu: &Gpu, size: [u32; 2], antialias: bool) -> Result<Self> {
        let ([width, height], most) = (size, gpu.device.limits().max_texture_dimension_2d);
        if width.max(height) > most {
            return Err(Error::gpu(format_args!("{width}x{height} is too large: a side can be at most {most} pixels")));
        }
        let target = Self::over(gpu, attachment(gpu, size, IMAGE_FORMAT, 1), antialias, None);
        gpu.check().map(|()| target)
    }

    /// A target that draws into `color`, with the buffers of `last` if they fit.
    pub fn over(gpu: &Gpu, color: wgpu::Texture, antialias: bool, last: Option<Self>) -> Self {
        let (size, format) = ([color.width(), color.height()], color.format());
        let able = |format| gpu.adapter.get_texture_format_features(format).flags.sample_count_supported(4);
        let samples = if antialias && able(format) && able(DEPTH_FORMAT) { 4 } else { 1 };
        match last.filter(|last| last.size() == size && last.samples() == samples) {
            Some(last) => Self { color, ..last },
            None => Self {
                color,
                multisampled: (samples > 1).then(|| view_of(&attachment(gpu, size, format, samples))),
                depth: attachment(gpu, size, DEPTH_FORMAT, samples),
            },
        }
    }

    pub fn size(&self) -> [u32; 2] {
        [self.depth.width(), self.depth.height()]
    }

    pub(super) fn formats(&self) -> Formats {
        Formats { color: Some(self.color.format()), has_depth: true, samples: self.samples() }
    }

    fn samples(&self) -> u32 {
        self.depth.sample_count()
    }

    /// Clears the target, to transparent black and infinite depth, and starts to draw.
    pub(super) fn begin<'a>(&self, encoder: &'a mut wgpu::CommandEncoder) -> wgpu::RenderPass<'a> {
        let color = view_of(&self.color);
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: self.multisampled.as_ref().unwrap_or(&color),
                depth_slice: None,
                resolve_target: self.multisampled.as_ref().map(|_| &color),
                ops: wgpu::Operations::default(),
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &view_of(&self.depth),
                depth_ops: Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Discard }),
                stencil_ops: None,
            }),
            ..Default::default()
        })
    }

    /// Waits for the pixels of an off-screen target.
    pub fn read(&self, gpu: &Gpu) -> Result<image::RgbaImage> {
        /// Rows a readback: at most 32 MB, whatever the size.
        const BAND: u32 = 1024;
        let [width, height] = self.size();
        let stride = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
        let mut pixels = Vec::with_capacity(4 * width as usize * height as usize);
        for top in (0..height).step_by(BAND as usize) {
            let rows = BAND.min(height - top);
            let usage = wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::COPY_SRC;
            let buffer = gpu.buffer("pixels", u64::from(stride * rows), usage);
            let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(stride), ..Default::default() };
            let mut encoder = gpu.device.create_command_encoder(&Default::default());
            encoder.copy_texture_to_buffer(
                wgpu::TexelCopyTextureInfo {
                    origin: wgpu::Origin3d { x: 0, y: top, z: 0 },
                    ..self.color.as_image_copy()
                },
                wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
                wgpu::Extent3d { width, height: rows, depth_or_array_layers: 1 },
            );
            for row in gpu.read::<u8>(encoder, &buffer, (stride * rows) as usize)?.chunks(stride as usize) {
                pixels.extend_from_slice(&row[..4 * width as usize]);
            }
        }
        Ok(image::RgbaImage::from_raw(width, height, pixels).expect("every row was read"))
    }
}

pub(super) fn view_of(texture: &wgpu::Texture) -> wgpu::TextureView {
    texture.create_view(&Default::default())
}

/// Clears the textures of an effect, and starts to draw into them.
pub(super) fn begin_offside<'a>(
    encoder: &'a mut wgpu::CommandEncoder,
    color: Option<&wgpu::TextureView>,
    depth: Option<&wgpu::TextureView>,
) -> (wgpu::RenderPass<'a>, Formats) {
    let ops = wgpu::Operations::default();
    let colors =
        color.map(|view| Some(wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops }));
    let depth_ops = Some(wgpu::Operations { load: wgpu::LoadOp::Clear(0.0), store: wgpu::StoreOp::Store });
    let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
        color_attachments: colors.as_slice(),
        depth_stencil_attachment: depth.map(|view| wgpu::RenderPassDepthStencilAttachment {
            view,
            depth_ops,
            stencil_ops: None,
        }),
        ..Default::default()
    });
    (pass, Formats { color: color.map(|view| view.texture().format()), has_depth: depth.is_some(), samples: 1 })
}

/// A texture that one pass draws into and a later one reads.
pub(super) fn offside(gpu: &Gpu, size: [u32; 2], format: wgpu::TextureFormat) -> wgpu::TextureView {
    view_of(&texture(gpu, size, format, 1, wgpu::TextureUsages::TEXTURE_BINDING))
}

fn attachment(gpu: &Gpu, size: [u32; 2], format: wgpu::TextureFormat, samples: u32) -> wgpu::Texture {
    let is_read_back = samples == 1 && format == IMAGE_FORMAT;
    let usage = if is_read_back { wgpu::TextureUsages::COPY_SRC } else { wgpu::TextureUsages::empty() };
    texture(gpu, size, format, samples, usage)
}

fn texture(
    gpu: &Gpu,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    samples: u32,
    usage: wgpu::TextureUsages,
) -> wgpu::Texture {
    gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: Some("target"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: samples,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | usage,
        view_formats: &[],
    })
}
