//! CityGML's materials and textures. Where several themes cover a surface, the first in the file counts.

use std::ops::Range;

use glam::Vec2;
use quick_xml::events::BytesStart;
use rustc_hash::FxHashMap;

use super::geometry::numbers;
use super::model::{Id, Model, Source};
use crate::scene::load::city::Material;
use crate::scene::load::xml::attributes;
use crate::scene::load::{Budget, Damage, Notes, Parsed, Reference, text};

/// X3D's default.
const USUAL_DIFFUSE: [f64; 3] = [0.8; 3];

#[derive(Default)]
pub(super) struct Appearance {
    /// By the geometry that they are meant for.
    materials: FxHashMap<Id, Material>,
    pub textures: Vec<Reference>,
    /// By ring: the number of a texture, and a range of `uvs`.
    pub mappings: FxHashMap<Id, (usize, Range<usize>)>,
    pub uvs: Vec<Vec2>,
    open: SurfaceData,
}

/// The material or texture that is being read.
#[derive(Default)]
struct SurfaceData {
    diffuse: Option<[f64; 3]>,
    transparency: f64,
    texture: Reference,
    is_for_back: bool,
    targets: Vec<Id>,
    /// Version 3 names each ring after its coordinates, and the others before.
    rings: Vec<Id>,
    uvs: Vec<Range<usize>>,
}

impl Appearance {
    pub fn open(&mut self, name: &str, element: &BytesStart) -> Parsed<()> {
        if name == "textureCoordinates" {
            let [ring] = attributes(element, ["ring"])?;
            self.open.rings.extend((!ring.is_empty()).then(|| Id::of(&ring)));
        }
        Ok(())
    }

    pub fn close(&mut self, name: &str, content: &str, notes: &mut Notes) {
        let open = &mut self.open;
        match name {
            "diffuseColor" => open.diffuse = Vec::from_iter(numbers(content)).try_into().ok(),
            "transparency" => open.transparency = text::number(content).unwrap_or(0.0),
            "isFront" => open.is_for_back = matches!(content, "false" | "0"),
            "imageURI" => open.texture.uri = content.into(),
            "wrapMode" => open.texture.wrap_mode = content.into(),
            "target" => open.targets.push(Id::of(content)),
            "ring" => open.rings.push(Id::of(content)),
            "textureCoordinates" => {
                let (start, all) = (self.uvs.len(), Vec::from_iter(numbers(content)));
                self.uvs.extend(all.as_chunks().0.iter().map(|&[u, v]| Vec2::new(u as f32, v as f32)));
                open.uvs.push(start..self.uvs.len());
            }
            "X3DMaterial" | "ParameterizedTexture" | "GeoreferencedTexture" => match std::mem::take(open) {
                data if data.is_for_back => {}
                data if name == "X3DMaterial" => {
                    let material =
                        Material { diffuse: data.diffuse.or(Some(USUAL_DIFFUSE)), transparency: data.transparency };
                    data.targets.into_iter().for_each(|target| _ = self.materials.entry(target).or_insert(material));
                }
                data if data.rings.is_empty() => {
                    notes.add(Damage::BadTexture, format_args!("{}: has no texture coordinates", data.texture.uri));
                }
                data => {
                    for (ring, uvs) in data.rings.into_iter().zip(data.uvs) {
                        self.mappings.entry(ring).or_insert((self.textures.len(), uvs));
                    }
                    self.textures.push(data.texture);
                }
            },
            _ => {}
        }
    }
}

impl Model {
    /// Each polygon's material: that of the smallest geometry round it that has one. Empty if none has.
    pub(super) fn materials_by_polygon(&self, budget: &Budget) -> Parsed<Vec<Option<Material>>> {
        let mut targets = vec![];
        for (id, material) in &self.appearance.materials {
            let (Some(node), mut uses) = (self.nodes.get(id), vec![]) else { continue };
            let source = Source { items: node.items.clone(), surface: None };
            self.gather(&source, &mut Default::default(), &mut uses, budget)?;
            targets.push((uses, *id, *material));
        }
        targets.sort_by_key(|(uses, id, _)| (std::cmp::Reverse(uses.len()), *id));
        let mut materials = vec![None; if targets.is_empty() { 0 } else { self.polygons.len() }];
        for (uses, _, material) in targets {
            uses.into_iter().flatten().for_each(|used| materials[used.polygon] = Some(material));
        }
        Ok(materials)
    }
}
