//! PVSs computed ahead of time, for servers and for machines with no time to spare.
//!
//! A baked file is a list of boxes, each with its triangles and its objects. Neighbours are stored together in a
//! block, as their differences. A part of a bake and an interrupted one are the same file with fewer blocks.

mod cover;
mod file;
mod fingerprint;
pub(crate) mod make;
#[cfg(feature = "viewer")]
pub(crate) mod survey;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::path::{Path, PathBuf};

use glam::DVec3;

use self::file::{Block, Head, Sets, Version};
use self::fingerprint::Fingerprint;
pub use self::make::settings::{BakeSettings, BakeSpace};
use crate::geometry::{Aabb, GAP_M};
use crate::visibility::TriangleSet;
use crate::{Backend, Error, Pvs, Result, Viewcell, VisibleObject, World};

/// The PVSs that [`Self::of_world`] or `viewcell bake` computed. Looking one up needs neither an index nor a GPU.
///
/// ```
/// use viewcell::{Baked, Viewcell, World};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/wall-v2.pvs");
/// # let mut world = World::new();
/// # let corners = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
/// # let square = world.add_mesh(&corners, &[(&[0, 1, 2, 0, 2, 3], viewcell::Surface::OPAQUE)])?;
/// # let mut wall = World::translation([0.0; 3]);
/// # (wall[0], wall[5]) = (50.0, 50.0);
/// # world.add(0, square, World::translation([0.0, 0.0, -10.0]))?;
/// # world.add(1, square, wall)?;
/// # world.add(2, square, World::translation([0.0, 0.0, 4.0]))?;
/// let baked = Baked::open(path, &world)?;
/// let eye = [0.5, 0.0, 9.0];
/// assert_eq!(baked.objects(Viewcell::new(eye, eye)?)?, [1, 2]);
///
/// world.set_transform(1, World::translation([0.0, 9.0, 0.0]))?;
/// assert!(Baked::open(path, &world).is_err());
/// # Ok::<(), viewcell::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Baked {
    /// For messages.
    path: PathBuf,
    head: Head,
    /// By rising number.
    blocks: Vec<Block>,
    /// Each object of the world that this was checked against.
    listed: Option<Vec<Listed>>,
}

#[derive(Clone, Debug)]
struct Listed {
    id: u64,
    triangles: Range<u32>,
}

impl Baked {
    /// Reads a file, and checks that it was baked from `world`, which may be a `&Scene`.
    ///
    /// # Errors
    /// If it cannot be read, is cut short or damaged, comes from a later version, or was baked from another world.
    pub fn open(path: impl AsRef<Path>, world: &World) -> Result<Self> {
        Self::load(path)?.checked(world)
    }

    /// Like [`Self::open`], from a file's content.
    pub fn open_bytes(bytes: &[u8], world: &World) -> Result<Self> {
        Self::from_bytes(bytes)?.checked(world)
    }

    /// Like [`Self::open`] without the check, for a program that has no geometry. If the world has changed since the
    /// bake, the answers cull what is visible.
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
        Ok(Self { path: path.to_owned(), head, blocks, listed: None })
    }

    fn checked(self, world: &World) -> Result<Self> {
        let world = self.numbered_alike(world);
        self.check_scene(&world)?;
        Ok(self.listing(&world))
    }

    fn numbered_alike(&self, world: &World) -> World {
        if self.head.ids.is_some() { world.in_order_of_ids() } else { world.clone() }
    }

    fn listing(self, world: &World) -> Self {
        let listed =
            |object: u32| Listed { id: world.objects[object as usize].id, triangles: world.triangles_of(object) };
        Self { listed: Some((0..world.object_count()).map(listed).collect()), ..self }
    }

    /// Fails unless this was baked from `scene`, which may be a `&Scene`. Colours, textures and names may have changed since.
    pub fn check_scene(&self, scene: &World) -> Result<()> {
        let scene = &self.numbered_alike(scene);
        let has_other_ids = |ids: &Vec<u64>| !scene.objects.iter().map(|object| &object.id).eq(ids);
        let (ours, theirs) = (self.head.scene, Fingerprint::of(scene, self.head.version));
        let difference = match ours.triangles == theirs.triangles && ours.objects == theirs.objects {
            true if self.head.ids.as_ref().is_some_and(has_other_ids) => "with other ids".into(),
            true if ours == theirs => return Ok(()),
            true => "with the same counts but other positions, materials or axes".into(),
            false => format!("of {} triangles in {} objects", ours.triangles, ours.objects),
        };
        Err(Error::file(&self.path, format_args!("was baked from another scene, {difference}")))
    }

    /// Whether its PVSs hold all that is visible. Those of [`Method::Sampled`](crate::Method::Sampled) do not.
    pub fn is_conservative(&self) -> bool {
        !self.head.is_sampled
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

    /// Like [`Self::objects`], as the ids of the world that this was baked from or opened with, in rising order.
    pub fn ids(&self, cell: Viewcell) -> Result<Vec<u64>> {
        let id_of = |object: u32| match (&self.listed, &self.head.ids) {
            (Some(listed), _) => listed[object as usize].id,
            (None, Some(ids)) => ids[object as usize],
            (None, None) => object.into(),
        };
        let mut ids: Vec<u64> = self.objects(cell)?.into_iter().map(id_of).collect();
        ids.sort_unstable();
        Ok(ids)
    }

    /// Like [`Pvs::by_object`].
    ///
    /// # Errors
    /// Also if this was read without its world, which alone knows each object's triangles.
    pub fn by_object(&self, cell: Viewcell) -> Result<Vec<VisibleObject>> {
        let listed = self.listed.as_ref().ok_or_else(|| Error::file(&self.path, "was not opened with its world"))?;
        let seen = self.union(cell, |block| &block.triangles)?;
        let visible = |object: u32| {
            let Listed { id, triangles } = &listed[object as usize];
            VisibleObject { id: *id, triangles: seen.runs_from(triangles.start, triangles.clone()).collect() }
        };
        Ok(self.objects(cell)?.into_iter().map(visible).collect())
    }

    /// Like [`Self::triangles`], as the answer to a query. It knows no occlusion, so it may see any box.
    pub(crate) fn pvs(&self, cell: Viewcell) -> Result<Pvs> {
        let began = crate::clock::Instant::now();
        let mut pvs = Pvs::new(self.union(cell, |block| &block.triangles)?, Backend::Cpu);
        (pvs.cell, pvs.time) = (cell, began.elapsed());
        Ok(pvs)
    }

    fn union(&self, cell: Viewcell, sets_of: impl Fn(&Block) -> &Sets) -> Result<TriangleSet> {
        let (query, mut met, mut runs) = (cell.bounds(), Vec::<Aabb>::new(), Vec::new());
        // Version 1 has no slivers, so eyes that may lie in one take the cell on the other side too.
        let is_thin = query.size().cmplt(DVec3::splat(4.0 * GAP_M));
        let margin = if self.head.version == Version::One { DVec3::from(is_thin) * GAP_M } else { DVec3::ZERO };
        let reach = Aabb { min: query.min - margin, max: query.max + margin };
        let nearby = || self.blocks.iter().filter(|block| block.bounds.overlaps(&reach));
        // A cell that was baked as it is needs no neighbour, even where the baked cells overlap.
        let is_baked = nearby().any(|block| block.cells.contains(&cell));
        let counts = |it: &Viewcell| if is_baked { *it == cell } else { cover::meets(&it.bounds(), &reach) };
        for block in nearby() {
            let wanted: Vec<usize> = (0..block.cells.len()).filter(|&index| counts(&block.cells[index])).collect();
            met.extend(wanted.iter().map(|&index| block.cells[index].bounds()).filter(|it| cover::meets(it, &query)));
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
