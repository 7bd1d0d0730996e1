//! Pages of vertices and indices. The shapes of one mesh share their vertices.

use std::ops::Range;

use glam::{Vec3, Vec4};

use crate::geometry::Aabb;
use crate::render::list::{Page, Vertex};
use crate::scene::{Alpha, Material, SceneMesh};

/// A page is closed once it has this many indices. With the batch that fills it, that is at most 20 MB of vertices.
pub(super) const PAGE_INDICES: usize = 1 << 19;

/// The closed pages, and the vertices and indices of the open one.
#[derive(Default)]
pub(super) struct Geometry {
    pages: Vec<Page>,
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    mesh: Option<u32>,
    /// For each vertex of that mesh, the last copy that was made of it. Only those since `first_copy` count.
    copies: Vec<Copied>,
    first_copy: u32,
    /// How many vertices the closed pages hold.
    closed: u32,
}

#[derive(Clone, Copy, Default)]
struct Copied {
    /// Counted from 1 over all pages.
    number: u32,
    material: u32,
}

impl Geometry {
    pub fn after(pages: Vec<Page>) -> Self {
        Self { pages, ..Self::default() }
    }

    /// Starts a batch of a mesh, and returns its pages and its first index.
    pub fn begin(&mut self, number: u32, mesh: &SceneMesh) -> ([usize; 2], u32) {
        if self.indices.len() >= PAGE_INDICES {
            self.close_page();
        }
        if self.mesh.replace(number) != Some(number) {
            self.first_copy = self.closed + self.vertices.len() as u32 + 1;
            self.copies.resize(self.copies.len().max(mesh.positions.len()), Copied::default());
        }
        ([self.pages.len(), self.pages.len() + 1], self.indices.len() as u32)
    }

    /// Copies triangles of the batch's mesh, and returns their indices and their box.
    pub fn copy(
        &mut self,
        mesh: &SceneMesh,
        materials: &[Material],
        triangles: impl Iterator<Item = u32>,
        is_mirrored: bool,
    ) -> (Range<u32>, Aabb) {
        let (first_index, mut min, mut max) = (self.indices.len() as u32, Vec3::INFINITY, Vec3::NEG_INFINITY);
        for triangle in triangles {
            let ([a, b, c], material) = (mesh.triangles[triangle as usize], mesh.material_of(triangle));
            for corner in (if is_mirrored { [a, c, b] } else { [a, b, c] }).map(|corner| corner as usize) {
                let copy = &mut self.copies[corner];
                if copy.number < self.first_copy || copy.material != material {
                    self.vertices.push(vertex(mesh, corner, &materials[material as usize]));
                    *copy = Copied { number: self.closed + self.vertices.len() as u32, material };
                }
                self.indices.push(copy.number - self.closed - 1);
                (min, max) = (min.min(mesh.positions[corner]), max.max(mesh.positions[corner]));
            }
        }
        (first_index..self.indices.len() as u32, Aabb { min: min.into(), max: max.into() })
    }

    pub fn into_pages(mut self) -> Vec<Page> {
        self.close_page();
        self.pages
    }

    fn close_page(&mut self) {
        (self.closed, self.mesh) = (self.closed + self.vertices.len() as u32, None);
        self.pages.push(Page::Vertices(std::mem::take(&mut self.vertices)));
        self.pages.push(Page::Indices(std::mem::take(&mut self.indices)));
    }
}

fn vertex(mesh: &SceneMesh, index: usize, material: &Material) -> Vertex {
    /// Clear glass keeps this much of its colour, so that it can be seen at all.
    const SHEEN: f32 = 0.2;
    let painted = mesh.colors.get(index).map_or(Vec4::ONE, |color| Vec4::from(color.map(f32::from)) / 255.0);
    let [red, green, blue, alpha] = (Vec4::from(material.base_color) * painted).to_array();
    let alpha = if material.alpha == Alpha::Opaque { 1.0 } else { alpha };
    let alpha = alpha * (1.0 - (1.0 - SHEEN) * material.transmission.clamp(0.0, 1.0));
    let cutoff = if let Alpha::Mask(cutoff) = material.alpha { cutoff } else { 0.0 };
    let normal = mesh.normals.get(index).copied().unwrap_or_default().normalize_or_zero();
    Vertex {
        position: mesh.positions[index].into(),
        normal_and_cutoff: normal.extend(cutoff).to_array().map(|value| (value * 32767.0) as i16),
        uv: mesh.uvs.get(index).copied().unwrap_or_default().into(),
        color: [red.sqrt(), green.sqrt(), blue.sqrt(), alpha].map(|value| (value * 255.0 + 0.5) as u8),
    }
}
