//! The growth ratios of many objects at once: the host of `shaders/growth.wgsl`.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::Vec4;
use rustc_hash::FxHashMap;
use wgpu::BufferUsages;

use super::occluder::{Occluder, plane_spacing};
use super::shape::{Shape, Side};
use crate::geometry::Aabb;
use crate::gpu::Gpu;
use crate::visibility::Prepared;
use crate::{Error, Job, Result};

const WORKGROUP_SIZE: usize = 64;
/// A dispatch is sent off at this many parts or sides, which keeps it short and its buffers near 10 MB.
const MOST_PARTS: usize = 16_384;
const MOST_SIDES: usize = 200_000;

/// One convex part of one object. Mirrors `Part` in the shader.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Part {
    /// The rows of the transform from the mesh to a position relative to the cell's centre.
    rows: [Vec4; 3],
    first_side: u32,
    end_side: u32,
    /// The object's place among those that are scored.
    owner: u32,
    is_mirrored: u32,
}

pub(super) struct GrowthShader(wgpu::ComputePipeline);

impl GrowthShader {
    pub fn new(gpu: &Gpu) -> Self {
        Self(gpu.compute_pipeline("growth", include_str!("../../../shaders/growth.wgsl").into()))
    }

    /// [`Occluder::growth`] of each object, in single precision. Instances share their sides.
    pub fn growths(
        &self,
        gpu: &Gpu,
        prepared: &Prepared,
        objects: &[(u32, Arc<Shape>)],
        cell: &Aabb,
        job: &Job,
    ) -> Result<Vec<f64>> {
        let mut growths = vec![0.0_f64; objects.len()];
        let mut waiting = objects.iter().zip(0..).peekable();
        while waiting.peek().is_some() {
            job.check()?;
            let (mut parts, mut sides, mut first_sides) = (Vec::new(), Vec::new(), FxHashMap::default());
            while let Some(((object, shape), owner)) =
                waiting.next_if(|_| parts.len() < MOST_PARTS && sides.len() < MOST_SIDES)
            {
                let (occluder, placed) =
                    (Occluder::new(prepared, *object, shape, cell), &prepared.world.objects[*object as usize]);
                let first = *first_sides.entry(placed.mesh).or_insert_with(|| {
                    sides.extend_from_slice(occluder.sides);
                    sides.len() - occluder.sides.len()
                });
                let transform = occluder.cell_from_mesh;
                let rows = [0, 1, 2].map(|axis| transform.matrix3.row(axis).extend(transform.translation[axis]));
                parts.extend(occluder.parts.iter().map(|part| Part {
                    rows: rows.map(|row| row.as_vec4()),
                    first_side: (first + part.start) as u32,
                    end_side: (first + part.end) as u32,
                    owner,
                    is_mirrored: placed.is_mirrored().into(),
                }));
            }
            for (part, ratio) in parts.iter().zip(self.dispatch(gpu, &parts, &sides, cell)?) {
                growths[part.owner as usize] = growths[part.owner as usize].max(f64::from(ratio));
            }
        }
        Ok(growths)
    }

    fn dispatch(&self, gpu: &Gpu, parts: &[Part], sides: &[Side], cell: &Aabb) -> Result<Vec<f32>> {
        if parts.is_empty() {
            return Ok(Vec::new());
        }
        let upload = |label, contents: &[u8], usage| gpu.buffer_with(label, contents, usage);
        let cell = (cell.size() / 2.0).extend(plane_spacing(cell)).as_vec4();
        let buffers = [
            upload("cell", bytemuck::bytes_of(&cell), BufferUsages::UNIFORM),
            upload("parts", bytemuck::cast_slice(parts), BufferUsages::STORAGE),
            upload("sides", bytemuck::cast_slice(sides), BufferUsages::STORAGE),
            gpu.buffer("ratios", 4 * parts.len() as u64, BufferUsages::STORAGE | BufferUsages::COPY_SRC),
        ];
        let entry =
            |binding: u32| wgpu::BindGroupEntry { binding, resource: buffers[binding as usize].as_entire_binding() };
        let bindings = gpu.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: Some("growth"),
            layout: &self.0.get_bind_group_layout(0),
            entries: &[0, 1, 2, 3].map(entry),
        });
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&self.0);
        pass.set_bind_group(0, &bindings, &[]);
        pass.dispatch_workgroups(parts.len().div_ceil(WORKGROUP_SIZE) as u32, 1, 1);
        drop(pass);

        // The shader sets the sign bit of each ratio, so that a job that did not run cannot pass for zeros.
        let ratios = gpu.read::<f32>(encoder, &buffers[3], parts.len())?;
        if ratios.iter().any(|ratio| ratio.is_sign_positive()) {
            return Err(Error::gpu("the growth ratios came back incomplete"));
        }
        Ok(ratios.into_iter().map(f32::abs).collect())
    }
}
