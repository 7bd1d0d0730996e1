//! Instant visibility: the PVS of the cell that the camera is heading for is computed before it gets there.
//!
//! After Wonka, Wimmer and Sillion's "Instant Visibility". The [`planner`] decides within a [`share`] of CPU time, the
//! [`worker`] has the [`engine`] compute, the [`cache`] remembers, and [`present`] follows the edits to the world.
//! [`InstantVisibility`] joins them once a frame without ever waiting.

mod cache;
mod camera;
mod cell;
mod crew;
mod engine;
mod follower;
mod forecast;
mod planner;
mod present;
mod shapes;
mod share;
#[cfg(feature = "viewer")]
mod task;
#[cfg(test)]
mod tests;
mod worker;

#[cfg(feature = "viewer")]
pub(crate) use camera::room_at;
pub(crate) use cell::{Order, Tier};
#[cfg(feature = "viewer")]
pub(crate) use crew::Crew;
pub(crate) use forecast::{Forecast, Forecaster};
pub(crate) use public::*;
#[cfg(feature = "viewer")]
pub(crate) use task::{Derived, Task};
pub(crate) use worker::contained;

pub(crate) mod public {
    pub use super::camera::Camera;
    pub use super::cell::{CellSettings, Solved};
    pub use super::follower::InstantVisibility;
}
