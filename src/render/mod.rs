//! Draws sets of triangles, the sky and debug sketches, to a window or a texture.
//!
//! Any thread packs a set into a [`DrawList`], which is uploaded when it is first drawn. A [`Picture`] is a few
//! [`Layer`]s of such lists and a [`Sketch`].

#[cfg(test)]
mod gpu_limits;
mod list;
mod pack;
mod pipelines;
mod renderer;
mod sketch;
mod target;
#[cfg(test)]
mod tests;
mod textures;
mod view;

pub(crate) use list::DrawList;
pub(crate) use pack::Packer;
pub(crate) use renderer::{Layer, Picture, Renderer, Style};
pub(crate) use sketch::Sketch;
pub(crate) use target::Target;
pub(crate) use view::{Pose, View};

/// sRGB, with alpha not multiplied in.
pub(crate) type Color = [u8; 4];
