//! Adapters, devices, shader assembly and readback.

#[cfg(test)]
mod tests;
mod waiting;

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
pub(crate) use waiting::Done;

use crate::threads::locked;
use crate::{Error, Result};

const LOST: &str = "the device was lost";

/// A device of our own, within wgpu's default limits, or one that a caller has lent. Its faults become errors, not panics.
#[derive(Clone, Debug)]
pub(crate) struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// `None` if the device is lent: its handlers are then the caller's, and [`Gpu::guarded`] catches our faults.
    first_fault: Option<Arc<Mutex<Option<String>>>>,
    /// By their source.
    pipelines: Arc<Mutex<FxHashMap<String, wgpu::ComputePipeline>>>,
}

impl Gpu {
    /// Opens the best adapter that can run compute shaders, with no window. `WGPU_BACKEND` narrows the choice.
    pub fn headless(label: &str) -> Result<Self> {
        Self::on(Self::best_adapter()?, label)
    }

    /// Those of some APIs that can run compute shaders.
    pub fn adapters(backends: wgpu::Backends) -> Vec<wgpu::Adapter> {
        let descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
        let backends = descriptor.backends & backends;
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..descriptor });
        let mut adapters = pollster::block_on(instance.enumerate_adapters(backends));
        adapters.retain(|it| it.get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::COMPUTE_SHADERS));
        adapters
    }

    pub fn best_adapter() -> Result<wgpu::Adapter> {
        let best_of = |backends| Self::adapters(backends).into_iter().min_by_key(|it| rank(it.get_info().device_type));
        choose(best_of(wgpu::Backends::PRIMARY), || best_of(wgpu::Backends::GL), |it| it.get_info().device_type)
            .ok_or_else(|| {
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
            locked(&slot).get_or_insert(fault);
        };
        let record_loss = record.clone();
        device.on_uncaptured_error(Arc::new(move |error| record(error.to_string())));
        device.set_device_lost_callback(move |_, why| {
            record_loss(if why.is_empty() { LOST.to_owned() } else { format!("{LOST} ({why})") });
        });
        Ok(Self { first_fault: Some(first_fault), ..Self::lent(adapter, device, queue) })
    }

    /// A caller's device. Nothing is installed on it.
    pub fn lent(adapter: wgpu::Adapter, device: wgpu::Device, queue: wgpu::Queue) -> Self {
        Self { adapter, device, queue, first_fault: None, pipelines: Arc::default() }
    }

    pub fn is_lent(&self) -> bool {
        self.first_fault.is_none()
    }

    /// Does `work` inside error scopes, so that no fault of it on this thread reaches the device's own handler.
    pub fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        use wgpu::ErrorFilter::{Internal, OutOfMemory, Validation};
        let scopes = [Validation, Internal, OutOfMemory].map(|filter| self.device.push_error_scope(filter));
        let (outcome, is_lost) = (work(), self.is_lost());
        let faults: Vec<_> = scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())).collect();
        match faults.first() {
            // The loss says more than what followed from it.
            Some(_) if is_lost => Err(Error::gpu(LOST)),
            Some(fault) => Err(Error::gpu(fault)),
            None => outcome,
        }
    }

    /// No scope hears of a loss, but a lost device gives only buffers that cannot be mapped.
    fn is_lost(&self) -> bool {
        let (size, usage) = (wgpu::COPY_BUFFER_ALIGNMENT, wgpu::BufferUsages::MAP_WRITE);
        let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: true };
        self.device.create_buffer(&descriptor).get_mapped_range_mut(..).is_err()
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

    /// Fails if the device was lost, or is our own and has ever reported an error outside [`Self::guarded`].
    pub fn check(&self) -> Result<()> {
        let Some(first_fault) = &self.first_fault else {
            return if self.is_lost() { Err(Error::gpu(LOST)) } else { Ok(()) };
        };
        let fault = locked(first_fault);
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
        locked(&self.pipelines).entry(source).or_insert_with_key(compile).clone()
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

    /// A buffer that starts with `contents`. Unlike `create_buffer_init`, this does not panic on a lost device.
    pub fn buffer_with(&self, label: &str, contents: &[u8], usage: wgpu::BufferUsages) -> wgpu::Buffer {
        let buffer = self.buffer(label, contents.len() as u64, usage | wgpu::BufferUsages::COPY_DST);
        self.queue.write_buffer(&buffer, 0, contents);
        buffer
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }
}

/// The best of the adapters of Vulkan, Metal and DX12, unless OpenGL has a better one. Starting OpenGL is slow and talks to
/// the display server, so it is only tried when the others have no hardware.
fn choose<T>(
    primary: Option<T>,
    of_gl: impl FnOnce() -> Option<T>,
    kind: impl Fn(&T) -> wgpu::DeviceType,
) -> Option<T> {
    let has_hardware = primary.as_ref().is_some_and(|it| kind(it) != wgpu::DeviceType::Cpu);
    let other = if has_hardware { None } else { of_gl() };
    primary.into_iter().chain(other).min_by_key(|it| rank(kind(it)))
}

/// Lower is better: hardware before software.
fn rank(kind: wgpu::DeviceType) -> u8 {
    match kind {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    }
}
