//! CityJSON's materials and textures. Of several themes, a geometry shows the first by name.

use std::collections::BTreeMap;

use glam::Vec2;
use serde::Deserialize;
use serde_json::Value;

use super::document::Document;
use crate::scene::load::json::{self, Number, index};
use crate::scene::load::{Reference, city};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Appearance {
    materials: Vec<Value>,
    textures: Vec<Value>,
    #[serde(rename = "vertices-texture")]
    uvs: Vec<Vec<Number>>,
    /// The number of its first texture among those of the whole file.
    #[serde(skip)]
    first_texture: usize,
}

/// A geometry's materials or textures by theme: `values` nested like the surfaces, or one `value` for all.
pub(super) type Themes = BTreeMap<String, Value>;

impl Appearance {
    /// Adds its textures to `all`.
    pub fn new(document: &Document, all: &mut Vec<Reference>) -> Self {
        let own = Self { first_texture: all.len(), ..json::parse(document.appearance).unwrap_or_default() };
        let word = |value: &Value| value.as_str().unwrap_or_default().into();
        let reference = |it: &Value| Reference { uri: word(&it["image"]), wrap_mode: word(&it["wrapMode"]) };
        all.extend(own.textures.iter().map(reference));
        own
    }

    /// That of the surface at `path`.
    pub fn material(&self, themes: &Themes, path: &[usize]) -> Option<city::Material> {
        let of_theme = |theme: &Value| index(theme.get("value").unwrap_or_else(|| at(&theme["values"], path)));
        let material = self.materials.get(themes.values().find_map(of_theme)?)?;
        let transparency = json::number(&material["transparency"]).unwrap_or(0.0);
        Some(city::Material { diffuse: json::floats_in(&material["diffuseColor"]), transparency })
    }

    /// The texture on the surface at `path`, and the coordinates on it for each ring.
    pub fn texture(&self, themes: &Themes, path: &[usize]) -> Option<(usize, Vec<Vec<Vec2>>)> {
        themes.values().find_map(|theme| {
            let rings = at(&theme["values"], path).as_array()?;
            let texture = index(&rings.first()?[0]).filter(|&it| it < self.textures.len())?;
            let uv = |value: &Value| match self.uvs.get(index(value)?)?[..] {
                [u, v, ..] => Some(Vec2::new(u.0 as f32, v.0 as f32)),
                _ => None,
            };
            let of_ring = |ring: &Value| ring.as_array()?.iter().skip(1).map(uv).collect();
            Some((self.first_texture + texture, rings.iter().map(of_ring).collect::<Option<_>>()?))
        })
    }
}

/// What an array that is nested like the surfaces has for one of them. Null at any depth stands for none.
pub(super) fn at<'a>(values: &'a Value, path: &[usize]) -> &'a Value {
    path.iter().fold(values, |values, &step| &values[step])
}
