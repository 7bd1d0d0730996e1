//! What a file does not say about itself.

use glam::{DMat3, DVec3};

use super::text;
use crate::{Error, Result};

pub(super) const Y_UP_FROM_Z_UP: DMat3 = DMat3::from_cols(DVec3::X, DVec3::NEG_Z, DVec3::Y);
pub(super) const FOOT_M: f64 = 0.3048;
const UNITS: [(&str, f64); 7] =
    [("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("km", 1e3), ("in", 0.0254), ("ft", FOOT_M), ("us-ft", 1200.0 / 3937.0)];

/// What a file does not say about itself.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The OBJ or glTF file has Z up, not Y
    #[arg(long, help_heading = "Files")]
    pub z_up: bool,
    /// The file's unit of length, in metres or as one of m, cm, mm, km, in, ft, us-ft
    #[arg(long, value_name = "UNIT", value_parser = parse_unit, help_heading = "Files")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub units: Option<f64>,
    /// The CityJSON level of detail, such as 1 or 2.2, instead of the highest
    #[arg(long, value_name = "LEVEL", value_parser = parse_level, help_heading = "Files")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lod: Option<f64>,
}

impl LoadOptions {
    pub(super) fn validate(&self) -> Result<()> {
        let invalid = |name| move |cause| Error::Invalid(format!("{name}: {cause}"));
        valid_unit(self.units.or(Some(1.0))).map_err(invalid("units"))?;
        valid_level(self.lod.or(Some(0.0))).map(drop).map_err(invalid("lod"))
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
    let named = UNITS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word));
    valid_unit(named.map(|&(_, metres)| metres).or_else(|| text::number(word)))
}

fn parse_level(word: &str) -> Result<f64, &'static str> {
    valid_level(text::number(word))
}

fn valid_unit(metres: Option<f64>) -> Result<f64, &'static str> {
    let valid = metres.filter(|metres| (1e-6..=1e6).contains(metres));
    valid.ok_or("expected m, cm, mm, km, in, ft, us-ft, or 0.000001 to 1000000 metres")
}

fn valid_level(level: Option<f64>) -> Result<f64, &'static str> {
    level.filter(|level| (0.0..5.0).contains(level)).ok_or("expected a level of detail from 0 to 4, such as 1 or 2.2")
}
