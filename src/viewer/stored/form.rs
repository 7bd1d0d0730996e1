//! What the user has asked of the viewshed. It outlasts the panel and the adding of a file, and a case keeps it.

use serde::{Deserialize, Serialize};

use crate::Viewcell;
use crate::viewshed::Outline;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Form {
    pub is_of_object: bool,
    pub object: Option<u32>,
    /// The ground that is looked from, and the ground that the heat map covers.
    pub place: Option<Area>,
    pub area: Option<Area>,
    pub eye_m: f64,
    pub proposal: Option<Proposal>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Area {
    Dragged(Viewcell),
    Outline(Outline),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Proposal {
    /// To build this one of the source's files, whether it is switched on or not.
    File(usize),
    /// To remove the hidden objects.
    Demolition,
}

impl Form {
    /// It asks from where `object` is seen or, without one, what a place sees.
    pub fn about(object: Option<u32>) -> Self {
        Self { is_of_object: object.is_some(), object, place: None, area: None, eye_m: 1.6, proposal: None }
    }

    /// The one of the two that the question needs.
    pub fn ground(&mut self) -> &mut Option<Area> {
        if self.is_of_object { &mut self.area } else { &mut self.place }
    }
}
