//! Devices that are lent, too small or lost.

use crate::gpu::Gpu;
use crate::visibility::testing::random_scene;
use crate::{Backend, Error, Options, Result, Viewcell, Visibility};

/// An engine on a device with these limits, as a caller would open it: a fault outside a scope panics.
fn on_lent_device(required_limits: wgpu::Limits) -> (Visibility, Viewcell, wgpu::Device) {
    let (adapter, descriptor) =
        (Gpu::best_adapter().unwrap(), wgpu::DeviceDescriptor { required_limits, ..Default::default() });
    let ((device, queue), (scene, cell)) =
        (pollster::block_on(adapter.request_device(&descriptor)).unwrap(), random_scene(0));
    (Visibility::new(scene).unwrap().on_device(&adapter, &device, &queue), cell, device)
}

fn ask(visibility: &mut Visibility, cell: Viewcell, backend: Backend) -> Result<(Backend, u32)> {
    let pvs = visibility.pvs(cell, &Options { backend, resolution: 8, ..Options::default() })?;
    assert!((1..visibility.scene().triangle_count() / 2).contains(&pvs.triangle_count()));
    Ok((pvs.backend, pvs.triangle_count()))
}

/// https://github.com/ALaggyDev/CoordsFinder/issues/14
#[test]
fn a_lent_device_that_is_lost_gives_an_error_or_the_cpu_s_answer() {
    let (mut visibility, cell, device) = on_lent_device(wgpu::Limits::default());
    let whole = ask(&mut visibility, cell, Backend::Auto).unwrap();
    assert_eq!(whole.0, Backend::Gpu);
    let mut other = visibility.clone();
    let error = std::thread::scope(|scope| {
        scope.spawn(|| device.destroy());
        loop {
            match ask(&mut visibility, cell, Backend::Gpu) {
                Ok(answer) => assert_eq!(answer, whole),
                Err(error) => break error,
            }
        }
    });
    assert!(matches!(error, Error::Gpu(_)), "{error}");
    assert!(ask(&mut visibility, cell, Backend::Gpu).is_err(), "no other device is opened in its place");
    assert_eq!(ask(&mut other, cell, Backend::Auto).unwrap().0, Backend::Cpu);
    assert!(other.cpu_because().unwrap().contains("the GPU failed"));
}

#[test]
fn a_lent_device_below_the_default_limits_is_refused_or_passed_over() {
    let (mut visibility, cell, _) = on_lent_device(wgpu::Limits::downlevel_defaults());
    assert!(matches!(ask(&mut visibility.clone(), cell, Backend::Gpu), Err(Error::Gpu(_))));
    assert_eq!(ask(&mut visibility, cell, Backend::Auto).unwrap().0, Backend::Cpu);
}
