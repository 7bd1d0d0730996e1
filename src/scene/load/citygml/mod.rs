//! CityGML 1.0, 2.0 and 3.0. The XML is streamed into a compact [`Model`](model::Model), which is then built on all cores.

mod appearance;
mod features;
mod geometry;
mod meshing;
mod model;

pub(super) use features::Parser;
pub(super) use meshing::build;
