//! Triangles that are no part of the scene: paint on its surfaces, and things that move.

use bytemuck::Zeroable;
use glam::{DVec3, Vec3, Vec4};

use super::geometry::PAGE_INDICES;
use crate::geometry::{Aabb, Triangle};
use crate::render::Color;
use crate::render::list::{Batch, Cover, DrawList, Finish, Group, Instance, NO_OBJECT, Page, Vertex};

impl DrawList {
    /// Two-sided triangles in world space, each in one colour. They are drawn most exactly near `origin`.
    /// As a tint they cover as much as their alpha says. Lit, they keep their colours in a grey scene.
    pub fn of_colored(origin: DVec3, faces: impl IntoIterator<Item = (Triangle, Color)>) -> Self {
        let vertex =
            |corner: DVec3, color| Vertex { position: (corner - origin).as_vec3().into(), color, ..Vertex::zeroed() };
        let vertices: Vec<_> = faces.into_iter().flat_map(|(face, color)| face.map(|it| vertex(it, color))).collect();
        let list_from_mesh = [Vec4::X, Vec4::Y, Vec4::Z].map(Into::into);
        let mut pages = vec![Page::Instances(vec![Instance { list_from_mesh, tint: [0; 4], object: NO_OBJECT }])];
        let mut list = Self::empty(origin);
        for vertices in vertices.chunks(PAGE_INDICES / 3 * 3) {
            let bounds = Aabb::of_points(vertices.iter().map(|vertex| Vec3::from(vertex.position).into()));
            let indices = 0..vertices.len() as u32;
            list.batches.push(Batch {
                finish: Finish { cover: Cover::Solid, two_sided: true, texture: None },
                pages: [pages.len(), pages.len() + 1],
                indices: indices.clone(),
                groups: list.groups.len()..list.groups.len() + 1,
                clusters: 0..0,
            });
            list.groups.push(Group { extent: bounds.into(), instances: 0..1, placement: 0 });
            list.bounds = list.bounds.union(bounds);
            pages.extend([Page::Vertices(vertices.to_vec()), Page::Indices(indices.collect())]);
        }
        list.with_pages(pages)
    }
}
