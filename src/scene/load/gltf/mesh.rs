//! Joins the primitives of a glTF mesh into one mesh, a part each.

use glam::{DVec2, DVec3};
use gltf::json::mesh::{TRIANGLE_FAN, TRIANGLE_STRIP, TRIANGLES};

use super::buffers::Buffers;
use super::document::{Primitive, entry};
use super::{Damage, Loader, Parsed};
use crate::scene::{Mesh, Part};

/// The number of triangles that a primitive declares, without reading any.
pub(super) fn declared_triangles(primitive: &Primitive, buffers: &Buffers) -> Parsed<u64> {
    let Some(&positions) = primitive.attributes.get("POSITION") else { return Ok(0) };
    let corners = entry(&buffers.document.accessors, "accessor", primitive.indices.unwrap_or(positions))?.count;
    Ok(u64::from(match primitive.mode.unwrap_or(TRIANGLES) {
        TRIANGLES => corners / 3,
        TRIANGLE_STRIP | TRIANGLE_FAN => corners.saturating_sub(2),
        _ => 0,
    }))
}

pub(super) fn read(index: usize, buffers: &Buffers, loader: &mut Loader) -> Parsed<u32> {
    let mut mesh = Mesh::empty();
    let place = format!("mesh {index}");
    for primitive in &buffers.document.meshes[index].primitives {
        if !primitive.targets.is_empty() {
            loader.note(Damage::AtRest, &place);
        }
        if primitive.mode.is_some_and(|mode| mode < TRIANGLES) {
            loader.note(Damage::NotTriangles, &place);
        } else if declared_triangles(primitive, buffers)? > 0 {
            append(&mut mesh, primitive, buffers).map_err(|cause| format!("{place}: {cause}"))?;
        }
    }
    mesh.pad_attributes(mesh.positions.len());
    Ok(loader.add_mesh(mesh, place))
}

fn append(mesh: &mut Mesh, primitive: &Primitive, buffers: &Buffers) -> Parsed<()> {
    let materials = &buffers.document.materials;
    let material =
        primitive.material.map_or(Ok(materials.len()), |index| entry(materials, "material", index).and(Ok(index)))?;
    let attribute =
        |name: &str, width| primitive.attributes.get(name).map(|&index| buffers.rows(index, width)).transpose();
    let positions = attribute("POSITION", 3)?.ok_or("has no positions")?;
    let (first, count) = (mesh.positions.len(), positions.count);
    mesh.positions.extend(positions.iter().map(|row| DVec3::from(row).as_vec3()));
    if let Some(rows) = attribute("NORMAL", 3)? {
        mesh.normals.resize(first, glam::Vec3::ZERO);
        mesh.normals.extend(rows.iter().take(count).map(|row| DVec3::from(row).as_vec3()));
    }
    if let Some(rows) = attribute("TEXCOORD_0", 2)? {
        mesh.uvs.resize(first, glam::Vec2::ZERO);
        mesh.uvs.extend(rows.iter().take(count).map(|row| DVec2::from(row).as_vec2()));
    }
    if let Some(rows) = attribute("COLOR_0", 3)? {
        mesh.colors.resize(first, [255; 4]);
        mesh.colors.extend(rows.iter().take(count).map(|row| row.map(|channel| (channel * 255.0).round() as u8)));
    }

    let indices = primitive.indices.map(|index| buffers.rows(index, 1)).transpose()?;
    let corner = |corner: usize| {
        let vertex = indices.as_ref().map_or(corner, |indices| indices.get::<1>(corner)[0] as usize);
        if vertex < count { (first + vertex) as u32 } else { u32::MAX }
    };
    let start = mesh.triangles.len() as u32;
    mesh.triangles.extend((0..declared_triangles(primitive, buffers)? as usize).map(|i| {
        match primitive.mode {
            Some(TRIANGLE_STRIP) => [i, i + 1 + i % 2, i + 2 - i % 2],
            Some(TRIANGLE_FAN) => [i + 1, i + 2, 0],
            _ => [3 * i, 3 * i + 1, 3 * i + 2],
        }
        .map(corner)
    }));
    mesh.parts.push(Part { triangles: start..mesh.triangles.len() as u32, material: material as u32 });
    Ok(())
}
