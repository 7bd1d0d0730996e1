//! The C interface of viewcell. `include/viewcell.h` is generated from these files, and its head gives the rules that
//! every function shares: what a pointer must be, who frees what, and which threads may call.

// The rules in the header's head are the safety section of every function.
#![allow(clippy::missing_safety_doc)]
#![deny(missing_docs)]

mod baked;
mod boundary;
mod instant;
mod pvs;
mod sight;
mod threads;
mod version;
mod visibility;
mod world;

pub use baked::*;
pub use boundary::{ViewcellBox, ViewcellStatus, viewcell_last_error};
pub use instant::*;
pub use pvs::*;
pub use sight::*;
pub use threads::*;
pub use version::*;
pub use visibility::*;
pub use world::*;
