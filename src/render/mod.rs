//! Draws sets of triangles, the sky and debug sketches, to a window or a texture.
//!
//! Any thread packs a set into a [`DrawList`], and may upload it too. A [`Picture`] is a few [`Layer`]s of such lists
//! and a [`Sketch`]. Its [`Effects`] take passes of their own first: [`shadows`] and [`relief`].

mod frustum;
#[cfg(test)]
mod gpu_limits;
mod list;
mod pack;
mod pass;
mod picture;
mod pipelines;
mod relief;
mod renderer;
mod shadows;
mod sketch;
mod sun;
mod target;
#[cfg(test)]
mod tests;
mod textures;
mod uniforms;
mod view;

pub(crate) use list::DrawList;
pub(crate) use pack::Packer;
pub(crate) use picture::{Effects, Layer, Picture, Style};
pub(crate) use renderer::Renderer;
pub(crate) use sketch::Sketch;
pub(crate) use sun::towards_sun;
pub(crate) use target::Target;
pub(crate) use view::{Pose, View};

/// sRGB, with alpha not multiplied in.
pub(crate) type Color = [u8; 4];
