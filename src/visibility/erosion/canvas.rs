//! Where walls are drawn: on the CPU, or on a GPU.

use rayon::prelude::*;

#[cfg(feature = "gpu")]
use super::gpu;
use super::raster::{Column, Wall, rasterise};
use crate::visibility::Gpu;
use crate::{Backend, Job, Result};

pub(super) enum Painter {
    Cpu,
    #[cfg(feature = "gpu")]
    Gpu(gpu::Rasteriser),
}

pub(super) enum Canvas {
    Cpu,
    #[cfg(feature = "gpu")]
    Gpu(gpu::Canvas),
}

impl Painter {
    pub fn new(gpu: Option<Gpu>, job: &Job) -> Result<Self> {
        job.check()?;
        match gpu {
            #[cfg(feature = "gpu")]
            Some(gpu) => gpu::Rasteriser::new(gpu, job).map(Self::Gpu),
            _ => Ok(Self::Cpu),
        }
    }

    pub fn backend(&self) -> Backend {
        if matches!(self, Self::Cpu) { Backend::Cpu } else { Backend::Gpu }
    }

    #[cfg_attr(not(feature = "gpu"), allow(unused_variables))]
    pub fn canvas(&self, columns: usize) -> Canvas {
        match self {
            Self::Cpu => Canvas::Cpu,
            #[cfg(feature = "gpu")]
            Self::Gpu(rasteriser) => Canvas::Gpu(rasteriser.canvas(columns)),
        }
    }
}

impl Canvas {
    /// Adds the walls of each view to its share of `columns`.
    pub fn draw(&mut self, views: &[Vec<Wall>], columns: &mut [Column], job: &Job) -> Result<()> {
        match self {
            _ if views.iter().all(Vec::is_empty) => {}
            Self::Cpu => {
                let shares = columns.par_chunks_mut(columns.len() / views.len());
                shares.zip(views).for_each(|(columns, walls)| rasterise(walls, columns));
            }
            #[cfg(feature = "gpu")]
            Self::Gpu(canvas) => columns.copy_from_slice(&canvas.draw(views, job)?),
        }
        job.check()
    }
}
