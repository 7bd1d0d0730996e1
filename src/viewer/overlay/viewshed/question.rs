//! A viewshed to be computed, and the work of computing it.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::answer::{Answer, Findings};
use crate::geometry::Aabb;
use crate::viewer::World;
use crate::viewshed::{Grid, places_seeing, seen_from};
use crate::{Job, Result, Viewcell};

#[derive(Clone, PartialEq)]
pub(super) struct Question {
    pub subject: Subject,
    pub eye_m: f64,
    pub proposal: Option<Proposal>,
    pub hidden: Arc<BTreeSet<u32>>,
}

#[derive(Clone, PartialEq)]
pub(super) enum Subject {
    /// What is seen from over this ground?
    Place(Aabb),
    /// From where between these corners of the ground plane are the objects seen?
    Objects { objects: Range<u32>, within: [DVec2; 2] },
}

#[derive(Clone, PartialEq)]
pub(super) enum Proposal {
    /// To build these, whether they are switched on or not.
    Objects(Range<u32>),
    /// To remove the hidden objects.
    Demolition,
}

impl Question {
    pub fn answer(&self, whole: &World, job: &Job) -> Result<Answer> {
        let lacking = |objects: Vec<u32>| match objects.is_empty() {
            true => Ok(Arc::clone(&whole.prepared)),
            false => whole.prepared.without(&objects, job).map(Arc::new),
        };
        let hidden = self.hidden.iter().copied();
        let (after, before) = match &self.proposal {
            None => (lacking(hidden.collect())?, None),
            Some(Proposal::Demolition) => (lacking(hidden.collect())?, Some(lacking(Vec::new())?)),
            Some(Proposal::Objects(built)) => {
                let others = hidden.filter(|object| !built.contains(object));
                (lacking(others.clone().collect())?, Some(lacking(others.chain(built.clone()).collect())?))
            }
        };
        let findings = match &self.subject {
            Subject::Place(ground) => {
                let [min, max] = [ground.min, ground.max].map(|corner| (corner + DVec3::Y * self.eye_m).to_array());
                let place = Viewcell::new(min, max)?;
                let sight = seen_from(&after, place, job)?;
                Findings::Sight(match before {
                    Some(before) => sight.compared_to(&seen_from(&before, place, job)?),
                    None => sight,
                })
            }
            Subject::Objects { objects, within: [min, max] } => {
                let (objects, grid) =
                    (Vec::from_iter(objects.clone()), Grid::new([min.x, min.y, max.x, max.y], None, self.eye_m)?);
                let map = places_seeing(&after, &objects, &grid, job)?;
                Findings::HeatMap(before.into_iter().try_fold(map, |map, before| map.compared_to(&before, job))?)
            }
        };
        Ok(Answer::new(findings, after))
    }
}
