//! Cases: all that it takes to see one frame again.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::form::Form;
use super::settings::Settings;
use super::{check_pose, read_json, write_json};
use crate::render::Pose;
use crate::scene::Source;
use crate::{Error, Result, Viewcell};

/// Version 2 may hold a viewshed, and is otherwise the same as version 1.
const VERSION: u32 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Case {
    pub version: u32,
    pub scene: Source,
    pub cell: Viewcell,
    pub camera: Pose,
    #[serde(default, serialize_with = "as_table", deserialize_with = "over_defaults")]
    pub settings: Settings,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub selection: Option<Selection>,
    /// The objects that were switched off.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub hidden: Vec<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub viewshed: Option<Form>,
}

/// The object that the user has picked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Selection {
    pub object: u32,
    /// The triangle that was clicked, if one was.
    pub triangle: Option<u32>,
}

impl Case {
    pub fn new(scene: Source, cell: Viewcell, camera: Pose, settings: Settings) -> Self {
        Self { version: VERSION, scene, cell, camera, settings, selection: None, hidden: Vec::new(), viewshed: None }
    }

    pub fn load(path: &Path) -> Result<Self> {
        let (mut case, fault) = (read_json::<Self>(path, "case", VERSION)?, |why| Error::file(path, why));
        check_pose(&case.camera).map_err(fault)?;
        if !case.cell.bounds().contains(case.camera.position) {
            return Err(fault("the camera is outside the cell".into()));
        }
        for scene in case.scene.paths_mut() {
            *scene = folder_of(path).join(&scene);
        }
        if let Some(&(Source::City { triangles, .. } | Source::Boxes { triangles, .. })) = case.scene.generator() {
            super::check_range("triangles", triangles, 1..=200_000_000).map_err(fault)?;
        }
        Ok(case)
    }

    /// A scene file in or under the case's folder is named relative to it, so that the two can be moved together.
    pub fn save(mut self, path: &Path) -> Result<()> {
        for scene in self.scene.paths_mut() {
            let whole = std::path::absolute(&scene).map_err(|error| Error::file(&scene, error))?;
            *scene = whole.strip_prefix(folder_of(path)).unwrap_or(&whole).to_owned();
        }
        write_json(path, &self)
    }
}

fn as_table<S: Serializer>(settings: &Settings, to: S) -> Result<S::Ok, S::Error> {
    settings.table().serialize(to)
}

/// So that a case outlives the addition of a key.
fn over_defaults<'a, D: Deserializer<'a>>(from: D) -> Result<Settings, D::Error> {
    Settings::default().with(toml::Table::deserialize(from)?).map_err(serde::de::Error::custom)
}

fn folder_of(file: &Path) -> PathBuf {
    std::path::absolute(file).ok().and_then(|file| file.parent().map(Path::to_owned)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::viewer::stored::settings::Outrun;

    #[test]
    fn cases_and_settings_of_each_version_still_open() {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data");
        let case = Case::load(&folder.join("city-v1.case.json")).unwrap();
        assert_eq!((&case.scene, case.selection), (&Source::City { triangles: 20_000, seed: 1 }, None));
        assert_eq!((case.settings.visibility.method, case.settings.picture.size), (crate::Method::Sampled, [32, 18]));
        let settings = Settings::load(Some(&folder.join("settings-v1.toml"))).unwrap();
        assert_eq!((settings.flight.outrun, settings.walking), (Outrun::Brake, Settings::default().walking));
        let form = Case::load(&folder.join("viewshed-v2.case.json")).unwrap().viewshed.unwrap();
        assert!(case.viewshed.is_none() && form.place.is_some() && form.eye_m == 1.5);
    }
}
