//! An answer as JSON, CSV, GeoJSON or a map.

mod colors;
mod geojson;
mod legend;
mod map;
mod table;
mod words;

use std::path::Path;

use serde_json::{Value, json};

pub(crate) use colors::Key;
pub(crate) use geojson::can_place;
pub(crate) use table::write_csv;

use super::{HeatMap, Place, SeenObject, Sight};
use crate::scene::write_whole;
use crate::visibility::Prepared;
use crate::{Error, Job, Result, Scene};

pub(crate) enum Report {
    Sight(Sight),
    HeatMap(HeatMap),
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Json,
    Csv,
    GeoJson,
    Png,
}

impl Format {
    fn of(path: &Path, scene: Option<&Scene>) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match extension.as_str() {
            "json" => Ok(Self::Json),
            "csv" => Ok(Self::Csv),
            "png" => Ok(Self::Png),
            "geojson" if scene.is_some_and(|scene| !geojson::can_place(scene)) => Err(Error::file(
                path,
                "GeoJSON needs real coordinates, and the scene's system is unknown: name it with --crs",
            )),
            "geojson" => Ok(Self::GeoJson),
            _ => Err(Error::file(path, "the name must end in .json, .csv, .geojson or .png")),
        }
    }
}

impl Report {
    /// Fails if [`Self::save`] would refuse the name, so that this is known before the work.
    pub fn check_name(path: &Path, scene: Option<&Scene>) -> Result<()> {
        Format::of(path, scene).map(drop)
    }

    /// Writes the format that the path's ending names.
    pub fn save(&self, prepared: &Prepared, path: &Path, job: &Job) -> Result<()> {
        let scene = &prepared.scene;
        match Format::of(path, Some(scene))? {
            Format::Json => write_whole(path, |out| writeln!(out, "{}", self.json(scene))),
            Format::Csv => write_whole(path, |out| table::write(self, scene, out)),
            Format::GeoJson => write_whole(path, |out| writeln!(out, "{}", geojson::collection(self, scene))),
            Format::Png => {
                let picture = map::draw(self, prepared, job)?;
                let encode =
                    |out: &mut dyn std::io::Write| picture.write_with_encoder(image::codecs::png::PngEncoder::new(out));
                write_whole(path, |out| encode(out).map_err(std::io::Error::other))
            }
        }
    }

    pub fn json(&self, scene: &Scene) -> Value {
        let mut json = match self {
            Self::Sight(sight) => {
                let with_attributes = |seen: &SeenObject| {
                    let mut fields = object_fields(seen, scene);
                    fields["attributes"] = json!(scene.attribute_map(seen.object));
                    fields
                };
                let objects: Vec<_> = sight.objects.iter().map(with_attributes).collect();
                json!({"from": sight.place, "objects": objects})
            }
            Self::HeatMap(HeatMap { objects, grid, places }) => {
                let with_eye = |place: &Place| {
                    let mut fields = place_fields(place, scene);
                    fields["eye"] = json!(place.eye.to_array().map(rounded));
                    fields
                };
                let places: Vec<_> = places.iter().map(with_eye).collect();
                json!({"of": objects, "within": grid.within, "grid_m": grid.step_m, "eye_m": grid.eye_m, "places": places})
            }
        };
        add_credit(&mut json, scene);
        json
    }
}

/// To six places: finer than anything is measured, and free of the noise that sums leave.
fn rounded(number: f64) -> f64 {
    (number * 1e6).round() / 1e6 + 0.0
}

fn share_fields(share: f64, share_without: Option<f64>) -> Value {
    match share_without {
        None => json!({"share": rounded(share)}),
        Some(before) => {
            json!({"share": rounded(share), "share_without": rounded(before), "change": rounded(share - before)})
        }
    }
}

fn object_fields(seen: &SeenObject, scene: &Scene) -> Value {
    let mut fields = share_fields(seen.share, seen.share_without);
    fields["object"] = json!(seen.object);
    fields["name"] = json!(scene.name_of(seen.object));
    fields["seen_m2"] = json!(rounded(seen.seen_m2));
    if let Some(before) = seen.seen_m2_without {
        (fields["seen_m2_without"], fields["change_m2"]) =
            (json!(rounded(before)), json!(rounded(seen.seen_m2 - before)));
    }
    located(fields, scene, scene.bounds_of(seen.object).centre())
}

/// With the attributes as further fields, as tables and a GIS want them.
fn flat_object_fields(seen: &SeenObject, scene: &Scene) -> Value {
    let mut fields = object_fields(seen, scene);
    for (name, value) in scene.attribute_map(seen.object) {
        let is_taken = table::OBJECT_COLUMNS.contains(&name);
        fields[if is_taken { format!("attribute_{name}") } else { name.into() }] = value.into();
    }
    fields
}

fn place_fields(place: &Place, scene: &Scene) -> Value {
    located(share_fields(place.share, place.share_without), scene, place.eye)
}

/// Adds a point's real coordinates, as far as the scene has any.
fn located(mut fields: Value, scene: &Scene, point: glam::DVec3) -> Value {
    if let Some([east, north, _]) =
        scene.georeference().filter(|it| it.is_grid()).map(|it| it.coordinates_of(point.into()))
    {
        [fields["easting"], fields["northing"]] = [east, north].map(|it| json!(rounded(it)));
    }
    if let Some(degrees) = geojson::position(scene, point) {
        [fields["longitude"], fields["latitude"]] = degrees.map(|it| json!(it));
    }
    fields
}

fn add_credit(json: &mut Value, scene: &Scene) {
    if let Some(credit) = &scene.credit {
        json["credit"] = json!(credit);
    }
}
