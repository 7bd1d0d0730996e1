//! Collects CityJSON surfaces into one mesh, coloured by their types.

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{Geometry, Rings};
use super::sides::face_outwards;
use crate::scene::load::json::Number;
use crate::scene::load::surfaces::{Anchored, Surfaces, TWO_SIDED};
use crate::scene::load::{Damage, Notes, Parsed, text};

/// sRGB, by the type of a surface or else of its object.
fn color_of(kind: &str) -> Option<u32> {
    Some(match kind {
        "RoofSurface" => 0xB0604A,
        "WallSurface" | "InteriorWallSurface" | "Building" | "BuildingPart" => 0xDDD5C4,
        "GroundSurface" | "FloorSurface" | "OuterFloorSurface" => 0x8A857C,
        "Window" => 0x5F7F9C,
        "Door" => 0x6B4A32,
        "WaterSurface" | "WaterGroundSurface" | "WaterClosureSurface" | "WaterBody" | "Waterway" => 0x5A8CB4,
        "TrafficArea" | "Road" | "Railway" | "TransportSquare" => 0x66686C,
        "PlantCover" | "SolitaryVegetationObject" => 0x6E9650,
        "TINRelief" | "LandUse" => 0xA3A583,
        _ => return None,
    })
}
const OTHER_COLOR: u32 = 0xB8B4AC;
/// Words in the types of objects that are seen from within.
const INTERIORS: [&str; 4] = ["Room", "Storey", "Unit", "Tunnel"];

pub(super) struct Shape<'a> {
    id: &'a str,
    /// NaN if unusable.
    positions: &'a [DVec3],
    surfaces: Surfaces,
    vertices: FxHashMap<[u64; 3], u32>,
    polygons: Vec<(u32, Vec<Vec<u32>>)>,
}

impl<'a> Shape<'a> {
    pub fn new(id: &'a str, positions: &'a [DVec3]) -> Self {
        Self { id, positions, surfaces: Surfaces::new(), vertices: FxHashMap::default(), polygons: vec![] }
    }

    /// Adds the geometries of one object of type `kind`. Many files give the same surfaces twice, with their types and
    /// again as a solid. Those count once.
    pub fn add(&mut self, kind: &str, mut geometries: Vec<&Geometry>, notes: &mut Notes) {
        let (first, may_repeat) = (self.polygons.len(), geometries.len() > 1);
        let mut seen = FxHashSet::default();
        geometries.sort_by_key(|geometry| !geometry.has_semantics());
        for geometry in geometries {
            let color = |surface: Option<&str>| surface.and_then(color_of).or(color_of(kind)).unwrap_or(OTHER_COLOR);
            let Some(surfaces) = geometry.surfaces(color) else {
                notes.add(Damage::BadGeometry, self.id);
                continue;
            };
            for (color, rings) in surfaces {
                let Some(rings) = self.resolve(&rings, notes) else { continue };
                if may_repeat {
                    let mut corners = rings.concat();
                    corners.sort_unstable();
                    if !seen.insert(corners) {
                        continue;
                    }
                }
                self.polygons.push((color, rings));
            }
        }
        let added = &mut self.polygons[first..];
        let rings: Vec<_> = added.iter().map(|(_, rings)| &rings[..]).collect();
        let (outwards, is_interior) =
            (face_outwards(&rings, &self.surfaces.positions), INTERIORS.iter().any(|word| kind.contains(word)));
        for ((color, _), is_outward) in added.iter_mut().zip(outwards) {
            *color |= if is_outward && !is_interior { 0 } else { TWO_SIDED };
        }
    }

    fn resolve(&mut self, rings: &Rings, notes: &mut Notes) -> Option<Vec<Vec<u32>>> {
        let mut vertex = |number: &Number| {
            let position = number.index().and_then(|index| self.positions.get(index));
            let position = position.ok_or_else(|| notes.add(Damage::BadIndex, self.id)).ok()?;
            let key = position.is_finite().then(|| position.to_array().map(f64::to_bits))?;
            Some(*self.vertices.entry(key).or_insert_with(|| self.surfaces.vertex(*position)))
        };
        rings.iter().map(|ring| ring.iter().map(&mut vertex).collect()).collect()
    }

    pub fn finish(mut self) -> Parsed<Anchored> {
        self.polygons.sort_by_key(|&(color, _)| color);
        for (color, rings) in &self.polygons {
            let added = self.surfaces.polygon(rings, *color);
            added.map_err(|cause| format!("city object {}: {cause}", text::excerpt(self.id)))?;
        }
        Ok(self.surfaces.finish())
    }
}
