//! What a file does not say about itself.

use std::path::PathBuf;

use glam::{DMat3, DVec3};

use super::text;
use crate::scene::about::{Crs, FirstAxis};
use crate::{Error, Result};

pub(super) const Y_UP_FROM_Z_UP: DMat3 = DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y);
pub(super) const FOOT_M: f64 = 0.3048;
const UNITS: [(&str, f64); 7] =
    [("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("km", 1e3), ("in", 0.0254), ("ft", FOOT_M), ("us-ft", 1200.0 / 3937.0)];

/// What a file does not say about itself.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The OBJ, PLY or glTF file has Z up, not Y
    #[cfg_attr(feature = "cli", arg(long, help_heading = "Files"))]
    pub z_up: bool,
    /// The file's unit of length, in metres or as one of m, cm, mm, km, in, ft, us-ft
    #[cfg_attr(feature = "cli", arg(long, value_name = "UNIT", value_parser = parse_unit, help_heading = "Files"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<f64>,
    /// The file's reference system, such as EPSG:25832
    #[cfg_attr(feature = "cli", arg(long, value_name = "SYSTEM", value_parser = known_system, help_heading = "Files"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crs: Option<String>,
    /// Which coordinate of a geographic file comes first, instead of what its numbers and its shells show
    #[cfg_attr(feature = "cli", arg(long, value_name = "AXIS", help_heading = "Files"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_axis: Option<FirstAxis>,
    /// The CityGML or CityJSON level of detail, such as 1 or 2.2, instead of the highest
    #[cfg_attr(feature = "cli", arg(long, value_name = "LEVEL", value_parser = parse_level, help_heading = "Files"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lod: Option<f64>,
    /// Stop at the 3D Tiles whose geometric error is at most this, instead of at the finest
    #[cfg_attr(feature = "cli", arg(long, value_name = "M", value_parser = parse_error, help_heading = "Files"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub geometric_error: Option<f64>,
    /// The height of a footprint that gives none, instead of 12 m
    #[cfg_attr(feature = "cli", arg(long, value_name = "M", value_parser = parse_height, help_heading = "Files"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default_height: Option<f64>,
    /// The property or tag that holds a footprint's height
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = "Files"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height_key: Option<String>,
    /// Let a model refer to any file under this folder
    #[cfg_attr(feature = "cli", arg(long, value_name = "FOLDER", help_heading = "Files"))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub root: Option<PathBuf>,
}

crate::setters::setters!(LoadOptions {
    with_z_up => z_up: bool,
    with_units => units: f64,
    with_crs => crs: String,
    with_first_axis => first_axis: FirstAxis,
    with_lod => lod: f64,
    with_geometric_error => geometric_error: f64,
    with_default_height => default_height: f64,
    with_height_key => height_key: String,
    with_root => root: PathBuf,
});

impl LoadOptions {
    pub(super) fn validate(&self) -> Result<()> {
        let invalid = |name| move |cause| Error::Invalid(format!("{name}: {cause}"));
        type Parser = fn(&str) -> Result<f64, &'static str>;
        let numbers: [(_, _, Parser); 4] = [
            ("units", self.units, parse_unit),
            ("lod", self.lod, parse_level),
            ("geometric_error", self.geometric_error, parse_error),
            ("default_height", self.default_height, parse_height),
        ];
        for (name, number, parse) in numbers {
            number.map(|number| parse(&number.to_string())).transpose().map_err(invalid(name))?;
        }
        if let Some(root) = self.root.as_ref().filter(|root| !root.join(".").is_dir()) {
            return Err(Error::file(root, "is no folder, so it cannot be the root"));
        }
        self.crs.as_deref().map(known_system).transpose().map(drop).map_err(invalid("crs"))
    }

    /// The reference system that is given, if it `applies`.
    pub(super) fn system(&self, applies: bool) -> Option<Crs> {
        self.crs.as_deref().filter(|_| applies).map(Crs::named)
    }

    pub(super) fn unit_m(&self) -> f64 {
        self.units.unwrap_or(1.0)
    }

    /// For the formats that are not geographic.
    pub(super) fn world_from_file(&self) -> DMat3 {
        (if self.z_up { Y_UP_FROM_Z_UP } else { DMat3::IDENTITY }) * self.unit_m()
    }
}

fn parse_unit(word: &str) -> Result<f64, &'static str> {
    let named = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, metres)| metres);
    let metres = named.or_else(|| text::number(word).filter(|it| (1e-6..=1e6).contains(it)));
    metres.ok_or("expected m, cm, mm, km, in, ft, us-ft, or 0.000001 to 1000000 metres")
}

fn parse_level(word: &str) -> Result<f64, &'static str> {
    let level = text::number(word).filter(|it| (0.0..5.0).contains(it));
    level.ok_or("expected a level of detail from 0 to 4, such as 1 or 2.2")
}

fn parse_error(word: &str) -> Result<f64, &'static str> {
    text::number(word).filter(|it| (0.0..f64::INFINITY).contains(it)).ok_or("expected 0 or more metres")
}

fn parse_height(word: &str) -> Result<f64, &'static str> {
    text::number(word).filter(|it| (0.1..=1000.0).contains(it)).ok_or("expected 0.1 to 1000 metres")
}

fn known_system(name: &str) -> Result<String, &'static str> {
    Crs::named(name).is_known().then(|| name.into()).ok_or("expected a known code such as EPSG:25832, or a PROJ string")
}
