use wgpu::DeviceType::{Cpu, DiscreteGpu, Other};

use super::*;

#[test]
fn hardware_under_opengl_beats_software_under_vulkan() {
    let chosen = |primary: Option<_>, gl: Option<_>| {
        let (primary, gl) = (primary.map(|kind| ("primary", kind)), gl.map(|kind| ("gl", kind)));
        choose(primary, || gl, |it| it.1).map(|it| it.0)
    };
    assert_eq!(chosen(Some(Cpu), Some(Other)), Some("gl"));
    assert_eq!(chosen(Some(Cpu), Some(Cpu)), Some("primary"));
    assert_eq!(chosen(None, Some(Cpu)), Some("gl"));
    assert_eq!(chosen(None, None), None);
    assert_eq!(choose(Some(DiscreteGpu), || unreachable!("OpenGL is not started"), |&it| it), Some(DiscreteGpu));
}

/// Without a scope, wgpu's own handler would panic.
#[test]
fn a_lent_device_gives_errors_for_faults_and_for_its_loss() {
    let adapter = Gpu::best_adapter().unwrap();
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default())).unwrap();
    let gpu = Gpu::lent(adapter, device, queue);
    let echo = || {
        let buffer = gpu.buffer_with("echo", &[1, 2, 3, 4], wgpu::BufferUsages::COPY_SRC);
        gpu.read::<u8>(gpu.encoder(), &buffer, 4)
    };
    assert!(matches!(gpu.guarded(|| Ok(gpu.shader("bad", &["no shader"]))), Err(Error::Gpu(_))));
    assert_eq!(gpu.guarded(echo).unwrap(), [1, 2, 3, 4]);
    gpu.device.destroy();
    assert!(gpu.guarded(echo).unwrap_err().to_string().contains("lost"));
}

#[test]
fn a_wait_ends_when_our_own_device_is_destroyed() {
    let gpu = Gpu::headless("test").unwrap();
    gpu.queue.submit([gpu.encoder().finish()]);
    gpu.device.destroy();
    let error = gpu.guarded(|| gpu.wait_until(|| Ok(false))).unwrap_err().to_string();
    assert!(error.contains("lost"), "{error}");
}
