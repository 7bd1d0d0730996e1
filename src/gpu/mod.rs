//! Adapters, devices, shader assembly and readback.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::{Error, Result};

/// A job that takes longer than this is taken to have hung.
const LONGEST_WAIT: Duration = Duration::from_secs(120);

/// A device of its own, within wgpu's default limits. Its faults are kept for [`Gpu::check`] instead of panicking.
#[derive(Clone, Debug)]
pub(crate) struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    first_fault: Arc<Mutex<Option<String>>>,
    /// By their source.
    pipelines: Arc<Mutex<FxHashMap<String, wgpu::ComputePipeline>>>,
}

impl Gpu {
    /// Opens the best adapter that can run compute shaders, with no window. `WGPU_BACKEND` narrows the choice.
    pub fn headless(label: &str) -> Result<Self> {
        Self::on(Self::best_adapter()?, label)
    }

    pub fn best_adapter() -> Result<wgpu::Adapter> {
        let best_of = |backends| {
            let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            let backends = descriptor.backends & backends;
            let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor });
            pollster::block_on(instance.enumerate_adapters(backends))
                .into_iter()
                .filter(|it| it.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS))
                .min_by_key(|it| rank(&it.get_info()))
        };
        // Starting GL is slow and talks to the display server, so it is only tried when nothing else is there.
        best_of(wgpu::Backends::PRIMARY).or_else(|| best_of(wgpu::Backends::GL)).ok_or_else(|| {
            Error::gpu(
                "no adapter can compute; install a Vulkan, Metal, DX12 or OpenGL 4.3 driver \
                     (on Debian and Ubuntu: apt install mesa-vulkan-drivers libvulkan1)",
            )
        })
    }

    /// Opens a new device on `adapter`.
    pub fn on(adapter: wgpu::Adapter, label: &str) -> Result<Self> {
        let limits = wgpu::Limits::default().or_worse_values_from(&adapter.limits());
        Self::with_limits(adapter, label, limits)
    }

    pub fn with_limits(adapter: wgpu::Adapter, label: &str, required_limits: wgpu::Limits) -> Result<Self> {
        let descriptor = wgpu::DeviceDescriptor { label: Some(label), required_limits, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor)).map_err(Error::gpu)?;
        let first_fault = Arc::new(Mutex::new(None));
        let slot = Arc::clone(&first_fault);
        let record = move |fault: String| {
            slot.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(fault);
        };
        let record_loss = record.clone();
        device.on_uncaptured_error(Arc::new(move |error| record(error.to_string())));
        device.set_device_lost_callback(move |_, why| record_loss(format!("the device was lost {why}")));
        Ok(Self { adapter, device, queue, first_fault, pipelines: Arc::default() })
    }

    /// The adapter's name and API, marked if it is a software one.
    pub fn name(&self) -> String {
        let info = self.adapter.get_info();
        let software = if self.is_software() { ", software" } else { "" };
        format!("{} ({:?}{software})", info.name, info.backend)
    }

    pub fn is_software(&self) -> bool {
        self.adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// Fails if the device has ever reported an error, or was lost.
    pub fn check(&self) -> Result<()> {
        let fault = self.first_fault.lock().unwrap_or_else(PoisonError::into_inner);
        fault.as_ref().map_or(Ok(()), |fault| Err(Error::gpu(fault)))
    }

    /// Compiles the concatenation of `sources`: WGSL has no imports.
    pub fn shader(&self, label: &str, sources: &[&str]) -> wgpu::ShaderModule {
        let source = wgpu::ShaderSource::Wgsl(sources.join("\n").into());
        self.device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(label), source })
    }

    /// The pipeline of a shader with one entry point. It is compiled once for each device.
    pub fn compute_pipeline(&self, label: &str, source: String) -> wgpu::ComputePipeline {
        let compile = |source: &String| {
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(label),
                layout: None,
                module: &self.shader(label, &[source]),
                entry_point: None,
                compilation_options: wgpu::PipelineCompilationOptions::default(),
                cache: None,
            })
        };
        self.pipelines.lock().unwrap_or_else(PoisonError::into_inner).entry(source).or_insert_with_key(compile).clone()
    }

    /// A zeroed buffer.
    pub fn buffer(&self, label: &str, size: u64, usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let size = size.max(16).next_multiple_of(16);
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// Waits until everything submitted has run.
    pub fn wait(&self) -> Result<()> {
        let waited = self.device.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(LONGEST_WAIT) });
        self.check()?;
        waited.map(drop).map_err(Error::gpu)
    }

    /// Submits `encoder`, then returns the first `count` values of `source`, which needs `COPY_SRC`.
    pub fn read<T: bytemuck::Pod>(
        &self,
        mut encoder: wgpu::CommandEncoder,
        source: &wgpu::Buffer,
        count: usize,
    ) -> Result<Vec<T>> {
        let bytes = count * size_of::<T>();
        let staging =
            self.buffer("readback", bytes as u64, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        encoder.copy_buffer_to_buffer(source, 0, &staging, 0, bytes as u64);
        self.queue.submit([encoder.finish()]);
        self.check()?;
        staging.map_async(wgpu::MapMode::Read, .., drop);
        self.wait()?;
        let mapped = staging.get_mapped_range(..).map_err(Error::gpu)?;
        let mut values = vec![T::zeroed(); count];
        bytemuck::cast_slice_mut(&mut values).copy_from_slice(&mapped[..bytes]);
        Ok(values)
    }
}

/// Lower is better: hardware before software.
fn rank(info: &wgpu::AdapterInfo) -> u8 {
    match info.device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    }
}
