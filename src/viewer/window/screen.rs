//! A window's surface, and the device that draws on it.

use std::sync::Arc;

use winit::event_loop::OwnedDisplayHandle;
use winit::window::Window;

use super::swapchain::{Outcome, Surface};
use crate::gpu::Gpu;
use crate::{Error, Result};

pub(super) struct Screen {
    pub gpu: Gpu,
    pub config: wgpu::SurfaceConfiguration,
    surface: wgpu::Surface<'static>,
    instance: wgpu::Instance,
    window: Arc<Window>,
}

impl Screen {
    /// On the best adapter that can draw to `window`. `WGPU_BACKEND` narrows the choice.
    pub fn new(window: &Arc<Window>, display: &OwnedDisplayHandle) -> Result<Self> {
        Self::on(wgpu::Backends::PRIMARY, window, display).or_else(|_| Self::on(wgpu::Backends::GL, window, display))
    }

    fn on(backends: wgpu::Backends, window: &Arc<Window>, display: &OwnedDisplayHandle) -> Result<Self> {
        let descriptor = wgpu::InstanceDescriptor::new_with_display_handle_from_env(Box::new(display.clone()));
        let backends = descriptor.backends & backends;
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor });
        let no_adapter = || Error::gpu("no adapter can draw to the window");
        let surface = instance.create_surface(Arc::clone(window)).map_err(|_| no_adapter())?;
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = pollster::block_on(instance.request_adapter(&options)).map_err(|_| no_adapter())?;
        let mut config = surface.get_default_config(&adapter, 1, 1).ok_or_else(no_adapter)?;
        // egui blends in gamma space, so it is best off without an sRGB format.
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        let formats = surface.get_capabilities(&adapter).formats;
        config.format = plain.into_iter().find(|format| formats.contains(format)).unwrap_or(config.format);
        config.present_mode = wgpu::PresentMode::AutoVsync;
        let limits = wgpu::Limits::default().or_worse_values_from(&adapter.limits()).using_resolution(adapter.limits());
        let gpu = Gpu::with_limits(adapter, "window", limits)?;
        Ok(Self { gpu, config, surface, instance, window: Arc::clone(window) })
    }
}

impl Surface for Screen {
    type Frame = wgpu::SurfaceTexture;

    fn configure(&mut self, size: [u32; 2]) -> Result<()> {
        [self.config.width, self.config.height] = size;
        self.surface.configure(&self.gpu.device, &self.config);
        self.gpu.check()
    }

    fn acquire(&mut self) -> Outcome<Self::Frame> {
        use wgpu::CurrentSurfaceTexture as Current;
        match self.surface.get_current_texture() {
            Current::Success(frame) => Outcome::Good(frame),
            Current::Suboptimal(frame) => Outcome::Suboptimal(frame),
            Current::Timeout | Current::Occluded => Outcome::NotNow,
            Current::Outdated => Outcome::Outdated,
            Current::Lost => Outcome::Lost,
            Current::Validation => Outcome::Refused,
        }
    }

    fn recreate(&mut self) -> Result<()> {
        self.gpu.check()?;
        self.surface = self.instance.create_surface(Arc::clone(&self.window)).map_err(Error::gpu)?;
        Ok(())
    }
}
