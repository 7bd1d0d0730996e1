//! CityJSON's materials and textures. Of several themes, a geometry shows the first by name.

use std::collections::BTreeMap;

use glam::Vec2;
use serde::Deserialize;
use serde_json::Value;

use super::document::Document;
use crate::scene::load::json::{self, Number, floats};
use crate::scene::load::looks::{self, Look, Picture, Reference};
use crate::scene::load::{Loader, Parsed};

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Appearance {
    materials: Vec<Material>,
    textures: Vec<Texture>,
    #[serde(rename = "vertices-texture")]
    uvs: Vec<Vec<Number>>,
    /// One a texture.
    #[serde(skip)]
    pictures: Vec<Option<Picture>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Material {
    diffuse_color: Option<[Number; 3]>,
    transparency: Option<Number>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Texture {
    image: String,
    wrap_mode: Option<String>,
}

/// A geometry's materials or textures by theme: `values` nested like the surfaces, or one `value` for all.
pub(super) type Themes = BTreeMap<String, Value>;

impl Appearance {
    /// One a document.
    pub fn read_all(documents: &[Document], loader: &mut Loader) -> Parsed<Vec<Self>> {
        let mut all: Vec<Self> = documents.iter().map(|it| json::parse(it.appearance).unwrap_or_default()).collect();
        let reference =
            |it: &Texture| Reference { uri: it.image.clone(), wrap_mode: it.wrap_mode.clone().unwrap_or_default() };
        let references: Vec<_> = all.iter().flat_map(|it| &it.textures).map(reference).collect();
        let mut pictures = looks::read_pictures(&references, loader)?.into_iter();
        all.iter_mut().for_each(|it| it.pictures = pictures.by_ref().take(it.textures.len()).collect());
        Ok(all)
    }

    pub fn has_pictures(&self) -> bool {
        self.pictures.iter().any(Option::is_some)
    }

    /// `look` with the material of the surface at `path`.
    pub fn with_material(&self, look: Look, themes: &Themes, path: &[usize]) -> Look {
        let of_theme = |theme: &Value| index(theme.get("value").unwrap_or_else(|| at(&theme["values"], path)));
        match themes.values().find_map(of_theme).and_then(|index| self.materials.get(index)) {
            Some(it) => {
                look.with_material(it.diffuse_color.as_ref().map(floats), it.transparency.map_or(0.0, |it| it.0))
            }
            None => look,
        }
    }

    /// The picture on the surface at `path`, and the coordinates on it for each ring.
    pub fn texture(&self, themes: &Themes, path: &[usize]) -> Option<(Picture, Vec<Vec<Vec2>>)> {
        themes.values().find_map(|theme| {
            let rings = at(&theme["values"], path).as_array()?;
            let picture = (*self.pictures.get(index(&rings.first()?[0])?)?)?;
            let uv = |value: &Value| match self.uvs.get(index(value)?)?[..] {
                [u, v, ..] => Some(Vec2::new(u.0 as f32, v.0 as f32)),
                _ => None,
            };
            let of_ring = |ring: &Value| ring.as_array()?.iter().skip(1).map(uv).collect();
            Some((picture, rings.iter().map(of_ring).collect::<Option<_>>()?))
        })
    }
}

/// What an array that is nested like the surfaces has for one of them. Null at any depth stands for none.
pub(super) fn at<'a>(values: &'a Value, path: &[usize]) -> &'a Value {
    path.iter().fold(values, |values, &step| &values[step])
}

pub(super) fn index(value: &Value) -> Option<usize> {
    Number(value.as_f64().or_else(|| value.as_str()?.parse().ok())?).index()
}
