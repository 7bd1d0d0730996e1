//! Turns a picture into draw calls.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec3Swizzles;

use super::list::{Batch, Cover, Finish, PAGE_INSTANCES, filled_buffer, runs};
use super::pipelines::{Output, Pipelines, Program, Recipe, Uniforms};
use super::textures::Textures;
use super::view::NEAR_M;
use super::{DrawList, Sketch, Target, View};
use crate::gpu::Gpu;
use crate::{Result, Scene};

/// A multiple of `PAVING_M` in shaders/draw.wgsl.
const PAVING_PERIOD_M: f64 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// As the scene's materials say.
    Lit,
    /// In the list's tints, laid over the same triangles of a lit layer.
    Tint,
    /// Like [`Self::Tint`], and faintly through whatever is in front.
    XRay,
    /// In the list's tints, as one translucent skin.
    Ghost,
}

#[derive(Clone)]
pub(crate) struct Layer {
    pub list: Arc<DrawList>,
    pub style: Style,
}

pub(crate) struct Picture<'a> {
    pub view: View,
    /// The world height of the ground that is painted behind everything.
    pub ground_y: f64,
    /// The distance at which haze has taken half of a colour.
    pub haze_m: f64,
    pub layers: &'a [Layer],
    pub sketch: &'a Sketch,
}

/// Draws the lists of one scene.
pub(crate) struct Renderer {
    gpu: Gpu,
    pipelines: Pipelines,
    textures: Textures,
}

impl Renderer {
    pub fn new(gpu: &Gpu, scene: &Scene) -> Result<Self> {
        let pipelines = Pipelines::new(gpu);
        let textures = Textures::new(gpu, &pipelines.texture_layout, scene)?;
        Ok(Self { gpu: gpu.clone(), pipelines, textures })
    }

    pub fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    /// Submits a picture, and returns how many triangles of its lit layers were in the frustum.
    pub fn draw(&mut self, target: &Target, picture: &Picture) -> Result<u64> {
        let styled = |style| picture.layers.iter().filter(move |it| it.style == style).map(|it| &*it.list);
        let tint = |output| move |it: Finish| Some(Recipe { program: Program::Tint, output, two_sided: it.two_sided });
        self.pass(target, picture.view, |pass| {
            pass.uniforms.ground_y = (picture.ground_y - picture.view.pose.position.y) as f32;
            pass.uniforms.haze_per_m = picture.haze_m.recip() as f32;
            for list in styled(Style::Lit) {
                pass.list(list, |finish| (finish.cover != Cover::Blended).then(|| lit(finish)))?;
            }
            pass.sky();
            styled(Style::Lit).try_for_each(|list| pass.blended(list))?;
            let triangles = pass.triangles;

            (pass.uniforms.opacity, pass.uniforms.depth_scale) = (0.35, 1.002);
            styled(Style::XRay).try_for_each(|list| pass.list(list, tint(Output::BlendBehind)))?;
            pass.uniforms.opacity = 0.85;
            for list in styled(Style::Tint).chain(styled(Style::XRay)) {
                pass.list(list, tint(Output::Blend))?;
            }
            (pass.uniforms.opacity, pass.uniforms.depth_scale) = (1.0, 1.0);
            pass.sketch(picture.sketch, Output::Blend);
            pass.uniforms.opacity = 0.35;
            pass.sketch(picture.sketch, Output::BlendBehind);
            pass.uniforms.opacity = 0.45;
            styled(Style::Ghost).try_for_each(|list| pass.list(list, |finish| Some(mark(finish, Output::Depth))))?;
            styled(Style::Ghost).try_for_each(|list| pass.list(list, tint(Output::Blend)))?;
            Ok(triangles)
        })
    }

    /// Row by row, how many metres ahead the nearest triangle of `list` is; infinity where there is none.
    /// `target` is an off-screen one without antialiasing.
    pub fn depths(&mut self, target: &Target, view: View, list: &DrawList, blockers_only: bool) -> Result<Vec<f32>> {
        let recipe = |finish: Finish| {
            let recipe = Recipe { program: Program::Depth, ..mark(finish, Output::DepthAndColor) };
            (!blockers_only || finish.cover == Cover::Solid).then_some(recipe)
        };
        self.pass(target, view, |pass| pass.list(list, recipe))?;
        Ok(target.read(&self.gpu)?.pixels().map(|pixel| NEAR_M as f32 / f32::from_le_bytes(pixel.0)).collect())
    }

    fn pass<T>(&mut self, target: &Target, view: View, record: impl FnOnce(&mut Pass) -> Result<T>) -> Result<T> {
        self.gpu.check()?;
        let [right, up, forward] = view.ray_basis().map(|axis| axis.as_vec3().into());
        let uniforms = Uniforms {
            clip_from_eye: view.clip_from_eye().to_cols_array(),
            right,
            up,
            forward,
            gamma: if target.color.format().is_srgb() { 1.0 } else { 1.0 / 2.2 },
            opacity: 1.0,
            paving: (view.pose.position.xz() % PAVING_PERIOD_M).as_vec2().into(),
            depth_scale: 1.0,
            ..bytemuck::Zeroable::zeroed()
        };
        let mut encoder = self.gpu.device.create_command_encoder(&Default::default());
        let commands = target.begin(&mut encoder);
        let outcome = record(&mut Pass {
            renderer: self,
            commands,
            target,
            view,
            uniforms,
            bound: Bound::default(),
            triangles: 0,
        })?;
        self.gpu.queue.submit([encoder.finish()]);
        self.gpu.check().map(|()| outcome)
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

struct Pass<'a> {
    renderer: &'a mut Renderer,
    commands: wgpu::RenderPass<'a>,
    target: &'a Target,
    view: View,
    uniforms: Uniforms,
    bound: Bound,
    triangles: u64,
}

/// What the last draw call of a list used.
#[derive(Default)]
struct Bound {
    material: Option<(Recipe, Option<u32>)>,
    pages: Option<([usize; 2], u32)>,
}

impl Pass<'_> {
    fn bind_uniforms(&mut self) {
        self.commands.set_bind_group(0, &self.renderer.pipelines.bind(&self.uniforms), &[]);
        self.bound = Bound::default();
    }

    fn bind_material(&mut self, recipe: Recipe, texture: Option<u32>) {
        if self.bound.material.replace((recipe, texture)) != Some((recipe, texture)) {
            self.commands.set_pipeline(self.renderer.pipelines.get(recipe, self.target));
            self.commands.set_bind_group(1, self.renderer.textures.binding(texture), &[]);
        }
    }

    fn begin<'a>(&mut self, list: &'a DrawList) -> Result<&'a [wgpu::Buffer]> {
        self.uniforms.origin = (list.origin - self.view.pose.position).as_vec3().into();
        self.bind_uniforms();
        list.upload(&self.renderer.gpu)
    }

    /// Draws the batches for whose finish there is a recipe.
    fn list(&mut self, list: &DrawList, recipe_for: impl Fn(Finish) -> Option<Recipe>) -> Result<()> {
        let (buffers, frustum) = (self.begin(list)?, self.view.frustum(list.origin));
        for (batch, recipe) in list.batches.iter().filter_map(|batch| Some((batch, recipe_for(batch.finish)?))) {
            for run in runs(list.groups_in(batch, &frustum)) {
                self.instances(buffers, batch, recipe, run);
            }
        }
        Ok(())
    }

    /// Draws the blended batches, far to near.
    fn blended(&mut self, list: &DrawList) -> Result<()> {
        let (buffers, frustum) = (self.begin(list)?, self.view.frustum(list.origin));
        let batches = list.batches.iter().filter(|batch| batch.finish.cover == Cover::Blended);
        let mut groups: Vec<_> =
            batches.flat_map(|batch| list.groups_in(batch, &frustum).map(move |group| (batch, group))).collect();
        groups.sort_by_cached_key(|(_, group)| !group.centre.distance_squared(frustum.eye).to_bits());
        for (batch, group) in groups {
            runs([group]).into_iter().for_each(|run| self.instances(buffers, batch, lit(batch.finish), run));
        }
        Ok(())
    }

    fn instances(&mut self, buffers: &[wgpu::Buffer], batch: &Batch, recipe: Recipe, run: Range<u32>) {
        self.bind_material(recipe, batch.finish.texture);
        let (page, first) = (run.start / PAGE_INSTANCES, run.start % PAGE_INSTANCES);
        if self.bound.pages.replace((batch.pages, page)) != Some((batch.pages, page)) {
            self.commands.set_vertex_buffer(0, buffers[batch.pages[0]].slice(..));
            self.commands.set_vertex_buffer(1, buffers[page as usize].slice(..));
            self.commands.set_index_buffer(buffers[batch.pages[1]].slice(..), wgpu::IndexFormat::Uint32);
        }
        self.commands.draw_indexed(batch.indices.clone(), 0, first..first + run.len() as u32);
        self.triangles += (batch.indices.len() / 3 * run.len()) as u64;
    }

    fn sky(&mut self) {
        self.bind_uniforms();
        self.bind_material(Recipe { program: Program::Sky, output: Output::DepthAndColor, two_sided: true }, None);
        self.commands.draw(0..3, 0..1);
    }

    fn sketch(&mut self, sketch: &Sketch, output: Output) {
        let points = sketch.points(&self.view);
        if !points.is_empty() {
            let buffer = filled_buffer(&self.renderer.gpu, bytemuck::cast_slice(&points), wgpu::BufferUsages::VERTEX);
            self.bind_uniforms();
            self.bind_material(Recipe { program: Program::Sketch, output, two_sided: true }, None);
            self.commands.set_vertex_buffer(0, buffer.slice(..));
            self.commands.draw(0..points.len() as u32, 0..1);
        }
    }
}
