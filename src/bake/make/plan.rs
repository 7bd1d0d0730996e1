//! Which cells are baked, and in what groups.

use glam::{DVec3, UVec3};
use rayon::prelude::*;

use super::walkable;
use crate::bake::file::MOST_CELLS_A_BLOCK;
use crate::geometry::Aabb;
use crate::visibility::Prepared;
use crate::world::Frame;
use crate::{Error, Job, Result, Viewcell};

/// Days of work, and some hundreds of megabytes for the plan alone.
pub(super) const MOST_CELLS: f64 = 1e7;

/// Floors hide each other, so a group is cut between them before it is cut across: height counts this many times.
const HEIGHT_WEIGHT: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CellSize {
    pub width: f64,
    pub height: f64,
}

impl CellSize {
    /// From a millimetre, the gap that may count as closed, to more than any scene.
    pub fn new(width: f64, height: f64) -> Result<Self> {
        match [width, height].iter().all(|metres| (1e-3..=1e6).contains(metres)) {
            true => Ok(Self { width, height }),
            false => Err(Error::Invalid("a cell's width and height must be from 0.001 to 1000000 m".into())),
        }
    }
}

/// Cells in blocks of neighbours. The same cells give the same blocks on every machine.
pub(crate) struct Plan {
    pub(super) blocks: Vec<Vec<Viewcell>>,
}

impl Plan {
    pub fn of_cells(mut cells: Vec<Viewcell>) -> Self {
        sort_by_halves(&mut cells);
        let (mut blocks, mut open) = (Vec::new(), vec![&cells[..]]);
        while let Some(group) = open.pop() {
            if group.len() <= MOST_CELLS_A_BLOCK {
                blocks.push(group.to_vec());
            } else {
                open.extend(halves(group).into_iter().rev());
            }
        }
        Self { blocks }
    }

    /// A grid from the lowest corner of `space`. The last cells along each axis end where `space` does.
    pub fn filling(space: Viewcell, size: CellSize, frame: Frame) -> Result<Self> {
        /// A last cell thinner than this share of the others is only rounding.
        const SLIVER: f64 = 1e-6;
        let step = Aabb { min: DVec3::ZERO, max: DVec3::new(size.width, size.height, size.width) };
        let (space, step) = (space.bounds(), frame.to_caller(step).size());
        let counts = (space.size() / step - SLIVER).ceil().max(DVec3::ONE);
        check_count(counts.element_product())?;
        let corner = |index: UVec3| {
            DVec3::select(index.as_dvec3().cmpeq(counts), space.max, space.min + index.as_dvec3() * step)
        };
        let UVec3 { x: across, y: up, z: along } = counts.as_uvec3();
        let index_of = |cell: u32| UVec3::new(cell % across, cell / across % up, cell / across / up);
        let cell_at = |index: UVec3| Viewcell::from_bounds(Aabb { min: corner(index), max: corner(index + 1) });
        (0..across * up * along).map(index_of).map(cell_at).collect::<Result<_>>().map(Self::of_cells)
    }

    /// Cells that stand on all ground and floors over and under `space`, which is in metres with Y up.
    pub fn walkable(prepared: &Prepared, space: Aabb, size: CellSize, job: &Job) -> Result<Self> {
        let in_own_frame = |cell: Viewcell| Viewcell::from_bounds(prepared.world.frame.to_caller(cell.bounds()));
        let cells =
            walkable::cells(prepared, space, size, job)?.into_iter().map(in_own_frame).collect::<Result<Vec<_>>>()?;
        if cells.is_empty() {
            return Err(Error::Invalid("the scene has nowhere to stand: give the space to bake (--within)".into()));
        }
        Ok(Self::of_cells(cells))
    }

    /// These cells, and their slivers. A cell's PVS holds only on the inner side of a surface that its side lies on. If
    /// that surface is just inside the cell, the sliver behind it needs a PVS of its own.
    pub(super) fn with_slivers(&self, prepared: &Prepared) -> Self {
        let frame = prepared.world.frame;
        let slivers_of = |cell: &Viewcell| prepared.slivers_of(frame.to_world(cell.bounds()));
        let slivers = self.blocks.par_iter().flatten().flat_map_iter(slivers_of);
        let slivers: Vec<_> = slivers.filter_map(|it| Viewcell::from_bounds(frame.to_caller(it)).ok()).collect();
        let mut blocks = self.blocks.clone();
        if !slivers.is_empty() {
            blocks.extend(Self::of_cells(slivers).blocks);
        }
        Self { blocks }
    }

    pub fn cells(&self) -> impl Iterator<Item = Viewcell> + '_ {
        self.blocks.iter().flatten().copied()
    }

    pub(super) fn checksum(&self) -> u32 {
        let mut sum = crc32fast::Hasher::new();
        self.cells().for_each(|cell| sum.update(<[f64; 6]>::from(cell).map(f64::to_le_bytes).as_flattened()));
        sum.finalize()
    }
}

pub(super) fn check_count(cells: f64) -> Result<()> {
    if cells <= MOST_CELLS {
        return Ok(());
    }
    Err(Error::Invalid(format!(
        "that would be about {cells:.0} cells, and the limit is {MOST_CELLS}: choose larger cells (--cell-size), \
         or a smaller space (--within)"
    )))
}

/// Orders cells so that [`halves`] finds each half in one piece, and so on down to single cells.
fn sort_by_halves(cells: &mut [Viewcell]) {
    if cells.len() > 1 {
        let is_beyond = cut_of(cells);
        cells.sort_by_key(is_beyond);
        let middle = halves(cells)[0].len();
        let (near, far) = cells.split_at_mut(middle);
        rayon::join(|| sort_by_halves(near), || sort_by_halves(far));
    }
}

/// Parts two or more ordered cells across the middle of their longest extent.
fn halves(cells: &[Viewcell]) -> [&[Viewcell]; 2] {
    let is_beyond = cut_of(cells);
    let near = cells.partition_point(|cell| !is_beyond(cell));
    // Cells with one centre have no extent to cut.
    cells.split_at(if (1..cells.len()).contains(&near) { near } else { cells.len() / 2 }).into()
}

fn cut_of(cells: &[Viewcell]) -> impl Fn(&Viewcell) -> bool + use<> {
    let centres = Aabb::of_points(cells.iter().map(|cell| cell.bounds().centre()));
    let axis = (centres.size() * DVec3::new(1.0, HEIGHT_WEIGHT, 1.0)).max_position();
    move |cell| cell.bounds().centre()[axis] > centres.centre()[axis]
}
