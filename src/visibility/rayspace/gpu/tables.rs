//! Puts the scene's tables on the GPU, as textures: a storage binding holds only 128 MiB by default, a texture 1 GiB.

use bytemuck::Pod;

use crate::gpu::Gpu;
use crate::{Error, Job, Result};

const TEXEL_BYTES: usize = 16;

/// Rows are uploaded a few at a time, so that no second copy of a table is ever held.
const ROWS_PER_UPLOAD: usize = 128;

/// The width of all tables, in texels: a power of two.
pub(super) fn width(gpu: &Gpu) -> u32 {
    1 << gpu.device.limits().max_texture_dimension_2d.ilog2()
}

pub(super) fn upload<T: Pod>(gpu: &Gpu, name: &str, table: &[T], job: &Job) -> Result<wgpu::TextureView> {
    let (bytes, width): (&[u8], _) = (bytemuck::cast_slice(table), width(gpu));
    let (row_bytes, most_rows) = (width as usize * TEXEL_BYTES, gpu.device.limits().max_texture_dimension_2d as usize);
    let rows = bytes.len().div_ceil(row_bytes).max(1);
    if rows > most_rows {
        let most = most_rows * row_bytes;
        let cause = format!("the scene's {name} take {} bytes, and this adapter holds {most}", bytes.len());
        return Err(Error::gpu(format!("{cause}; use the CPU backend")));
    }
    let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
        label: Some(name),
        size: wgpu::Extent3d { width, height: rows as u32, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba32Uint,
        usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
        view_formats: &[],
    });
    gpu.check()?;
    for (index, part) in bytes.chunks(ROWS_PER_UPLOAD * row_bytes).enumerate() {
        job.check()?;
        let mut part = part.to_vec();
        part.resize(part.len().next_multiple_of(row_bytes), 0);
        let origin = wgpu::Origin3d { x: 0, y: (index * ROWS_PER_UPLOAD) as u32, z: 0 };
        gpu.queue.write_texture(
            wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
            &part,
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row: Some(row_bytes as u32), rows_per_image: None },
            wgpu::Extent3d { width, height: (part.len() / row_bytes) as u32, depth_or_array_layers: 1 },
        );
        gpu.queue.submit([]);
        gpu.wait()?;
    }
    Ok(texture.create_view(&wgpu::TextureViewDescriptor::default()))
}
