//! Paints a frame into a texture: the scene, then the overlay.

use crate::gpu::Gpu;
use crate::render::Target;
use crate::viewer::app::App;
use crate::{Error, Result};

const PROBE_BYTES: wgpu::BufferSize = wgpu::BufferSize::new(4).unwrap();

pub(crate) struct Painter {
    gpu: Gpu,
    overlay: egui_wgpu::Renderer,
    target: Option<Target>,
    probe: wgpu::Buffer,
}

impl Painter {
    pub fn new(gpu: &Gpu, format: wgpu::TextureFormat) -> Self {
        let options = egui_wgpu::RendererOptions { dithering: false, ..Default::default() };
        let probe = gpu.buffer("probe", PROBE_BYTES.get(), wgpu::BufferUsages::COPY_DST);
        Self { gpu: gpu.clone(), overlay: egui_wgpu::Renderer::new(&gpu.device, format, options), target: None, probe }
    }

    /// `output` is that of the pass of `context` in which `app` ran. The texture may be smaller than the window.
    pub fn paint(
        &mut self,
        texture: &wgpu::Texture,
        app: &mut App,
        context: &egui::Context,
        mut output: egui::FullOutput,
    ) -> Result<()> {
        let (changed, freed) = (output.textures_delta.set.clone(), output.textures_delta.free.clone());
        output.textures_delta.clear();
        let antialias = app.settings.picture.antialias.applies_to(&self.gpu);
        let target = Target::over(&self.gpu, texture.clone(), antialias, self.target.take());
        let has_scene = app.draw(self.target.insert(target))?;

        // egui's renderer panics if it gets no staging memory, which is the first sign of a lost device.
        let Gpu { device, queue, .. } = &self.gpu;
        if queue.write_buffer_with(&self.probe, 0, PROBE_BYTES).is_none() {
            return self.gpu.wait().and(Err(Error::gpu("the device was lost")));
        }
        for (id, deltas) in &changed {
            deltas.iter().for_each(|delta| self.overlay.update_texture(device, queue, *id, delta));
        }
        let meshes = context.tessellate(output.shapes, output.pixels_per_point);
        let screen = egui_wgpu::ScreenDescriptor {
            size_in_pixels: [texture.width(), texture.height()],
            pixels_per_point: texture.width() as f32 / context.viewport_rect().width().max(f32::EPSILON),
        };
        let mut encoder = device.create_command_encoder(&Default::default());
        let uploads = self.overlay.update_buffers(device, queue, &mut encoder, &meshes, &screen);
        let load = if has_scene { wgpu::LoadOp::Load } else { wgpu::LoadOp::Clear(wgpu::Color::BLACK) };
        let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            label: Some("overlay"),
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &texture.create_view(&Default::default()),
                depth_slice: None,
                resolve_target: None,
                ops: wgpu::Operations { load, store: wgpu::StoreOp::Store },
            })],
            ..Default::default()
        });
        self.overlay.render(&mut pass.forget_lifetime(), &meshes, &screen);
        queue.submit(uploads.into_iter().chain([encoder.finish()]));
        freed.iter().for_each(|id| self.overlay.free_texture(id));
        self.gpu.check()
    }
}
