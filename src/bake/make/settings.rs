//! Baking from the library: what to bake, and the call that does it.

use std::sync::Arc;

use super::plan::{CellSize, Plan};
use super::{Bake, Part};
use crate::setters::setters;
use crate::visibility::Prepared;
use crate::{Baked, Error, Job, Options, Result, Viewcell, World};

/// Where the cells of a bake lie. Boxes are in the world's own axes and unit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum BakeSpace {
    /// Wherever a person can stand.
    #[default]
    Walkable,
    /// A grid that fills this box.
    Within(Viewcell),
    /// These very cells.
    Cells(Vec<Viewcell>),
}

/// What [`Baked::of_world`] computes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BakeSettings {
    /// Where the cells lie.
    pub space: BakeSpace,
    /// The width of a cell, in metres. Smaller is tighter and slower.
    pub cell_width: f64,
    /// The height of a cell, in metres.
    pub cell_height: f64,
    /// How each PVS is computed.
    pub options: Options,
}

impl Default for BakeSettings {
    fn default() -> Self {
        Self { space: BakeSpace::default(), cell_width: 4.0, cell_height: 3.5, options: Options::default() }
    }
}

setters!(BakeSettings {
    with_space => space: BakeSpace,
    with_cell_width => cell_width: f64,
    with_cell_height => cell_height: f64,
    with_options => options: Options,
});

impl Baked {
    /// Computes the PVSs of many cells of a world, under its ids and on its threads. The result opens with any world that
    /// has the same objects, in whatever order they were added. A clone of `job` can watch or cancel the work.
    pub fn of_world(world: &World, settings: &BakeSettings, job: &Job) -> Result<Self> {
        let (world, size) = (world.in_order_of_ids(), CellSize::new(settings.cell_width, settings.cell_height)?);
        settings.options.validate()?;
        world.threads.run(|| {
            let prepared = Arc::new(Prepared::of_world(&world, job)?);
            let plan = match &settings.space {
                BakeSpace::Walkable => Plan::walkable(&prepared, world.bounds(), size, job)?,
                BakeSpace::Within(space) => Plan::filling(*space, size, world.frame)?,
                BakeSpace::Cells(cells) if cells.is_empty() => {
                    return Err(Error::Invalid("there is no cell to bake".into()));
                }
                BakeSpace::Cells(cells) => Plan::of_cells(cells.clone()),
            };
            let mut bake = Bake::unnoted(&prepared, &plan, &settings.options, Part::WHOLE);
            bake.run(job, |_| Ok(()))?;
            bake.baked.head.ids = Some(world.objects.iter().map(|object| object.id).collect());
            Ok(bake.baked.listing(&world))
        })
    }
}
