//! Cases: all that it takes to see one frame again.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::form::Form;
use super::settings::Settings;
use super::{check_pose, read_json, write_json};
use crate::render::Pose;
use crate::scene::Source;
use crate::{Error, Result, Viewcell};

/// Version 2 may hold a viewshed, and is otherwise the same as version 1.
const VERSION: u32 = 2;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Case {
    pub scene: Source,
    pub cell: Viewcell,
    pub camera: Pose,
    pub settings: Settings,
    pub selection: Option<Selection>,
    /// The objects that were switched off.
    pub hidden: Vec<u32>,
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

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    version: u32,
    scene: Source,
    cell: Viewcell,
    camera: Pose,
    /// Laid over the defaults, so that a case outlives the addition of a key.
    #[serde(default)]
    settings: toml::Table,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    selection: Option<Selection>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    hidden: Vec<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    viewshed: Option<Form>,
}

impl Case {
    pub fn load(path: &Path) -> Result<Self> {
        let Stored { mut scene, cell, camera, settings, selection, hidden, viewshed, .. } =
            read_json(path, "case", VERSION)?;
        let fault = |why| Error::file(path, why);
        check_pose(&camera).map_err(fault)?;
        if !cell.bounds().contains(camera.position) {
            return Err(fault("the camera is outside the cell".into()));
        }
        for scene in scene.paths_mut() {
            *scene = folder_of(path).join(&scene);
        }
        if let Some(&(Source::City { triangles, .. } | Source::Boxes { triangles, .. })) = scene.generator() {
            super::check_range("triangles", triangles, 1..=200_000_000).map_err(fault)?;
        }
        let settings = Settings::default().with(settings).map_err(fault)?;
        Ok(Self { scene, cell, camera, settings, selection, hidden, viewshed })
    }

    /// A scene file in or under the case's folder is named relative to it, so that the two can be moved together.
    pub fn save(&self, path: &Path) -> Result<()> {
        let Self { mut scene, cell, camera, settings, selection, hidden, viewshed } = self.clone();
        for scene in scene.paths_mut() {
            let whole = std::path::absolute(&scene).map_err(|error| Error::file(&scene, error))?;
            *scene = whole.strip_prefix(folder_of(path)).unwrap_or(&whole).to_owned();
        }
        let settings = settings.table();
        write_json(path, &Stored { version: VERSION, scene, cell, camera, settings, selection, hidden, viewshed })
    }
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
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/viewer/stored/version-1");
        let case = Case::load(&folder.join("city.case.json")).unwrap();
        assert_eq!((&case.scene, case.selection), (&Source::City { triangles: 20_000, seed: 1 }, None));
        assert_eq!((case.settings.visibility.method, case.settings.picture.size), (crate::Method::Sampled, [32, 18]));
        let settings = Settings::load(Some(&folder.join("settings.toml"))).unwrap();
        assert_eq!((settings.flight.outrun, settings.walking), (Outrun::Brake, Settings::default().walking));
        let form = Case::load(&folder.with_file_name("version-2/viewshed.case.json")).unwrap().viewshed.unwrap();
        assert!(case.viewshed.is_none() && form.place.is_some() && form.eye_m == 1.5);
    }
}
