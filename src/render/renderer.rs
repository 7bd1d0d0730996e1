//! Turns a picture into passes.

use super::list::{Cover, Finish};
use super::pass::{Kit, Pass, Shot};
use super::pipelines::{Output, Program, Recipe};
use super::relief::Relief;
use super::shadows::Shadows;
use super::uniforms::{Inputs, Uniforms};
use super::{DrawList, Picture, Sketch, Style, Target, View};
use crate::gpu::Gpu;
use crate::{Result, Scene};

/// Scales depths so that a list hides itself and the sky, but no geometry: it counts as ten million times as far.
const BEHIND_ALL: f32 = 1e-7;

/// Draws the lists of one scene.
pub(crate) struct Renderer {
    kit: Kit,
    shadows: Shadows,
    relief: Relief,
}

impl Renderer {
    pub fn new(gpu: &Gpu, scene: &Scene) -> Result<Self> {
        Ok(Self { kit: Kit::new(gpu, scene)?, shadows: Shadows::default(), relief: Relief::default() })
    }

    pub fn gpu(&self) -> &Gpu {
        &self.kit.gpu
    }

    /// Submits a picture, and returns how many triangles of its lit layers were in the frustum.
    pub fn draw(&mut self, target: &Target, picture: &Picture) -> Result<u64> {
        let tint = |output| move |it: Finish| Some(Recipe { program: Program::Tint, output, two_sided: it.two_sided });
        self.submit(target, picture, |pass| {
            for list in picture.lists(Style::Lit) {
                pass.list(list, |finish| (finish.cover != Cover::Blended).then(|| lit(finish)))?;
            }
            let lit_triangles = pass.triangles;
            if let Some(list) = &picture.backdrop {
                let recipe = Recipe { program: Program::Ground, output: Output::DepthAndColor, two_sided: false };
                pass.shot.uniforms.depth_scale = BEHIND_ALL;
                pass.list(list, |_| Some(recipe))?;
                (pass.shot.uniforms.depth_scale, pass.triangles) = (1.0, lit_triangles);
            }
            pass.screen(Program::Sky);
            picture.lists(Style::Lit).try_for_each(|list| pass.blended(list, lit))?;
            let triangles = pass.triangles;

            (pass.shot.uniforms.opacity, pass.shot.uniforms.depth_scale) = (0.35, 1.002);
            picture.lists(Style::XRay).try_for_each(|list| pass.list(list, tint(Output::BlendBehind)))?;
            pass.shot.uniforms.opacity = 0.85;
            for list in picture.lists(Style::Tint).chain(picture.lists(Style::XRay)) {
                pass.list(list, tint(Output::Blend))?;
            }
            (pass.shot.uniforms.opacity, pass.shot.uniforms.depth_scale) = (1.0, 1.0);
            pass.sketch(picture.sketch, &picture.view, Output::Blend);
            pass.shot.uniforms.opacity = 0.35;
            pass.sketch(picture.sketch, &picture.view, Output::BlendBehind);
            pass.shot.uniforms.opacity = 0.45;
            for list in picture.lists(Style::Ghost) {
                pass.list(list, |finish| Some(mark(finish, Output::Depth)))?;
            }
            picture.lists(Style::Ghost).try_for_each(|list| pass.list(list, tint(Output::Blend)))?;
            Ok(triangles)
        })
    }

    /// Row by row, how many metres ahead the nearest triangle of `list` is; infinity where there is none.
    /// `target` is an off-screen one without antialiasing.
    pub fn depths(&mut self, target: &Target, view: View, list: &DrawList, blockers_only: bool) -> Result<Vec<f32>> {
        self.depths_of(target, view, &[list], blockers_only)
    }

    /// Like [`Self::depths`], of several lists.
    pub fn depths_of(
        &mut self,
        target: &Target,
        view: View,
        lists: &[&DrawList],
        blockers_only: bool,
    ) -> Result<Vec<f32>> {
        let recipe = |finish: Finish| {
            let recipe = Recipe { program: Program::Depth, ..mark(finish, Output::DepthAndColor) };
            (!blockers_only || finish.cover == Cover::Solid).then_some(recipe)
        };
        self.submit(target, &Picture::plain(view, &[], &Sketch::default()), |pass| {
            lists.iter().try_for_each(|list| pass.list(list, recipe))
        })?;
        Ok(target.read(self.gpu())?.pixels().map(|pixel| view.near as f32 / f32::from_le_bytes(pixel.0)).collect())
    }

    /// Runs the passes of the picture's effects, then the one that `record` fills.
    fn submit<T>(
        &mut self,
        target: &Target,
        picture: &Picture,
        record: impl FnOnce(&mut Pass) -> Result<T>,
    ) -> Result<T> {
        let Self { kit, shadows, relief } = self;
        kit.gpu.check()?;
        let mut encoder = kit.gpu.device.create_command_encoder(&Default::default());
        let (eye, planes) = (picture.view.pose.position, picture.view.planes());
        let uniforms = Uniforms::of(picture, target.color.format());
        let mut shot = Shot { eye, planes, uniforms, inputs: Inputs::default() };
        shot.inputs.relief = relief.draw(kit, &mut encoder, picture, &shot, target.size())?;
        shot.inputs.shadows = shadows.draw(kit, &mut encoder, picture, &mut shot.uniforms)?;
        let outcome = record(&mut Pass::new(kit, (target.begin(&mut encoder), target.formats()), shot))?;
        kit.gpu.queue.submit([encoder.finish()]);
        kit.gpu.check().map(|()| outcome)
    }
}

fn lit(finish: Finish) -> Recipe {
    let program = match finish {
        Finish { cover: Cover::Masked, .. } => Program::Masked,
        Finish { texture: Some(_), .. } => Program::Textured,
        _ => Program::Plain,
    };
    let output = if finish.cover == Cover::Blended { Output::Blend } else { Output::DepthAndColor };
    Recipe { program, output, two_sided: finish.two_sided }
}

fn mark(finish: Finish, output: Output) -> Recipe {
    Recipe { program: Program::Mark, output, two_sided: finish.two_sided }
}
