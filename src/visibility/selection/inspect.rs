//! What the viewer shows of occluder selection. Every call may take long, so none belongs on the render thread.

use glam::DVec3;

use super::measure::Measure;
use super::occluder::Occluder;
use super::{Blocker, Selector, blockers};
use crate::geometry::polytope::Polytope;
use crate::visibility::{Query, TriangleSet};
use crate::{Job, Occluders, Result, Viewcell};

/// A convex solid as its faces, each a convex polygon in world space that runs counter-clockwise from outside.
pub(crate) type Solid = Vec<Vec<DVec3>>;

/// The occluders of a cell.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    /// The objects that occlude: from the best down under a measure, in rising order with blockers.
    pub objects: Vec<u32>,
    /// With [`Occluders::Blockers`], the sets for which those objects were chosen.
    pub blockers: Vec<Blocker>,
}

/// What one object hides from every eye of a cell, within the scene's bounds.
#[derive(Clone, Debug, Default)]
pub(crate) struct ObjectUmbra {
    /// One for a convex object. Those of the parts of any other may overlap.
    pub solids: Vec<Solid>,
    /// Of their union, in cubic metres.
    pub volume: f64,
    /// The score under [`Occluders::UmbraGrowth`].
    pub growth: f64,
}

impl Selector {
    /// Each object's score under a measure, never negative. `None` if `measure` is none of the three.
    pub fn scores(&self, cell: Viewcell, measure: Occluders, job: &Job) -> Result<Option<Vec<f64>>> {
        Measure::of(measure).map(|measure| self.scorer.scores(measure, &cell.bounds(), job)).transpose()
    }

    /// What the query's options choose. `None` if every object occludes.
    pub fn choice(&self, query: Query) -> Result<Option<Choice>> {
        let Query { cell, options, job, .. } = query;
        if options.occluders == Occluders::Blockers {
            let blockers = blockers::find(&self.prepared, cell.bounds(), job)?;
            let triangles = TriangleSet::from_runs(blockers.iter().flat_map(|it| it.triangles.runs()).cloned());
            return Ok(Some(Choice { objects: triangles.objects(&self.prepared.world), blockers }));
        }
        let Some(measure) = Measure::of(options.occluders) else { return Ok(None) };
        let objects = self.scorer.best(measure, &cell.bounds(), options.occluder_budget as usize, job)?;
        Ok(Some(Choice { objects, blockers: Vec::new() }))
    }

    pub fn umbra(&self, cell: Viewcell, object: u32) -> ObjectUmbra {
        let (cell, shape) = (cell.bounds(), self.scorer.shape(object));
        let occluder = Occluder::new(&self.prepared, object, &shape, &cell);
        let solids = occluder.umbrae().into_iter().map(|umbra| faces_of(umbra.solid, cell.centre())).collect();
        ObjectUmbra { solids, volume: occluder.umbra_volume(0.0), growth: occluder.growth() }
    }
}

fn faces_of(solid: Polytope, shift: DVec3) -> Solid {
    solid.faces.into_iter().map(|(_, polygon)| polygon.into_iter().map(|corner| corner + shift).collect()).collect()
}
