//! A long array on the device, as a texture: a storage binding holds only 128 MiB by default, a texture 1 GiB.

use crate::gpu::Gpu;
use crate::{Error, Job, Result};

/// Four words: mostly a vector and one word more.
pub(super) type Texel = [u32; 4];

/// The shader keeps a flag beside the number of a texel, in one word.
const MOST_TEXELS: usize = 1 << 30;

/// Rows are uploaded a few at a time, so that no second copy of a table is ever held.
const ROWS_PER_UPLOAD: usize = 128;

pub(super) fn texel(vector: impl bytemuck::Pod, word: impl bytemuck::Pod) -> Texel {
    let [x, y, z] = bytemuck::cast(vector);
    [x, y, z, bytemuck::cast(word)]
}

/// The width of all tables, in texels: a power of two.
pub(super) fn width(limits: &wgpu::Limits) -> u32 {
    1 << limits.max_texture_dimension_2d.ilog2()
}

/// The texels that one table can hold.
pub(super) fn capacity(gpu: &Gpu) -> usize {
    let limits = gpu.device.limits();
    (width(&limits) as usize * limits.max_texture_dimension_2d as usize).min(MOST_TEXELS)
}

/// A table that is being written.
pub(super) struct Table<'a> {
    gpu: &'a Gpu,
    job: &'a Job,
    texture: wgpu::Texture,
    pending: Vec<Texel>,
    rows_written: u32,
}

impl<'a> Table<'a> {
    pub fn new(gpu: &'a Gpu, name: &str, texels: usize, job: &'a Job) -> Result<Self> {
        if texels > capacity(gpu) {
            let [needed, most] = [texels, capacity(gpu)].map(|texels| texels * size_of::<Texel>());
            let cause = format!("the scene's {name} take {needed} bytes, and this adapter holds {most}");
            return Err(Error::gpu(format!("{cause}; use the CPU backend")));
        }
        let limits = gpu.device.limits();
        let width = width(&limits);
        // Mesa's software drivers compile the kernels anew for each table whose height is, or is not, a power of two.
        let height = ((texels as u32).div_ceil(width).max(3) | 1).min(limits.max_texture_dimension_2d);
        let texture = gpu.device.create_texture(&wgpu::TextureDescriptor {
            label: Some(name),
            size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: wgpu::TextureFormat::Rgba32Uint,
            usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        });
        gpu.check().map(|()| Self { gpu, job, texture, pending: Vec::new(), rows_written: 0 })
    }

    pub fn extend(&mut self, texels: impl IntoIterator<Item = Texel>) -> Result<()> {
        self.pending.extend(texels);
        let rows = self.pending.len() / self.texture.width() as usize;
        if rows >= ROWS_PER_UPLOAD { self.write_rows(rows as u32) } else { Ok(()) }
    }

    pub fn finish(mut self) -> Result<wgpu::TextureView> {
        let rows = self.texture.height() - self.rows_written;
        self.pending.resize((rows * self.texture.width()) as usize, Texel::default());
        self.write_rows(rows)?;
        Ok(self.texture.create_view(&wgpu::TextureViewDescriptor::default()))
    }

    fn write_rows(&mut self, rows: u32) -> Result<()> {
        self.job.check()?;
        let (width, origin) = (self.texture.width(), wgpu::Origin3d { x: 0, y: self.rows_written, z: 0 });
        let (texels, bytes_per_row) = ((rows * width) as usize, Some(width * size_of::<Texel>() as u32));
        self.gpu.queue.write_texture(
            wgpu::TexelCopyTextureInfo { origin, ..self.texture.as_image_copy() },
            bytemuck::cast_slice(&self.pending[..texels]),
            wgpu::TexelCopyBufferLayout { offset: 0, bytes_per_row, rows_per_image: None },
            wgpu::Extent3d { width, height: rows, depth_or_array_layers: 1 },
        );
        self.pending.drain(..texels);
        self.rows_written += rows;
        self.gpu.wait()
    }
}
