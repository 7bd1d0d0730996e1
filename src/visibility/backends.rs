//! Chooses between the CPU and a GPU, and opens the device when it is first needed.

use std::sync::OnceLock;

use super::Backend;
#[cfg(feature = "gpu")]
pub(crate) use crate::gpu::Gpu;
use crate::{Error, Result};

/// Without the `gpu` feature there is never one.
#[cfg(not(feature = "gpu"))]
#[derive(Clone, Debug)]
pub(crate) enum Gpu {}

#[cfg(not(feature = "gpu"))]
impl Gpu {
    fn is_lent(&self) -> bool {
        match *self {}
    }

    fn guarded<T>(&self, _work: impl FnOnce() -> Result<T>) -> Result<T> {
        match *self {}
    }
}

/// Why a device was first given up in this process. The program reports it, whichever of its engines that happened to.
pub(crate) static FIRST_GPU_FAULT: OnceLock<String> = OnceLock::new();

#[derive(Clone, Default)]
pub(super) struct Backends {
    pub gpu: Option<Gpu>,
    /// Why `auto` uses the CPU. Once set, it stays.
    pub cpu_because: Option<String>,
    /// Whether the device has agreed with the CPU.
    pub is_proven: bool,
}

impl Backends {
    /// `None` means the CPU.
    pub fn choose(&mut self, backend: Backend) -> Result<Option<Gpu>> {
        let is_auto = backend == Backend::Auto;
        if backend == Backend::Cpu || is_auto && self.cpu_because.is_some() {
            return Ok(None);
        }
        if self.gpu.is_none() {
            match open(is_auto) {
                Ok(gpu) => self.gpu = Some(gpu),
                Err(Error::Gpu(cause)) if is_auto => self.cpu_because = Some(cause),
                Err(error) => return Err(error),
            }
        }
        #[cfg(feature = "gpu")]
        if let Some(gpu) = self.gpu.as_ref().filter(|_| is_auto && !self.is_proven) {
            match super::proof::prove(gpu) {
                Ok(()) => self.is_proven = true,
                Err(Error::Gpu(cause)) => {
                    self.give_up_gpu(&cause);
                    return Ok(None);
                }
                Err(error) => return Err(error),
            }
        }
        Ok(self.gpu.clone())
    }

    /// After a failure, `auto` stays on the CPU, and `gpu` opens a new device unless the caller has lent this one.
    pub fn give_up_gpu(&mut self, cause: &str) {
        self.gpu.take_if(|gpu| !gpu.is_lent());
        self.cpu_because = Some(format!("the GPU failed: {cause}"));
        FIRST_GPU_FAULT.get_or_init(|| cause.to_owned());
    }
}

/// Does `work`, and makes an error of any fault that it causes on the GPU.
pub(super) fn guarded<T>(gpu: Option<&Gpu>, work: impl FnOnce() -> Result<T>) -> Result<T> {
    match gpu {
        Some(gpu) => gpu.guarded(work),
        None => work(),
    }
}

#[cfg(feature = "gpu")]
fn open(needs_hardware: bool) -> Result<Gpu> {
    let adapter = Gpu::best_adapter()?;
    let info = adapter.get_info();
    if needs_hardware && info.device_type == wgpu::DeviceType::Cpu {
        return Err(Error::gpu(format_args!("{} is a software adapter, and slower than the CPU", info.name)));
    }
    Gpu::on(adapter, "visibility")
}

#[cfg(not(feature = "gpu"))]
fn open(_needs_hardware: bool) -> Result<Gpu> {
    Err(Error::Gpu("this build has no `gpu` feature".into()))
}
