//! MTL files, reduced to what decides a base colour and whether a surface blocks sight.

use std::path::{Path, PathBuf};

use glam::{Affine2, Vec2};
use rustc_hash::FxHashMap;

use super::statements::{numbers, statements};
use crate::scene::load::{Damage, Loader, Parsed, text};

#[derive(Default)]
pub(super) struct Library {
    pub definitions: FxHashMap<String, Definition>,
    /// Whether a file is missing, which then explains every missing material.
    pub is_incomplete: bool,
}

#[derive(Default)]
pub(super) struct Definition {
    /// `Kd`.
    pub color: Option<[f32; 3]>,
    /// `d`, or else one less `Tr`.
    pub opacity: Option<f32>,
    /// `illum` names a model with refraction. Not 4, which Maya writes for everything.
    pub is_glass: bool,
    /// The mean of `Tf`: what such a model lets through.
    pub filter: Option<f32>,
    /// `map_Kd`.
    pub color_map: Option<Map>,
    /// `map_d`.
    pub alpha_map: Option<Map>,
}

pub(super) struct Map {
    pub name: String,
    /// That of the MTL file.
    pub folder: PathBuf,
    pub transform: Affine2,
    pub is_clamped: bool,
}

impl Library {
    /// Reads what the `mtllib` lines name: each one name with spaces, or several names. A model is often renamed
    /// together with its materials, so the file that shares its name stands in for a missing one.
    pub fn read(lines: &[String], loader: &mut Loader) -> Self {
        let (mut library, folder) = (Self::default(), loader.folder());
        let model = loader.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let namesake = format!("{}.mtl", model.split(".obj").next().unwrap_or_default());
        let namesake = loader.files.find(&folder, &namesake);
        let mut wanted = vec![];
        for line in lines.iter().map(|line| line.trim_matches('"')) {
            let is_list = line.split_whitespace().all(|name| name.to_lowercase().ends_with(".mtl"));
            for name in if is_list { line.split_whitespace().collect() } else { vec![line] } {
                let path = loader.files.find(&folder, name);
                wanted.push((name, path.or_else(|cause| namesake.clone().map_err(|_| cause))));
            }
        }
        if lines.is_empty() && namesake.is_ok() {
            wanted.push(("the model's namesake", namesake));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for (name, path) in wanted.into_iter().filter(|(name, path)| seen.insert(path.clone().map_err(|_| *name))) {
            if let Err(cause) = path.and_then(|path| library.read_file(&path, loader)) {
                loader.notes.add(Damage::MissingLibrary, format_args!("{name}: {cause}"));
                library.is_incomplete = true;
            }
        }
        library
    }

    fn read_file(&mut self, path: &Path, loader: &mut Loader) -> Parsed<()> {
        let (bytes, folder) = (loader.read(path)?, path.parent().unwrap_or(path));
        let mut definitions: Vec<(String, Definition)> = vec![];
        for statement in statements(&text::decode(&bytes)) {
            let (keyword, rest) = statement.split();
            if keyword.eq_ignore_ascii_case("newmtl") {
                definitions.push((rest.into(), Definition::default()));
            } else if let Some((_, definition)) = definitions.last_mut()
                && definition.set(keyword, rest, folder).is_none()
            {
                let (name, line) = (path.file_name().unwrap_or_default().display(), statement.line);
                loader.notes.add(Damage::BadMaterialLine, format_args!("{name} line {line}, {}", statement.excerpt()));
            }
        }
        self.definitions.extend(definitions);
        Ok(())
    }
}

impl Definition {
    /// `None` if the statement matters and cannot be read.
    fn set(&mut self, keyword: &str, rest: &str, folder: &Path) -> Option<()> {
        let shares = |words| {
            let (values, count) = numbers::<3>(words).filter(|(values, _)| values.iter().all(|it| it.is_finite()))?;
            let values = values.map(|value| value.clamp(0.0, 1.0) as f32);
            [None, Some([values[0]; 3]), None, Some(values)][count]
        };
        match keyword.to_ascii_lowercase().as_str() {
            "kd" => self.color = Some(shares(rest)?),
            "d" => self.opacity = Some(shares(rest.trim_start_matches("-halo"))?[0]),
            // Some writers mean opacity by `Tr`. None means to make a surface invisible.
            "tr" => self.opacity = self.opacity.or(Some(1.0 - shares(rest)?[0]).filter(|&opacity| opacity > 0.0)),
            "illum" => self.is_glass = matches!(rest, "6" | "7" | "9"),
            "tf" => self.filter = shares(rest).map(|filter| filter.iter().sum::<f32>() / 3.0),
            "map_kd" => self.color_map = Map::parse(rest, folder),
            "map_d" | "map_tr" | "map_opacity" => self.alpha_map = Map::parse(rest, folder),
            _ => {}
        }
        Some(())
    }
}

impl Map {
    /// Options, then a name that may hold spaces. `None` without a name.
    fn parse(mut rest: &str, folder: &Path) -> Option<Self> {
        fn next(words: &str) -> Option<(&str, &str)> {
            words.split_once(char::is_whitespace).map(|(word, rest)| (word, rest.trim_start()))
        }
        let (mut scale, mut offset, mut is_clamped) = (Vec2::ONE, Vec2::ZERO, false);
        while let Some((option, after)) = next(rest).filter(|(word, _)| word.starts_with('-')) {
            let mut values = vec![];
            rest = after;
            while let Some((value, after)) = next(rest)
                && (values.is_empty() || text::number(value).is_some())
            {
                values.push(value);
                rest = after;
            }
            let pair = |or: f64| [0, 1].map(|i| values.get(i).and_then(|it| text::number(it)).unwrap_or(or) as f32);
            match option {
                "-s" => scale = pair(1.0).into(),
                "-o" => offset = pair(0.0).into(),
                "-clamp" => is_clamped = values.first() == Some(&"on"),
                _ => {}
            }
        }
        let transform = Affine2::from_scale_angle_translation(scale, 0.0, offset);
        (!rest.is_empty()).then(|| Self {
            name: rest.trim_matches('"').into(),
            folder: folder.into(),
            transform,
            is_clamped,
        })
    }
}
