//! PLY meshes, as text or binary. A file is one object. The format defines no sides, so both show.

mod rows;

use glam::{DVec2, DVec3, Vec2};
use rows::{Columns, END, Element, Numbers, Row};

use super::piece::set;
use super::{Damage, Loader, Look, Parsed, Picture, Reference, Surfaces, limits, looks, text};
use crate::scene::material::linear;

const PLAIN_GREY: u32 = 0xCACACA;
/// The shortest line of a header becomes this many times its size in memory.
const HEADER_GROWTH: u64 = 16;
const ROWS_A_STEP: usize = 1 << 14;

pub(super) fn read(bytes: &[u8], loader: &mut Loader) -> Parsed<()> {
    // UTF-16 has no such bytes, and can only be the text form.
    let end = bytes.windows(END.len() + 1).position(|it| matches!(it[0], b'\n' | b'\r') && it[1..] == *END.as_bytes());
    let head = text::decode(&bytes[..end.unwrap_or(bytes.len())]);
    let head = if end.is_some() { &head } else { head.rsplit_once(END).ok_or("is cut short in its header")?.0 };
    loader.budget.charge(HEADER_GROWTH * head.len() as u64)?;
    let ((format, elements), whole) = (rows::header(head)?, std::cell::OnceCell::new());
    let mut numbers = match (format, end) {
        ("ascii", _) => {
            let text = whole.get_or_init(|| text::decode(bytes));
            Numbers::Words(text.rsplit_once(END).unwrap_or_default().1.split_ascii_whitespace())
        }
        ("binary_little_endian" | "binary_big_endian", Some(end)) => {
            let rest = &bytes[end + 1 + END.len()..];
            let rest = &rest[rest.iter().take_while(|byte| b" \t".contains(byte)).count()..];
            let rest = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
            Numbers::Bytes { rest, is_big_endian: format.contains("big") }
        }
        _ => return Err(format!("its format {} cannot be read", text::excerpt(format)).into()),
    };
    // MeshLab's way to name textures.
    let names = text::lines(head).filter_map(|(line, _)| line.strip_prefix("comment TextureFile"));
    let references: Vec<_> = names.map(|name| Reference { uri: name.trim().into(), ..Reference::default() }).collect();
    let pictures = looks::read_pictures(&references, loader)?;
    let mut model = Model { surfaces: Surfaces::charging(loader.budget), pictures, is_usable: vec![], ring: vec![] };
    loader.job.begin("parsing", elements.iter().fold(0, |sum, element| element.count.saturating_add(sum)));
    // Faces may come before their vertices, and then wait for them.
    let mut waiting = vec![];
    for element in &elements {
        match element.name {
            "vertex" => model.read_vertices(element, &mut numbers, loader)?,
            "face" | "tristrips" if !model.is_usable.is_empty() => model.read_faces(element, &mut numbers, loader)?,
            name => {
                waiting.extend(matches!(name, "face" | "tristrips").then(|| (element, numbers.clone())));
                numbers.for_rows(element, loader.budget, |_, _| Ok(()))?;
            }
        }
    }
    waiting.into_iter().try_for_each(|(element, mut numbers)| model.read_faces(element, &mut numbers, loader))?;
    if model.surfaces.mesh.triangles.is_empty() && !model.is_usable.is_empty() {
        loader.notes.add(Damage::NotTriangles, "the file is a point cloud");
    }
    let name = loader.path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    model.surfaces.finish().place(name.split('.').next().unwrap_or_default(), &Default::default(), loader)
}

/// The colour columns of vertices or of faces.
struct Colors(Columns<3>, Option<Columns<1>>);

impl Colors {
    fn find(element: &Element) -> Option<Self> {
        let names = [["red", "green", "blue"], ["diffuse_red", "diffuse_green", "diffuse_blue"], ["r", "g", "b"]];
        let alpha = Columns::find(element, &[["alpha"], ["diffuse_alpha"], ["opacity"], ["a"]]);
        Some(Self(Columns::find(element, &names)?, alpha))
    }

    fn of(&self, row: &Row) -> [u8; 4] {
        let [red, green, blue] = self.0.of(row).map(|it| (linear((it / self.0.white) as f32) * 255.0).round() as u8);
        [red, green, blue, self.1.as_ref().map_or(u8::MAX, |alpha| (alpha.of(row)[0] / alpha.white * 255.0) as u8)]
    }
}

struct Model<'a> {
    surfaces: Surfaces<'a>,
    pictures: Vec<Option<Picture>>,
    /// For each of the file's vertices.
    is_usable: Vec<bool>,
    ring: Vec<u32>,
}

impl Model<'_> {
    fn read_vertices(&mut self, element: &Element, numbers: &mut Numbers, loader: &mut Loader) -> Parsed<()> {
        let positions = Columns::find(element, &[["x", "y", "z"]]).ok_or("its vertices have no x, y and z")?;
        let (normals, colors) = (Columns::find(element, &[["nx", "ny", "nz"]]), Colors::find(element));
        let uvs = Columns::find(element, &[["s", "t"], ["u", "v"], ["texture_u", "texture_v"]]);
        let (uvs, world_from_file) = (uvs.filter(|_| !self.pictures.is_empty()), loader.options.world_from_file());
        numbers.for_rows(element, loader.budget, |index, row| {
            let position = world_from_file * DVec3::from(positions.of(row));
            match &uvs {
                Some(uvs) => self.surfaces.mapped_vertex(position, DVec2::from(uvs.of(row)).as_vec2()),
                None => self.surfaces.vertex(position),
            };
            let mesh = &mut self.surfaces.mesh;
            let normal = |normals: &Columns<3>| (world_from_file * DVec3::from(normals.of(row))).normalize_or_zero();
            mesh.normals.extend(normals.as_ref().map(|normals| normal(normals).as_vec3()));
            mesh.colors.extend(colors.as_ref().map(|colors| colors.of(row)));
            self.is_usable.push(limits::is_usable(position));
            if !limits::is_usable(position) {
                loader.notes.add(Damage::BadVertex, format_args!("vertex {index}"));
            }
            if index % ROWS_A_STEP == 0 { loader.job.advance(ROWS_A_STEP) } else { Ok(()) }
        })?;
        // Scanners leave the channel at zero. None means to make the whole model invisible.
        let colors = &mut self.surfaces.mesh.colors;
        if colors.iter().all(|color| color[3] == 0) {
            colors.iter_mut().for_each(|color| color[3] = u8::MAX);
        }
        Ok(())
    }

    fn read_faces(&mut self, element: &Element, numbers: &mut Numbers, loader: &mut Loader) -> Parsed<()> {
        let corners = Columns::find(element, &[["vertex_indices"], ["vertex_index"]]);
        let corners = corners.ok_or("its faces have no vertex_indices")?;
        let (colors, uvs) = (Colors::find(element), Columns::find(element, &[["texcoord"]]));
        let texture = Columns::find(element, &[["texnumber"]]);
        // As for vertices, a channel that is zero throughout is unused.
        let mut uses_alpha = false;
        if let Some(colors @ Colors(_, Some(_))) = &colors {
            numbers.clone().for_rows(element, loader.budget, |_, row| {
                uses_alpha |= colors.of(row)[3] > 0;
                Ok(())
            })?;
        }
        numbers.for_rows(element, loader.budget, |index, row| {
            let texture = texture.as_ref().map_or(0, |texture| texture.of(row)[0] as usize);
            let picture = self.pictures.get(texture).copied().flatten();
            let uvs = uvs.as_ref().filter(|_| picture.is_some()).map_or(&[][..], |uvs| uvs.list(row));
            let color = colors.as_ref().map(|it| it.of(row));
            let color = color.map(|[r, g, b, a]| [r, g, b, if uses_alpha { a } else { u8::MAX }]);
            let mut add = |corners: &[f64]| {
                if corners.len() < 3 {
                    loader.notes.add(Damage::NotTriangles, format_args!("face {index}"));
                } else if !corners.iter().all(|&corner| (0.0..self.is_usable.len() as f64).contains(&corner)) {
                    loader.notes.add(Damage::BadIndex, format_args!("face {index}"));
                } else if corners.iter().all(|&corner| self.is_usable[corner as usize]) {
                    return self.add_face(corners, uvs, color, picture);
                }
                Ok(())
            };
            if element.name == "face" {
                add(corners.list(row))?;
            } else {
                // A strip ends at -1, and every other triangle of it is wound backwards.
                let triangles =
                    corners.list(row).split(|&corner| corner < 0.0).flat_map(|it| it.windows(3).enumerate());
                triangles.into_iter().try_for_each(|(step, it)| add(&[it[step % 2], it[1 - step % 2], it[2]]))?;
            }
            if index % ROWS_A_STEP == 0 { loader.job.advance(ROWS_A_STEP) } else { Ok(()) }
        })
    }

    /// A face with texture coordinates or a colour of its own gets vertices of its own.
    fn add_face(&mut self, corners: &[f64], uvs: &[f64], color: Option<[u8; 4]>, map: Option<Picture>) -> Parsed<()> {
        let Self { surfaces, ring, .. } = self;
        ring.clear();
        for (index, shared) in corners.iter().map(|&corner| corner as usize).enumerate() {
            let own = match uvs.get(2 * index..2 * index + 2) {
                Some(&[u, v]) => surfaces.mapped_vertex(surfaces.positions[shared], Vec2::new(u as f32, v as f32)),
                _ if color.is_some() => surfaces.vertex(surfaces.positions[shared]),
                _ => shared as u32,
            };
            let mesh = &mut surfaces.mesh;
            if own as usize != shared {
                let (normal, color) = (mesh.normals.get(shared).copied(), color.or(mesh.colors.get(shared).copied()));
                mesh.normals.extend(normal);
                set(&mut mesh.colors, own, color, [u8::MAX; 4]);
            }
            ring.push(own);
        }
        let colors = &surfaces.mesh.colors;
        let is_clear = ring.iter().any(|&vertex| colors.get(vertex as usize).is_some_and(|color| color[3] < u8::MAX));
        let look = Look::plain(if colors.is_empty() { PLAIN_GREY } else { 0xFFFFFF });
        let look = Look { two_sided: true, transparency: is_clear.into(), ..look };
        surfaces.painted(&[&ring], map.map_or(look, |picture| look.with_picture(picture)))
    }
}
