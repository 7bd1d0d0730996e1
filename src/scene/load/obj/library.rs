//! MTL files, reduced to what decides a base colour and whether a surface blocks sight.

use std::path::{Path, PathBuf};

use glam::{Affine2, Vec2};
use rustc_hash::FxHashMap;

use super::statements::{charge, numbers, statements};
use crate::scene::load::{At, Damage, Loader, Parsed, Wanted, text};

#[derive(Default)]
pub(super) struct Library {
    definitions: Vec<Definition>,
    /// By the whole of a `newmtl` line, since `Color #aaccff` is a name, and by its [`loose`] spelling.
    by_name: FxHashMap<String, usize>,
    by_loose_name: FxHashMap<String, usize>,
    /// Whether a file is missing, which then explains every missing material.
    pub is_incomplete: bool,
}

#[derive(Default)]
pub(super) struct Definition {
    /// `Kd`.
    pub color: Option<[f32; 3]>,
    /// `d`, or else one less `Tr`.
    pub opacity: Option<f32>,
    /// `illum`.
    model: u8,
    /// The mean of `Tf`.
    filter: Option<f32>,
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
    /// Reads what the `mtllib` lines name. A model is often renamed together with its materials, so the file that
    /// shares its name stands in for a missing one.
    pub fn read(lines: &[String], loader: &mut Loader) -> Parsed<Self> {
        let (mut library, mut seen) = (Self::default(), rustc_hash::FxHashSet::default());
        let model = loader.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let namesake = format!("{}.mtl", model.split(".obj").next().unwrap_or_default());
        let stand_in = loader.find(loader.folder(), &namesake, Wanted::Library);
        let unnamed = (lines.is_empty() && stand_in.is_ok()).then_some(&namesake);
        for name in lines.iter().chain(unnamed).flat_map(|line| file_names(line)) {
            let path = loader.find(loader.folder(), name, Wanted::Library);
            match path.or_else(|cause| stand_in.clone().map_err(|_| cause)) {
                path if !seen.insert(path.clone().map_err(|_| name)) => {}
                path => match path.and_then(|path| Ok((loader.read(&path)?, path))) {
                    Ok((bytes, path)) => library.add(&text::decode(&bytes), &path, loader).at(name)?,
                    Err(cause) => {
                        loader.budget.check()?;
                        loader.notes.add(Damage::MissingLibrary, format_args!("{name}: {cause}"));
                        library.is_incomplete = true;
                    }
                },
            }
        }
        Ok(library)
    }

    fn add(&mut self, text: &str, path: &Path, loader: &mut Loader) -> Parsed<()> {
        charge(text, loader.budget)?;
        let first = self.definitions.len();
        for statement in statements(text) {
            let ((keyword, rest), line, quoted) = (statement.split(), statement.line, text::excerpt(&statement.text));
            if keyword.eq_ignore_ascii_case("newmtl") {
                let name = statement.whole().1.trim();
                loader.budget.charge(2 * size_of::<Definition>() as u64)?;
                // Glass must not be taken for a wall whose name has lost as many letters.
                let is_repeated = self.by_name.insert(name.into(), self.definitions.len()) >= Some(first);
                if is_repeated && name.contains(text::LOST) {
                    return Err(format!("line {line}: is not UTF-8: save it and its model as UTF-8").into());
                }
                self.by_loose_name.insert(loose(name), self.definitions.len());
                self.definitions.push(Definition::default());
            } else if let Some(definition) = self.definitions[first..].last_mut()
                && definition.set(keyword, rest, path.parent().unwrap_or(path)).is_none()
            {
                let name = path.file_name().unwrap_or_default().display();
                loader.notes.add(Damage::BadMaterialLine, format_args!("{name} line {line}, {quoted}"));
            }
        }
        Ok(())
    }

    pub fn get(&self, name: &str) -> Option<&Definition> {
        self.by_name.get(name).or_else(|| self.by_loose_name.get(&loose(name))).map(|&it| &self.definitions[it])
    }
}

/// In lower case, without quotes, and without what may be a comment.
fn loose(name: &str) -> String {
    name.replace('\t', " ").split(" #").next().unwrap_or_default().trim().trim_matches('"').to_lowercase()
}

/// The names on an `mtllib` line. Each may hold spaces, and ends with a quote or with `.mtl`.
fn file_names(line: &str) -> impl Iterator<Item = &str> {
    let names = line.split('"').flat_map(|part| {
        let mut word = String::new();
        part.split(move |letter: char| {
            let ends_name = letter.is_whitespace() && word.trim_end_matches('\'').ends_with(".mtl");
            word.push(letter.to_ascii_lowercase());
            letter.is_whitespace().then(|| word.clear());
            ends_name
        })
    });
    names.map(|name| name.trim().trim_matches('\'')).filter(|name| !name.is_empty())
}

impl Definition {
    /// The share of light that passes through.
    pub fn transmission(&self) -> f32 {
        match (self.model, self.filter) {
            // Maya gives every material this model, and a filter that is 1 less its transparency.
            (4, Some(filter)) => 1.0 - filter,
            // The models with refraction.
            (6 | 7 | 9, Some(filter)) => filter,
            _ => 0.0,
        }
    }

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
            "illum" => self.model = text::number(rest)? as u8,
            "tf" | "kt" => self.filter = shares(rest).map(|filter| filter.iter().sum::<f32>() / 3.0),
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
        let name = rest.trim_matches('"').into();
        (!rest.is_empty()).then(|| Self { name, folder: folder.into(), transform, is_clamped })
    }
}
