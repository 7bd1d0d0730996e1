//! A file of a scene, and where it is put.

use std::path::PathBuf;

use glam::{DAffine3, DVec3};
use serde::{Deserialize, Serialize};

use super::{LoadOptions, Parsed, limits};
use crate::scene::Georeference;
use crate::scene::about::{Crs, Kind};

/// A file, a folder or a zip archive, as one part of a scene.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SceneFile {
    /// Where it is on disk.
    pub path: PathBuf,
    /// What it does not say about itself.
    #[serde(default)]
    pub options: LoadOptions,
    /// `None` leaves it where its coordinates put it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub placement: Option<Placement>,
}

impl SceneFile {
    /// With no options and no placement.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), options: LoadOptions::default(), placement: None }
    }
}

/// Where a model stands, and which way it faces.
///
/// A model's own origin goes to [`at`](Self::at). A file that has a reference system is turned about its middle
/// instead, and moved by `at` from its true place, or to `at` if that has a [`system`](Self::system).
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Placement {
    /// X, Y and Z of the scene; or, with a system, easting, northing and height, or longitude, latitude and height.
    pub at: [f64; 3],
    /// Degrees clockwise, as seen from above.
    pub turn: f64,
    /// A reference system such as `EPSG:25832` or `EPSG:4326`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub system: Option<String>,
}

impl Placement {
    /// At a point of the scene.
    pub fn new(at: [f64; 3], turn: f64) -> Self {
        Self { at, turn, system: None }
    }

    /// The frame whose origin is the place, if that is given in a reference system.
    pub(super) fn frame(&self) -> Parsed<Option<Georeference>> {
        if !limits::is_usable(self.at.into()) || !self.turn.is_finite() {
            return Err("its place is not finite".into());
        }
        let (Some(crs), place) = (self.system.as_deref().map(Crs::named), DVec3::from(self.at).truncate()) else {
            return Ok(None);
        };
        match crs.degrees_of(place) {
            Some(_) if crs.kind == Kind::Grid => Ok(Some(Georeference::in_grid(crs.clone(), place, crs.unit_m))),
            Some(degrees) if crs.kind != Kind::EarthCentred => Ok(Some(Georeference::tangent_at(degrees))),
            _ if crs.is_known() => {
                Err(format!("{}, {} is no place in {crs:?}, with east first", place.x, place.y).into())
            }
            _ => Err(format!("the reference system {crs:?} is not known").into()),
        }
    }

    /// `foot` is the middle of the underside of a file that has a reference system.
    pub(super) fn scene_from_model(&self, foot: Option<DVec3>, scene: Option<&Georeference>) -> Parsed<DAffine3> {
        let turned = DAffine3::from_rotation_y(-self.turn.to_radians());
        let turned = turned * DAffine3::from_translation(-foot.unwrap_or_default());
        match self.frame()?.zip(scene) {
            None => Ok(DAffine3::from_translation(foot.unwrap_or_default() + DVec3::from(self.at)) * turned),
            Some((place, scene)) => {
                let scene_from_place = scene.scene_from_other(&place, DVec3::ZERO);
                let scene_from_place = scene_from_place.ok_or("its place is not within 1,000 km of the scene")?;
                Ok(scene_from_place * DAffine3::from_translation(DVec3::Y * self.at[2]) * turned)
            }
        }
    }
}
