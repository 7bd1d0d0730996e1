//! Settings: the embedded defaults, and a user's file over them. config/default.toml explains every field.

use std::ops::RangeInclusive;
use std::path::Path;

use serde::{Deserialize, Serialize};
use toml::{Table, Value};

use super::lenient::readings;
use super::{check_range, check_version};
use crate::gpu::Gpu;
use crate::instant::CellSettings;
use crate::scene::load::text;
use crate::{Error, Options, Result};

const DEFAULTS: &str = include_str!("../../../config/default.toml");
pub(crate) const SPEEDS: RangeInclusive<f64> = 0.01..=10_000.0;
pub(crate) const SIDES: RangeInclusive<u32> = 1..=16_384;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Settings {
    version: u32,
    pub visibility: Options,
    pub cells: CellSettings,
    pub flight: FlightSettings,
    pub walking: WalkingSettings,
    pub picture: PictureSettings,
    pub overlay: OverlaySettings,
    pub debugger: DebuggerSettings,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct FlightSettings {
    pub speed: f64,
    /// Whether the speed is the command line's, which is not fitted to the scene's scale.
    #[serde(skip)]
    pub is_speed_exact: bool,
    pub boost: f64,
    pub outrun: Outrun,
    pub mouse_sensitivity: [f64; 2],
}

/// What happens when the camera reaches the edge of the cells at hand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Outrun {
    /// Fly on, and draw from a quick point query or the whole view frustum, whichever is cheaper
    Auto,
    /// Hold the camera in its cell until the next one is ready
    Brake,
    /// Fly on, and draw the whole view frustum
    Frustum,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PictureSettings {
    pub size: [u32; 2],
    pub field_of_view: f64,
    pub antialias: Switch,
    pub shadows: Switch,
    pub ambient_occlusion: Switch,
    pub outlines: Switch,
    pub date: chrono::NaiveDate,
    pub time_of_day: f64,
    pub haze: f64,
}

/// Whether a costly effect is used. `Auto` is on, unless the adapter is a software one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Switch {
    Auto,
    On,
    Off,
}

impl Switch {
    pub fn applies_to(self, gpu: &Gpu) -> bool {
        self == Self::On || self == Self::Auto && gpu.adapter.get_info().device_type != wgpu::DeviceType::Cpu
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct WalkingSettings {
    pub speed: f64,
    pub eye_height: f64,
    pub step_height: f64,
    pub steepest: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct OverlaySettings {
    pub folded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct DebuggerSettings {
    pub rays: u32,
    pub exact: bool,
    pub ghost_distance: f64,
    pub moving_boxes: bool,
}

impl Default for Settings {
    fn default() -> Self {
        toml::from_str(DEFAULTS).expect("the embedded settings are valid")
    }
}

impl Settings {
    /// The defaults, with a file's keys over them.
    pub fn load(overrides: Option<&Path>) -> Result<Self> {
        overrides.map_or_else(|| Ok(Self::default()), |path| Self::default().with_file(path))
    }

    pub fn with_file(&self, path: &Path) -> Result<Self> {
        let text = text::read(path)?;
        let overrides = text.parse().map_err(|error: toml::de::Error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            Error::file(path, format_args!("line {}: {}", before.matches('\n').count() + 1, error.message()))
        })?;
        self.with(overrides).map_err(|why| Error::file(path, why))
    }

    pub(crate) fn table(&self) -> Table {
        Table::try_from(self).expect("settings are a table")
    }

    /// Applies the keys one at a time, so that an error can name its key.
    pub(crate) fn with(&self, mut overrides: Table) -> Result<Self, String> {
        if let Some(version) = overrides.remove("version") {
            let whole = version.as_integer().or_else(|| readings(&version).iter().find_map(Value::as_integer));
            check_version(whole.ok_or("version must be a whole number")?, super::VERSION)?;
        }
        let (mut table, mut settings) = (self.table(), self.clone());
        for (section, keys) in overrides {
            let section = section.to_lowercase();
            let (Some(Value::Table(_)), Value::Table(keys)) = (table.get(&section), keys) else {
                let known = table.iter().filter(|(_, value)| value.is_table()).map(|(name, _)| format!("[{name}]"));
                return Err(format!("`{section}` is not one of the tables {}", known.collect::<Vec<_>>().join(", ")));
            };
            for (key, value) in keys {
                let mut set = |value: &Value| {
                    if let Some(Value::Table(known)) = table.get_mut(&section) {
                        known.insert(key.to_lowercase().replace('-', "_"), value.clone());
                    }
                    table.clone().try_into::<Self>()
                };
                let read =
                    set(&value).or_else(|error| readings(&value).iter().find_map(|it| set(it).ok()).ok_or(error));
                settings = read.map_err(|error| format!("{section}.{key}: {}", error.message()))?;
            }
        }
        settings.validate().map(|()| settings)
    }

    fn validate(&self) -> Result<(), String> {
        let Self { cells, flight, picture, debugger, .. } = self;
        self.visibility.validate().map_err(|error| format!("visibility.{error}"))?;
        check_range("cells.width", cells.width, 0.0..=1000.0)?;
        check_range("cells.height", cells.height, 0.0..=1000.0)?;
        check_range("cells.longest", cells.longest, 1.0..=10_000.0)?;
        check_range("cells.cpu_share", cells.cpu_share, 0.01..=1000.0)?;
        check_range("flight.speed", flight.speed, SPEEDS)?;
        check_range("flight.boost", flight.boost, 1.0..=100.0)?;
        let sensitivities = flight.mouse_sensitivity;
        sensitivities.iter().try_for_each(|&it| check_range("flight.mouse_sensitivity", it, -10.0..=10.0))?;
        picture.size.iter().try_for_each(|&side| check_range("picture.size", side, SIDES))?;
        check_range("picture.field_of_view", picture.field_of_view, 1.0..=150.0)?;
        check_range("picture.time_of_day", picture.time_of_day, 0.0..=24.0)?;
        check_range("picture.haze", picture.haze, 1.0..=f64::INFINITY)?;
        check_range("walking.speed", self.walking.speed, SPEEDS)?;
        check_range("walking.eye_height", self.walking.eye_height, 0.5..=10.0)?;
        check_range("walking.step_height", self.walking.step_height, 0.01..=self.walking.eye_height)?;
        check_range("walking.steepest", self.walking.steepest, 0.0..=89.0)?;
        check_range("debugger.ghost_distance", debugger.ghost_distance, 0.0..=f64::INFINITY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Umbra;

    fn load(bytes: impl AsRef<[u8]>) -> Result<Settings> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("mine.toml");
        std::fs::write(&path, bytes).unwrap();
        Settings::load(Some(&path))
    }

    #[test]
    fn the_default_file_names_every_key_with_the_librarys_default() {
        let settings = Settings::default();
        assert_eq!((&settings.visibility, settings.cells), (&Options::default(), CellSettings::default()));
        assert_eq!(settings.table(), DEFAULTS.parse().unwrap());
        assert_eq!(load(DEFAULTS).unwrap(), settings);
    }

    #[test]
    fn a_file_changes_only_its_own_keys_however_it_was_saved() {
        let mut expected = Settings::default();
        (expected.visibility.umbra, expected.flight.speed) = (Umbra::Half, 25.0);
        let text = "\u{feff}[visibility]\r\numbra = 'half'\r\n[flight]\r\nspeed = 25\r\n";
        assert_eq!(load(text).unwrap(), expected);
        assert_eq!(load(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap(), expected);
    }

    #[test]
    fn other_spellings_of_a_value_are_read() {
        let typed = "version = 1.0\n[Visibility]\nmethod = 'Rayspace'\numbra = ' HALF'\nresolution = 128.0\n\
                     erosion = 'Segment_Occludee'\n[flight]\nSpeed = '25'\n[picture]\nantialias = false\ndate = 2026-01-02\nsize = [640.0, 480]";
        let plain = "[visibility]\numbra = 'half'\nresolution = 128\n[flight]\nspeed = 25\n\
                     [picture]\nantialias = 'off'\ndate = '2026-01-02'\nsize = [640, 480]";
        assert_eq!(load(typed).unwrap(), load(plain).unwrap());
        assert!(load("[visibility]\nresolution = 1.5").is_err() && load("version = 1.5").is_err());
    }

    #[test]
    fn a_wrong_setting_is_named_in_one_line() {
        for (text, cause) in [
            ("[flight]\nsped = 3", "flight.sped: unknown field `sped`"),
            ("[flight]\nspeed = 'fast'", "flight.speed: invalid type"),
            ("[flight]\nspeed = nan", "flight.speed must be from 0.01 to 10000, not NaN"),
            ("[visibility]\numbra = 'quarter'", "visibility.umbra: unknown variant `quarter`"),
            ("[visibility]\nresolution = 0", "visibility.resolution must be from 1"),
            ("speed = 3", "`speed` is not one of the tables"),
            ("version = 2\n[future]", "has version 2"),
            ("\n\n[flight", "line 3"),
        ] {
            let message = load(text).unwrap_err().to_string();
            assert!(message.contains("mine.toml") && message.contains(cause) && !message.contains('\n'), "{message}");
        }
    }
}
