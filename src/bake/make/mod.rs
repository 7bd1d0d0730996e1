//! Computes baked files, resumes them and joins their parts.

mod between;
pub(crate) mod plan;
pub(super) mod settings;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod walkable;

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use self::plan::Plan;
use super::Baked;
use super::file::{self, Block, Head, Sets, Version, bounds_of};
use super::fingerprint::Fingerprint;
use crate::threads::locked;
use crate::visibility::{Prepared, TriangleSet};
use crate::{Backend, Error, Job, Method, Options, Result, Viewcell, Visibility};

/// One of several shares of a bake: every `count`th block, so that each share gets some of every district.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Part {
    /// From 0.
    pub index: u32,
    pub count: u32,
}

impl Part {
    pub const WHOLE: Self = Self { index: 0, count: 1 };

    fn has(self, block: u32) -> bool {
        block % self.count == self.index
    }
}

/// A bake under way.
pub(crate) struct Bake<'a> {
    prepared: &'a Arc<Prepared>,
    plan: Plan,
    options: &'a Options,
    part: Part,
    pub baked: Baked,
}

impl<'a> Bake<'a> {
    /// One that notes its options in the file, so that it is resumed and merged only with the same.
    #[cfg(feature = "cli")]
    pub fn new(prepared: &'a Arc<Prepared>, plan: &Plan, options: &'a Options, part: Part) -> Self {
        // Parts may come from machines with different backends.
        let stored = Options { backend: Backend::Auto, ..options.clone() };
        let mut bake = Self::unnoted(prepared, plan, options, part);
        bake.baked.head.options = serde_json::to_string(&stored).expect("plain data");
        bake
    }

    fn unnoted(prepared: &'a Arc<Prepared>, plan: &Plan, options: &'a Options, part: Part) -> Self {
        let plan = plan.with_slivers(prepared);
        let head = Head {
            version: Version::Two,
            scene: Fingerprint::of(&prepared.world, Version::Two),
            is_sampled: options.method == Method::Sampled,
            options: String::new(),
            ids: None,
            cells_checksum: plan.checksum(),
            block_count: plan.blocks.len() as u32,
        };
        Self {
            prepared,
            plan,
            options,
            part,
            baked: Baked { path: PathBuf::new(), head, blocks: Vec::new(), listed: None },
        }
    }

    /// Starts from the blocks of an interrupted run. Fails if that had another scene, other cells or other options.
    pub fn resume(&mut self, mut earlier: Baked) -> Result<()> {
        earlier.blocks.retain(|block| self.part.has(block.number));
        self.baked.absorb(earlier)
    }

    /// Computes the missing blocks, and shows `on_block` the file so far after each.
    pub fn run(&mut self, job: &Job, on_block: impl FnMut(&Baked) -> Result<()> + Send) -> Result<()> {
        let Self { prepared, ref plan, options, part, .. } = *self;
        let mut first = Visibility::on(Arc::clone(prepared));
        first.solver(options, job)?;
        let cells_of = |number: u32| &plan.blocks[number as usize][..];
        let ours = (0..plan.blocks.len() as u32).filter(|&number| part.has(number));
        let missing: Vec<u32> = ours.clone().filter(|&number| self.baked.place_of(number).is_err()).collect();
        job.begin("baking", ours.map(|number| cells_of(number).len()).sum());
        job.advance(self.baked.cells().count());

        let so_far = Mutex::new((&mut self.baked, on_block));
        let bake = |visibility: &mut Visibility, &number: &u32| {
            let block = bake_block(visibility, number, cells_of(number), options, job)?;
            let (baked, on_block) = &mut *locked(&so_far);
            baked.insert(block);
            on_block(baked)
        };
        // A block for each core needs no waiting inside a query. A GPU is kept busy by one.
        match first.gpu() {
            Some(_) => missing.iter().try_for_each(|number| bake(&mut first, number)),
            None => missing.iter().par_bridge().try_for_each_with(first, bake),
        }
    }
}

fn bake_block(
    visibility: &mut Visibility,
    number: u32,
    cells: &[Viewcell],
    options: &Options,
    job: &Job,
) -> Result<Block> {
    let triangles = between::solve(visibility, cells, options, job)?;
    let scene = visibility.world();
    let objects: Vec<TriangleSet> = triangles.iter().map(|set| set.objects(scene).into_iter().collect()).collect();
    Ok(Block {
        number,
        cells: cells.to_vec(),
        bounds: bounds_of(cells),
        triangles: Sets::pack(&triangles, scene.triangle_count()),
        objects: Sets::pack(&objects, scene.object_count()),
    })
}

impl Baked {
    /// Joins the parts of one bake. Fails if they do not belong together, or if one is missing.
    pub(crate) fn merge(parts: impl IntoIterator<Item = Result<Self>>) -> Result<Self> {
        let mut parts = parts.into_iter();
        let mut whole = parts.next().ok_or_else(|| Error::Invalid("there is no part to merge".into()))??;
        parts.try_for_each(|part| whole.absorb(part?))?;
        let (held, all) = (whole.blocks.len(), whole.head.block_count);
        let incomplete = || Error::Invalid(format!("a part is missing: these hold {held} of the {all} blocks"));
        if whole.is_whole() { Ok(whole) } else { Err(incomplete()) }
    }

    /// The content of a baked file, for [`Self::open_bytes`] or, once written, [`Self::open`].
    pub fn to_bytes(&self) -> Vec<u8> {
        file::write(&self.head, &self.blocks)
    }

    /// Returns the file's size in bytes.
    #[cfg(feature = "cli")]
    pub(crate) fn save(&self, path: &Path) -> Result<usize> {
        let bytes = self.to_bytes();
        crate::scene::write_whole(path, |out| out.write_all(&bytes)).map(|()| bytes.len())
    }

    fn absorb(&mut self, other: Self) -> Result<()> {
        let difference = match &other.head {
            head if head.version != self.head.version => "by another version of viewcell",
            head if head.scene != self.head.scene => "from another scene",
            head if head.options != self.head.options => "with other visibility options",
            head if *head != self.head => "for other cells",
            _ => {
                self.blocks.extend(other.blocks);
                self.blocks.sort_by_key(|block| block.number);
                self.blocks.dedup_by_key(|block| block.number);
                return Ok(());
            }
        };
        Err(Error::file(other.path, format_args!("was baked {difference}")))
    }

    fn insert(&mut self, block: Block) {
        if let Err(place) = self.place_of(block.number) {
            self.blocks.insert(place, block);
        }
    }

    fn place_of(&self, number: u32) -> Result<usize, usize> {
        self.blocks.binary_search_by_key(&number, |block| block.number)
    }
}
