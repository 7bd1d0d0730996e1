//! The GPU's rasteriser: walls are sorted into tiles of columns here, and drawn by `shaders/erosion/raster.wgsl`.

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Usage;

use super::raster::{COLUMNS_PER_TILE, Column, Wall};
use crate::gpu::Gpu;
use crate::{Error, Job, Result};

/// Far below the 65,535 turns after which old Mesa drivers silently leave a loop.
const WALLS_PER_TILE: usize = 1024;
/// Keeps a submission short, and its buffers and its workgroups within the limits of any device.
const WALLS_PER_DISPATCH: usize = 60_000;

/// Mirrors `Tile` in the shader.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Tile {
    first_column: u32,
    first_wall: u32,
    end_wall: u32,
}

#[derive(Clone)]
pub(super) struct Rasteriser {
    gpu: Gpu,
    pipeline: wgpu::ComputePipeline,
}

/// The columns of some views, on the device.
pub(super) struct Canvas {
    rasteriser: Rasteriser,
    columns: wgpu::Buffer,
    /// For each tile, the completion mark that its columns must show.
    marks: Vec<u32>,
}

impl Rasteriser {
    pub fn new(gpu: Gpu, job: &Job) -> Result<Self> {
        let pipeline = gpu.compute_pipeline("erosion", include_str!("../../../shaders/erosion/raster.wgsl").into());
        let rasteriser = Self { gpu, pipeline };
        // Some drivers compile at the first dispatch, which should not be that of a query.
        let wall = Wall { end: 1, inverse_far: 1.0, inverse_near: 1.0, ..Wall::zeroed() };
        rasteriser.canvas(COLUMNS_PER_TILE).draw(&[vec![wall]], job)?;
        Ok(rasteriser)
    }

    pub fn canvas(&self, columns: usize) -> Canvas {
        let bytes = (columns * size_of::<Column>()) as u64;
        let buffer = self.gpu.buffer("columns", bytes, Usage::STORAGE | Usage::COPY_SRC);
        Canvas { rasteriser: self.clone(), columns: buffer, marks: vec![0; columns / COLUMNS_PER_TILE] }
    }
}

impl Canvas {
    /// Adds the walls of each view, in order, and returns all columns.
    pub fn draw(&mut self, views: &[Vec<Wall>], job: &Job) -> Result<Vec<Column>> {
        let (sorted, starts) = self.sorted_into_tiles(views);
        let mut left: Vec<_> = starts.windows(2).map(|pair| &sorted[pair[0]..pair[1]]).collect();
        while left.iter().any(|walls| !walls.is_empty()) {
            job.check()?;
            let (mut tiles, mut walls) = (Vec::new(), Vec::new());
            for (tile, left) in left.iter_mut().enumerate().filter(|(_, left)| !left.is_empty()) {
                let count = left.len().min(WALLS_PER_TILE);
                if walls.len() + count > WALLS_PER_DISPATCH {
                    break;
                }
                let first_wall = walls.len() as u32;
                walls.extend_from_slice(left.split_off(..count).expect("there are so many"));
                tiles.push(Tile {
                    first_column: (tile * COLUMNS_PER_TILE) as u32,
                    first_wall,
                    end_wall: walls.len() as u32,
                });
                self.marks[tile] += count as u32;
            }
            self.dispatch(&tiles, &walls);
        }
        let gpu = &self.rasteriser.gpu;
        let encoder = gpu.device.create_command_encoder(&Default::default());
        let columns: Vec<Column> = gpu.read(encoder, &self.columns, self.marks.len() * COLUMNS_PER_TILE)?;
        let is_done = |(tile, &mark): (&[Column], &u32)| tile.iter().all(|column| column.walls == mark);
        if columns.chunks(COLUMNS_PER_TILE).zip(&self.marks).all(is_done) {
            Ok(columns)
        } else {
            Err(Error::gpu("the occlusion map came back incomplete"))
        }
    }

    /// Each wall once for each tile that it touches, its columns counted from the first view's, and where each tile's
    /// walls start.
    fn sorted_into_tiles(&self, views: &[Vec<Wall>]) -> (Vec<Wall>, Vec<usize>) {
        let columns_per_view = (self.marks.len() / views.len() * COLUMNS_PER_TILE) as u32;
        let walls = views.iter().zip(0..).flat_map(|(walls, view)| {
            let shift = view * columns_per_view;
            walls.iter().map(move |wall| Wall { first: wall.first + shift, end: wall.end + shift, ..*wall })
        });
        let tiles_of =
            |wall: &Wall| wall.first as usize / COLUMNS_PER_TILE..(wall.end as usize).div_ceil(COLUMNS_PER_TILE);
        let mut starts = vec![0; self.marks.len() + 1];
        walls.clone().flat_map(|wall| tiles_of(&wall)).for_each(|tile| starts[tile + 1] += 1);
        (1..starts.len()).for_each(|tile| starts[tile] += starts[tile - 1]);
        let (mut sorted, mut next) = (vec![Wall::zeroed(); starts[self.marks.len()]], starts.clone());
        for wall in walls {
            for tile in tiles_of(&wall) {
                sorted[next[tile]] = wall;
                next[tile] += 1;
            }
        }
        (sorted, starts)
    }

    fn dispatch(&self, tiles: &[Tile], walls: &[Wall]) {
        let Rasteriser { gpu, pipeline } = &self.rasteriser;
        let upload = |contents| gpu.buffer_with("erosion", contents, Usage::STORAGE);
        let buffers = [&upload(bytemuck::cast_slice(tiles)), &upload(bytemuck::cast_slice(walls)), &self.columns];
        let entries = [0, 1, 2]
            .map(|binding| wgpu::BindGroupEntry { binding, resource: buffers[binding as usize].as_entire_binding() });
        let layout = &pipeline.get_bind_group_layout(0);
        let group = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries: &entries });
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(tiles.len() as u32, 1, 1);
        drop(pass);
        gpu.queue.submit([encoder.finish()]);
    }
}
