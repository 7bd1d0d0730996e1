//! One render pass: lists in, draw calls out.

use glam::{DVec3, DVec4};

use super::frustum::Frustum;
use super::list::{Batch, Cover, Draw, Finish, PAGE_INSTANCES, filled_buffer, flushing};
use super::pipelines::{Output, Pipelines, Program, Recipe, Setting};
use super::target::Formats;
use super::textures::Textures;
use super::uniforms::{Binder, Inputs, NO_CUTAWAY, Uniforms};
use super::{DrawList, Sketch, View};
use crate::gpu::Gpu;
use crate::{Result, Scene};

/// What every pass draws with.
pub(super) struct Kit {
    pub gpu: Gpu,
    binder: Binder,
    pipelines: Pipelines,
    textures: Textures,
}

impl Kit {
    pub fn new(gpu: &Gpu, scene: &Scene) -> Result<Self> {
        let binder = Binder::new(gpu);
        let textures = Textures::new(gpu, &scene.textures, flushing(gpu))?;
        Ok(Self { gpu: gpu.clone(), pipelines: Pipelines::new(gpu, &binder), binder, textures })
    }
}

/// Where a pass looks from, and what it knows.
#[derive(Clone)]
pub(super) struct Shot {
    pub eye: DVec3,
    /// Of the volume that is drawn, about the eye.
    pub planes: [DVec4; 5],
    pub uniforms: Uniforms,
    pub inputs: Inputs,
}

pub(super) struct Pass<'a> {
    kit: &'a mut Kit,
    commands: wgpu::RenderPass<'a>,
    formats: Formats,
    pub shot: Shot,
    bound: Bound,
    /// How many have been drawn.
    pub triangles: u64,
}

/// What the last draw call of a list used.
#[derive(Default)]
struct Bound {
    material: Option<(Recipe, Option<u32>)>,
    pages: Option<([usize; 2], u32)>,
}

impl<'a> Pass<'a> {
    pub fn new(kit: &'a mut Kit, (commands, formats): (wgpu::RenderPass<'a>, Formats), shot: Shot) -> Self {
        Self { kit, commands, formats, shot, bound: Bound::default(), triangles: 0 }
    }

    /// Draws the batches for whose finish there is a recipe.
    pub fn list(&mut self, list: &DrawList, recipe_for: impl Fn(Finish) -> Option<Recipe>) -> Result<()> {
        let ((buffers, frustum), mut draws) = (self.begin(list)?, Vec::new());
        for (batch, recipe) in list.batches.iter().filter_map(|batch| Some((batch, recipe_for(batch.finish)?))) {
            list.cull(batch, list.groups_of(batch), &frustum, &mut draws);
            draws.iter().for_each(|draw| self.call(list, buffers, batch, recipe, draw));
        }
        Ok(())
    }

    /// Draws the blended batches, far to near.
    pub fn blended(&mut self, list: &DrawList, recipe_for: impl Fn(Finish) -> Recipe) -> Result<()> {
        if list.batches.last().is_none_or(|last| last.finish.cover != Cover::Blended) {
            return Ok(());
        }
        let ((buffers, frustum), eye) = (self.begin(list)?, (self.shot.eye - list.origin).as_vec3());
        let (mut sorted, mut draws) = (Vec::new(), Vec::new());
        for batch in list.batches.iter().filter(|batch| batch.finish.cover == Cover::Blended) {
            for group in list.groups_of(batch).chunks(1) {
                list.cull(batch, group, &frustum, &mut draws);
                sorted.extend(draws.drain(..).map(|draw| (group[0].extent.centre.distance_squared(eye), batch, draw)));
            }
        }
        sorted.sort_by(|a, b| b.0.total_cmp(&a.0));
        sorted.iter().for_each(|(_, batch, draw)| self.call(list, buffers, batch, recipe_for(batch.finish), draw));
        Ok(())
    }

    /// Runs a program on every pixel that nothing nearer covers.
    pub fn screen(&mut self, program: Program) {
        self.bind_uniforms();
        self.bind_material(Recipe { program, output: Output::DepthAndColor, two_sided: true }, None, None);
        self.commands.draw(0..3, 0..1);
    }

    pub fn sketch(&mut self, sketch: &Sketch, view: &View, output: Output) {
        let points = sketch.points(view);
        if !points.is_empty() {
            let buffer = filled_buffer(&self.kit.gpu, bytemuck::cast_slice(&points), wgpu::BufferUsages::VERTEX);
            self.bind_uniforms();
            self.bind_material(Recipe { program: Program::Sketch, output, two_sided: true }, None, None);
            self.commands.set_vertex_buffer(0, buffer.slice(..));
            self.commands.draw(0..points.len() as u32, 0..1);
        }
    }

    fn begin<'l>(&mut self, list: &'l DrawList) -> Result<(&'l [wgpu::Buffer], Frustum)> {
        self.shot.uniforms.origin = (list.origin - self.shot.eye).as_vec3().into();
        self.bind_uniforms();
        Ok((list.upload(&self.kit.gpu)?, Frustum::new(&self.shot.planes, self.shot.eye - list.origin)))
    }

    fn bind_uniforms(&mut self) {
        self.commands.set_bind_group(0, &self.kit.binder.bind(&self.shot.uniforms, &self.shot.inputs), &[]);
        self.bound = Bound::default();
    }

    fn bind_material(&mut self, recipe: Recipe, texture: Option<u32>, own: Option<&Textures>) {
        if self.bound.material.replace((recipe, texture)) != Some((recipe, texture)) {
            let (has_shadows, has_relief) = (self.shot.inputs.shadows.is_some(), self.shot.inputs.relief.is_some());
            let has_cutaway = self.shot.uniforms.cutaway != NO_CUTAWAY;
            let setting = Setting { formats: self.formats, has_shadows, has_relief, has_cutaway };
            self.commands.set_pipeline(self.kit.pipelines.get(recipe, setting));
            self.commands.set_bind_group(1, own.unwrap_or(&self.kit.textures).binding(texture), &[]);
        }
    }

    fn call(&mut self, list: &DrawList, buffers: &[wgpu::Buffer], batch: &Batch, recipe: Recipe, draw: &Draw) {
        self.bind_material(recipe, batch.finish.texture, list.textures.get());
        let (page, first) = (draw.instances.start / PAGE_INSTANCES, draw.instances.start % PAGE_INSTANCES);
        if self.bound.pages.replace((batch.pages, page)) != Some((batch.pages, page)) {
            self.commands.set_vertex_buffer(0, buffers[batch.pages[0]].slice(..));
            self.commands.set_vertex_buffer(1, buffers[page as usize].slice(..));
            self.commands.set_index_buffer(buffers[batch.pages[1]].slice(..), wgpu::IndexFormat::Uint32);
        }
        self.commands.draw_indexed(draw.indices.clone(), 0, first..first + draw.instances.len() as u32);
        self.triangles += draw.triangles();
    }
}
