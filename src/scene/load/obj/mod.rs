//! Wavefront OBJ. Each run of faces in one object or group is an object. The format defines no sides, so both show.
//!
//! The OBJ crates refuse a whole file for one bad face or material and do not say where, so the lines are read here.

mod library;
mod materials;
mod model;
mod statements;

use glam::{Affine2, Vec2};
use model::{Face, Model};
use rustc_hash::FxHashMap;

use super::piece::set;
use super::{Anchored, At, Budget, Damage, Loader, Notes, Parsed, Surfaces};

pub(super) fn is_obj(text: &str) -> bool {
    statements::statements(text).any(|statement| match statement.split() {
        ("v", rest) => rest.starts_with(|first: char| first.is_ascii_digit() || "+-.\u{2212}".contains(first)),
        (keyword, _) => keyword == "mtllib",
    })
}

pub(super) fn read(text: &str, loader: &mut Loader) -> Parsed<()> {
    statements::charge(text, loader.budget)?;
    let model = Model::parse(text, loader)?;
    let mappings = materials::add_all(&model, loader)?;
    let groups = model.groups.iter().map(|(_, faces)| &model.faces[faces.clone()]).collect();
    let budget = loader.budget;
    let meshes =
        loader.in_parallel("triangulating", groups, |faces, notes| mesh(faces, &model, &mappings, budget, notes))?;
    std::iter::zip(meshes, &model.groups).try_for_each(|(mesh, it)| mesh.place(&it.0, &Default::default(), loader))
}

/// For each material with a texture, the transform of its texture coordinates.
type Mappings = [Option<Affine2>];

fn mesh(faces: &[Face], model: &Model, mappings: &Mappings, budget: &Budget, notes: &mut Notes) -> Parsed<Anchored> {
    let (mut surfaces, mut vertices, mut ring) = (Surfaces::charging(budget), FxHashMap::default(), vec![]);
    for &Face { ref corners, material, line } in faces {
        let corners = &model.corners[corners.start as usize..corners.end as usize];
        let positions = || corners.iter().map(|corner| model.positions.get(corner[0] as usize));
        if corners.len() < 3 {
            notes.add(Damage::NotTriangles, format_args!("line {line}"));
        } else if positions().any(|position| position.is_none()) {
            notes.add(Damage::BadIndex, format_args!("line {line}"));
        } else if positions().flatten().all(|position| position.is_finite()) {
            let mapping = mappings[material as usize];
            ring.clear();
            ring.extend(corners.iter().map(|&corner @ [position, uv, normal]| {
                let key = if mapping.is_some() { [position, normal, uv, material] } else { [position, normal, 0, !0] };
                *vertices.entry(key).or_insert_with(|| vertex(&mut surfaces, corner, mapping, model))
            }));
            surfaces.polygon(&[&ring], material).at(format_args!("line {line}"))?;
        }
    }
    Ok(surfaces.finish())
}

fn vertex(surfaces: &mut Surfaces, corner: [u32; 3], mapping: Option<Affine2>, model: &Model) -> u32 {
    let [position, uv, normal] = corner.map(|index| index as usize);
    let (vertex, mesh) = (surfaces.vertex(model.positions[position]), &mut surfaces.mesh);
    // OBJ counts v from the bottom of the image.
    let uv = mapping.zip(model.uvs.get(uv)).map(|(mapping, &uv)| mapping.transform_point2(uv));
    set(&mut mesh.uvs, vertex, uv.filter(|uv| uv.is_finite()).map(|uv| uv.with_y(1.0 - uv.y)), Vec2::ZERO);
    set(&mut mesh.normals, vertex, model.normals.get(normal).copied(), glam::Vec3::ZERO);
    set(&mut mesh.colors, vertex, model.colors.get(position).copied(), [255; 4]);
    vertex
}
