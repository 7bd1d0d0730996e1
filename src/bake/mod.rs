//! PVSs computed ahead of time, for servers and for machines with no time to spare.
//!
//! A baked file is a list of boxes, each with its triangles and its objects. Neighbours are stored together in a
//! block, as their differences. A part of a bake and an interrupted one are the same file with fewer blocks.

mod cover;
#[cfg(feature = "cli")]
pub(crate) mod enclosure;
mod file;
mod fingerprint;
#[cfg(feature = "cli")]
pub(crate) mod make;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::{Path, PathBuf};

use self::file::{Block, Head, Sets};
use self::fingerprint::Fingerprint;
use crate::geometry::Aabb;
use crate::visibility::TriangleSet;
use crate::{Backend, Error, Pvs, Result, Viewcell, World};

/// The PVSs that `viewcell bake` wrote. Looking one up needs neither the scene nor a GPU.
///
/// ```
/// use viewcell::{Baked, Viewcell};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/wall-v1.pvs");
/// let baked = Baked::load(path)?;
/// let eye = [0.5, 0.0, 9.0];
/// assert_eq!(baked.objects(Viewcell::new(eye, eye)?)?, [1, 2]);
/// # Ok::<(), viewcell::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Baked {
    /// For messages.
    path: PathBuf,
    head: Head,
    /// By rising number.
    blocks: Vec<Block>,
}

impl Baked {
    /// Reads a file.
    ///
    /// # Errors
    /// If it cannot be read, is cut short or damaged, or comes from a later version.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // A device or a pipe could block, or never end.
        if std::fs::metadata(path).is_ok_and(|it| !it.is_file()) {
            return Err(Error::file(path, "is not a regular file"));
        }
        Self::named(path, &std::fs::read(path).map_err(|error| Error::file(path, error))?)
    }

    /// Like [`Self::load`], from a file's content.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::named(Path::new("the baked data"), bytes)
    }

    fn named(path: &Path, bytes: &[u8]) -> Result<Self> {
        let (head, blocks) = file::read(bytes).map_err(|cause| Error::file(path, cause))?;
        Ok(Self { path: path.to_owned(), head, blocks })
    }

    /// Fails unless this was baked from `scene`, which may be a `&Scene`. Colours, textures and names may have changed since.
    pub fn check_scene(&self, scene: &World) -> Result<()> {
        let (ours, theirs) = (self.head.scene, Fingerprint::of(scene));
        let difference = match ours.triangles == theirs.triangles && ours.objects == theirs.objects {
            true if ours == theirs => return Ok(()),
            true => "with the same counts but other positions or materials".into(),
            false => format!("of {} triangles in {} objects", ours.triangles, ours.objects),
        };
        Err(Error::file(&self.path, format_args!("was baked from another scene, {difference}")))
    }

    /// The cells that were baked. Together they are the baked space.
    pub fn cells(&self) -> impl Iterator<Item = Viewcell> + '_ {
        self.blocks.iter().flat_map(|block| block.cells.iter().copied())
    }

    /// The triangles that may be seen from any box or point, as sorted runs of their numbers: those of all the baked
    /// cells that it meets.
    ///
    /// # Errors
    /// If any part of `cell` lies outside the baked space, where nothing is known.
    pub fn triangles(&self, cell: Viewcell) -> Result<Vec<Range<u32>>> {
        Ok(self.union(cell, |block| &block.triangles)?.runs().to_vec())
    }

    /// Like [`Self::triangles`], for the numbers of the objects, in rising order.
    pub fn objects(&self, cell: Viewcell) -> Result<Vec<u32>> {
        Ok(self.union(cell, |block| &block.objects)?.iter().collect())
    }

    /// Like [`Self::triangles`], as the answer to a query. It knows no occlusion, so it may see any box.
    pub(crate) fn pvs(&self, cell: Viewcell) -> Result<Pvs> {
        let began = std::time::Instant::now();
        let mut pvs = Pvs::new(self.union(cell, |block| &block.triangles)?, Backend::Cpu);
        (pvs.cell, pvs.time) = (cell, began.elapsed());
        Ok(pvs)
    }

    fn union(&self, cell: Viewcell, sets_of: impl Fn(&Block) -> &Sets) -> Result<TriangleSet> {
        let (query, mut met, mut runs) = (cell.bounds(), Vec::<Aabb>::new(), Vec::new());
        let nearby = || self.blocks.iter().filter(|block| block.bounds.overlaps(&query));
        // A cell that was baked as it is needs no neighbour, even where the baked cells overlap.
        let is_baked = nearby().any(|block| block.cells.contains(&cell));
        let counts = |it: &Viewcell| if is_baked { *it == cell } else { cover::meets(&it.bounds(), &query) };
        for block in nearby() {
            let wanted: Vec<usize> = (0..block.cells.len()).filter(|&index| counts(&block.cells[index])).collect();
            met.extend(wanted.iter().map(|&index| block.cells[index].bounds()));
            runs.extend(sets_of(block).runs_of(&wanted).ok_or_else(|| Error::file(&self.path, file::DAMAGED))?);
        }
        match cover::gap(query, met) {
            None => Ok(TriangleSet::from_runs(runs)),
            Some(gap) => Err(self.outside(cell, gap)),
        }
    }

    fn outside(&self, cell: Viewcell, gap: Aabb) -> Error {
        let [x, y, z] = gap.centre().to_array();
        let (held, all) = (self.blocks.len(), self.head.block_count);
        let part = if self.is_whole() { "".into() } else { format!(" (the file has {held} of its {all} blocks)") };
        Error::file(&self.path, format_args!("{cell} reaches outside the baked space, at {x:.3},{y:.3},{z:.3}{part}"))
    }

    fn is_whole(&self) -> bool {
        self.blocks.len() == self.head.block_count as usize
    }
}
