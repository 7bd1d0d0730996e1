//! The part of CityJSON that a scene needs. Boundaries stay text until a level of detail has been chosen.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::appearance::at;
use crate::scene::load::json::{self, Number, index};

/// A whole file, or one line of a sequence.
#[derive(Deserialize)]
pub(super) struct Document<'a> {
    #[serde(rename = "type", default)]
    pub kind: String,
    #[serde(default)]
    pub version: Value,
    #[serde(default)]
    pub metadata: Value,
    pub transform: Option<Transform>,
    #[serde(rename = "CityObjects", borrow)]
    pub objects: BTreeMap<String, CityObject<'a>>,
    pub vertices: Vec<[Number; 3]>,
    #[serde(rename = "geometry-templates")]
    pub templates: Option<Templates<'a>>,
    pub appearance: Option<&'a RawValue>,
}

#[derive(Deserialize)]
pub(super) struct Transform {
    pub scale: [Number; 3],
    pub translate: [Number; 3],
}

#[derive(Deserialize)]
pub(super) struct Templates<'a> {
    #[serde(default, borrow)]
    pub templates: Vec<Geometry<'a>>,
    #[serde(rename = "vertices-templates", default)]
    pub vertices: Vec<[Number; 3]>,
}

#[derive(Deserialize)]
pub(super) struct CityObject<'a> {
    #[serde(rename = "type", default)]
    pub kind: String,
    #[serde(borrow)]
    pub geometry: Option<Vec<Geometry<'a>>>,
    pub attributes: Option<&'a RawValue>,
    pub parents: Option<Vec<String>>,
    pub children: Option<Vec<String>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Geometry<'a> {
    #[serde(rename = "type", default)]
    pub kind: String,
    pub lod: Option<Number>,
    #[serde(borrow)]
    pub boundaries: Option<&'a RawValue>,
    semantics: Option<&'a RawValue>,
    pub material: Option<&'a RawValue>,
    pub texture: Option<&'a RawValue>,
    pub template: Option<Number>,
    /// Row by row.
    pub transformation_matrix: Option<Box<[Number; 16]>>,
}

/// Rings of vertex indices, the outline first.
pub(super) type Rings = Vec<Vec<Number>>;

impl Geometry<'_> {
    /// Gives `visit` each surface's semantic type, its place in the nested arrays and its rings. `None` if the
    /// boundaries cannot be read.
    pub fn for_surfaces(&self, mut visit: impl FnMut(Option<&str>, &[usize], &Rings)) -> Option<()> {
        let semantics: Value = json::parse(self.semantics).unwrap_or_default();
        let (solids, skipped): (Vec<Vec<Vec<Rings>>>, _) = match self.kind.as_str() {
            "MultiSurface" | "CompositeSurface" => (vec![vec![json::parse(self.boundaries)?]], 2),
            "Solid" => (vec![json::parse(self.boundaries)?], 1),
            "MultiSolid" | "CompositeSolid" => (json::parse(self.boundaries)?, 0),
            _ => return None,
        };
        let kind_at = |path: &[usize]| semantics["surfaces"][index(at(&semantics["values"], path))?]["type"].as_str();
        for (solid, shells) in solids.iter().enumerate() {
            for (shell, faces) in shells.iter().enumerate() {
                for (face, rings) in faces.iter().enumerate() {
                    let path = &[solid, shell, face][skipped..];
                    visit(kind_at(path), path, rings);
                }
            }
        }
        Some(())
    }
}
