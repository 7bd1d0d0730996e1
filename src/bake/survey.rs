//! What a baked file holds, for those who must ship it.

use rayon::prelude::*;

use super::{Baked, file};
use crate::{Error, Job, Options, Result, Viewcell};

/// The worst cells that are listed.
const WORST: usize = 8;

#[derive(serde::Serialize)]
pub(crate) struct Survey {
    pub version: u32,
    /// Of the scene that it was baked from.
    pub triangles: u32,
    pub objects: u32,
    pub conservative: bool,
    /// False for a part of a bake, or an interrupted one.
    pub whole: bool,
    pub bounds: Option<[f64; 6]>,
    pub cells: usize,
    pub pvs_triangles_median: u32,
    pub worst: Vec<CellSize>,
    /// All cells, the worst first.
    #[serde(skip)]
    pub sizes: Vec<CellSize>,
}

#[derive(Clone, Copy, serde::Serialize)]
pub(crate) struct CellSize {
    pub cell: Viewcell,
    pub pvs_triangles: u32,
}

impl Baked {
    /// The options that it was baked with, if this version knows them all.
    pub(crate) fn options(&self) -> Option<Options> {
        serde_json::from_str(&self.head.options).ok()
    }

    pub(crate) fn survey(&self, job: &Job) -> Result<Survey> {
        job.begin("reading the bake", self.blocks.len());
        let of_block = |block: &file::Block| {
            job.advance(1);
            let size = |(index, &cell)| {
                let runs = block.triangles.runs_of(&[index]).ok_or_else(|| Error::file(&self.path, file::DAMAGED))?;
                job.check().map(|()| CellSize { cell, pvs_triangles: runs.iter().map(|run| run.len() as u32).sum() })
            };
            block.cells.iter().enumerate().map(size).collect::<Result<Vec<_>>>()
        };
        let mut sizes = self.blocks.par_iter().map(of_block).collect::<Result<Vec<_>>>()?.concat();
        sizes.sort_by_key(|it| std::cmp::Reverse(it.pvs_triangles));
        Ok(Survey {
            version: self.head.version as u32,
            triangles: self.head.scene.triangles,
            objects: self.head.scene.objects,
            conservative: self.is_conservative(),
            whole: self.is_whole(),
            bounds: self.blocks.iter().map(|block| block.bounds).reduce(|a, b| a.union(b)).map(|it| it.to_array()),
            cells: sizes.len(),
            pvs_triangles_median: sizes.get(sizes.len() / 2).map_or(0, |it| it.pvs_triangles),
            worst: sizes.iter().copied().take(WORST).collect(),
            sizes,
        })
    }
}
