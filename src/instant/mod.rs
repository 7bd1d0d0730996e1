//! Instant visibility: the PVS of the cell that the camera is heading for is computed before it gets there.
//!
//! After Wonka, Wimmer and Sillion's "Instant Visibility". The [`planner`] decides, the [`worker`] computes, the
//! [`cache`] remembers, and the [`Navigator`] joins them once a frame without ever waiting.

mod cache;
mod navigator;
mod planner;
mod task;
#[cfg(test)]
mod tests;
mod worker;

pub(crate) use navigator::{CellSettings, Navigator};
pub(crate) use planner::Motion;
pub(crate) use task::{Derived, Task};
pub(crate) use worker::{Answer, Order, Solved};
