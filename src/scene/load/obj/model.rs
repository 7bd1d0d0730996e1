//! The lists of an OBJ file, as it gives them.

use std::ops::Range;

use glam::{DVec3, Vec2, Vec3};
use rustc_hash::FxHashMap;

use super::statements::{numbers, statements};
use crate::scene::load::{Damage, Loader, Parsed, Record, limits, text};
use crate::scene::material::linear;

/// Stands for an index that is not given or cannot be right.
const NONE: u32 = u32::MAX;
const LINES_A_STEP: usize = 1 << 12;

#[derive(Default)]
pub(super) struct Model {
    /// In world space. NaN if unusable.
    pub positions: Vec<DVec3>,
    /// For the positions up to the last that has one.
    pub colors: Vec<[u8; 4]>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
    /// Indices of a position, texture coordinates and a normal, from 0 and unchecked.
    pub corners: Vec<[u32; 3]>,
    pub faces: Vec<Face>,
    /// Each with its faces.
    pub groups: Vec<(String, Range<usize>)>,
    /// The index that faces know each material by. The name is empty for none.
    pub materials: FxHashMap<String, u32>,
    pub libraries: Vec<String>,
}

pub(super) struct Face {
    pub corners: Range<u32>,
    pub material: u32,
    pub line: u32,
}

/// What applies to the faces that follow.
#[derive(Default)]
struct State {
    object: String,
    group: String,
    material: String,
    /// Its index, once a face has used it.
    material_index: Option<u32>,
    /// Whether a face has followed the last `o` or `g`.
    is_open: bool,
}

impl Model {
    pub fn parse(text: &str, loader: &mut Loader) -> Parsed<Self> {
        let (mut model, mut state) = (Self::default(), State::default());
        let world_from_file = loader.options.world_from_file();
        loader.job.begin("parsing", text.bytes().filter(|&byte| byte == b'\n').count());
        for (count, statement) in statements(text).enumerate() {
            let ((keyword, rest), line, quoted) = (statement.split(), statement.line, text::excerpt(&statement.text));
            let expected = |what: &str| format!("line {line}: expected {what}, found {quoted}");
            match keyword {
                "v" => {
                    let ([x, y, z, color @ ..], count) =
                        numbers::<6>(rest).filter(|it| it.1 >= 3).ok_or_else(|| expected("three numbers"))?;
                    let mut position = world_from_file * DVec3::new(x, y, z);
                    if !limits::is_usable(position) {
                        loader.notes.add(Damage::BadVertex, format_args!("line {line}"));
                        position = DVec3::NAN;
                    }
                    model.add_position(position, (count == 6).then_some(color));
                }
                "vt" => {
                    let ([u, v], _) = numbers(rest).ok_or_else(|| expected("two numbers"))?;
                    model.uvs.push(Vec2::new(u as f32, v as f32));
                }
                "vn" => {
                    let (normal, _) = numbers(rest).ok_or_else(|| expected("three numbers"))?;
                    model.normals.push((world_from_file * DVec3::from(normal)).normalize_or_zero().as_vec3());
                }
                "f" => model.add_face(rest, line, &mut state).ok_or_else(|| expected("indices such as 1 or 1/2/3"))?,
                "o" => (state.object, state.group, state.is_open) = (Record::short(rest).into(), String::new(), false),
                "g" => (state.is_open, state.group) = (state.is_open && state.group == rest, rest.into()),
                "usemtl" => (state.material, state.material_index) = (statement.whole().1.trim().into(), None),
                "mtllib" => model.libraries.push(rest.into()),
                "l" | "p" => loader.notes.add(Damage::NotTriangles, format_args!("line {line}")),
                "s" | "vp" | "mg" | "usemap" | "maplib" => {}
                _ => loader.notes.add(Damage::UnknownStatement, format_args!("line {line}, {quoted}")),
            }
            if count % LINES_A_STEP == 0 {
                loader.job.advance(LINES_A_STEP)?;
                limits::TRIANGLES.check(model.corners.len() as u64 / 3)?;
            }
        }
        Ok(model)
    }

    /// Scanners append an sRGB colour, from 0 to 1 or to 255.
    fn add_position(&mut self, position: DVec3, color: Option<[f64; 3]>) {
        if let Some(color) = color {
            let white = if color.iter().any(|&channel| channel > 1.0) { 255.0 } else { 1.0 };
            let [red, green, blue] = color.map(|channel| (linear((channel / white) as f32) * 255.0).round() as u8);
            self.colors.resize(self.positions.len(), [255; 4]);
            self.colors.push([red, green, blue, 255]);
        }
        self.positions.push(position);
    }

    fn add_face(&mut self, words: &str, line: usize, state: &mut State) -> Option<()> {
        let (start, lengths) = (self.corners.len() as u32, [self.positions.len(), self.uvs.len(), self.normals.len()]);
        for word in words.split_whitespace() {
            let mut corner = [NONE; 3];
            for ((index, length), field) in corner.iter_mut().zip(lengths).zip(word.split('/')) {
                if !field.is_empty() {
                    let given: i64 = field.parse().ok()?;
                    *index = u32::try_from(if given < 0 { length as i64 + given } else { given - 1 }).unwrap_or(NONE);
                }
            }
            self.corners.push(corner);
        }
        if !std::mem::replace(&mut state.is_open, true) {
            let name = match (state.object.as_str(), state.group.as_str()) {
                (only, "") | ("", only) => only.into(),
                (object, group) => format!("{object}/{group}"),
            };
            self.groups.push((name, self.faces.len()..self.faces.len()));
        }
        self.groups.last_mut()?.1.end += 1;
        let next = self.materials.len() as u32;
        let material =
            *state.material_index.get_or_insert_with(|| *self.materials.entry(state.material.clone()).or_insert(next));
        self.faces.push(Face { corners: start..self.corners.len() as u32, material, line: line as u32 });
        Some(())
    }
}
