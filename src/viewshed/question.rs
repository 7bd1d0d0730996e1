//! The two questions, as the command and the viewer both ask them.

use std::sync::Arc;

use super::heat::places_seeing;
use super::sight::seen_from;
use super::{Grid, Report};
use crate::index::ground::Ground;
use crate::visibility::Prepared;
use crate::{Error, Job, Result, Viewcell};

/// Each eye is an exact query of its own.
const MOST_EYES: usize = 2000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Question {
    /// What is seen from this box of eyes?
    From(Viewcell),
    /// What is seen by people who stand at the places of this grid?
    Over(Grid),
    /// From which places of this grid are the objects seen?
    Of(Vec<u32>, Grid),
}

impl Question {
    /// The answer for a scene and, if it is given `without` a proposal too, the change that the proposal makes.
    pub fn answer(&self, with: &Arc<Prepared>, without: Option<&Arc<Prepared>>, job: &Job) -> Result<Report> {
        let eyes = match self {
            Self::From(place) => vec![*place],
            Self::Over(grid) => eyes_over(grid, with)?,
            Self::Of(objects, grid) => {
                let map = places_seeing(with, objects, grid, job)?;
                return without.into_iter().try_fold(map, |map, it| map.compared_to(it, job)).map(Report::HeatMap);
            }
        };
        let sight = seen_from(with, &eyes, job)?;
        Ok(Report::Sight(match without {
            Some(without) => sight.compared_to(&seen_from(without, &eyes, job)?, [with, without]),
            None => sight,
        }))
    }
}

fn eyes_over(grid: &Grid, prepared: &Prepared) -> Result<Vec<Viewcell>> {
    let (ground, places) = (Ground::new(&prepared.index, 1.0), grid.places());
    if places.len() > MOST_EYES {
        return Err(Error::Invalid(format!("the place has over {MOST_EYES} eyes: take a larger --grid")));
    }
    let eyes = places.into_iter().filter_map(|plan| grid.eye_at(&ground, plan));
    let eyes: Vec<_> = eyes.map(|eye| Viewcell::new(eye.into(), eye.into())).collect::<Result<_>>()?;
    if eyes.is_empty() {
        return Err(Error::Invalid("no eye of the place is out of doors: move it, or take a smaller --grid".into()));
    }
    Ok(eyes)
}
