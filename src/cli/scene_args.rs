//! The arguments that name a scene.

use std::path::PathBuf;

use clap::error::ErrorKind;
use clap::{ArgMatches, Command};

use super::stream_args::StreamArgs;
use crate::scene::Source;
use crate::{LoadOptions, Placement, SceneFile};

const DEFAULT_TRIANGLES: u32 = 1_000_000;
/// A generator finishes the building that it is at, so this leaves room below 2^32.
const MOST_TRIANGLES: f64 = 4e9;
const DEFAULT_SEED: u64 = 1;

/// Arguments that have been found to fit together. With `OUTPUT`, the last path is a file to write.
///
/// That is split off here because clap, given a list and then one more value, allows no option between them.
pub(super) struct SceneArgs<const OUTPUT: bool = false> {
    source: Source,
    output: PathBuf,
}

pub(super) type SceneAndOutput = SceneArgs<true>;

#[derive(clap::Args)]
struct Given {
    /// Files, folders and zip archives; the URL of a tileset; or a generator: city or boxes
    #[arg(default_value = "city")]
    scene: Vec<PathBuf>,
    /// The size of a generated scene, such as 500k or 26.8M [default: 1M]
    #[arg(long, value_name = "N", value_parser = parse_count)]
    triangles: Option<u32>,
    /// The seed of a generated scene [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Put a file at a point of the scene or of a reference system, turned clockwise by degrees
    #[arg(long, value_name = "FILE@X,Y,Z[,TURN][@SYSTEM]", value_parser = parse_place, help_heading = "Files")]
    place: Vec<(PathBuf, Placement)>,
    #[command(flatten)]
    load: LoadOptions,
    #[command(flatten)]
    stream: StreamArgs,
}

impl<const OUTPUT: bool> SceneArgs<OUTPUT> {
    pub fn source(&self) -> Source {
        self.source.clone()
    }
}

impl SceneAndOutput {
    pub fn output(&self) -> &PathBuf {
        &self.output
    }
}

impl<const OUTPUT: bool> clap::Args for SceneArgs<OUTPUT> {
    fn augment_args(command: Command) -> Command {
        let help = "Files, folders and zip archives, or a generator (city or boxes); then the file to write";
        let with_output = |paths: clap::Arg| paths.required(true).default_value(None).help(help);
        Given::augment_args(command).mut_arg("scene", |paths| if OUTPUT { with_output(paths) } else { paths })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const OUTPUT: bool> clap::FromArgMatches for SceneArgs<OUTPUT> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Given::from_arg_matches(matches)?;
        let output = given.scene.pop_if(|_| OUTPUT).unwrap_or_default();
        if given.scene.is_empty() {
            return Err(clap::Error::raw(
                ErrorKind::MissingRequiredArgument,
                "expected a SCENE and then the file OUT to write",
            ));
        }
        let stream = std::mem::take(&mut given.stream);
        let source = given
            .source()
            .and_then(|source| stream.applied_to(source))
            .map_err(|cause| clap::Error::raw(ErrorKind::ArgumentConflict, cause))?;
        Ok(Self { source, output })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}

impl Given {
    /// An option that would have no effect is an error.
    fn source(mut self) -> Result<Source, &'static str> {
        let (triangles, seed) = (self.triangles.unwrap_or(DEFAULT_TRIANGLES), self.seed.unwrap_or(DEFAULT_SEED));
        let generator = match self.scene.first().and_then(|first| first.to_str()) {
            Some("city") => Some(Source::City { triangles, seed }),
            Some("boxes") => Some(Source::Boxes { triangles, seed }),
            _ => None,
        };
        let file = |path| SceneFile { options: self.load.clone(), ..SceneFile::new(path) };
        let mut files: Vec<SceneFile> = self.scene.drain(usize::from(generator.is_some())..).map(file).collect();
        for (path, placement) in self.place {
            match files.iter_mut().find(|file| file.path == path && file.placement.is_none()) {
                Some(named) => named.placement = Some(placement),
                None => files.push(SceneFile { placement: Some(placement), ..file(path) }),
            }
        }
        match generator {
            Some(_) if files.is_empty() && self.load != LoadOptions::default() => {
                Err("--units, --z-up and the other options for files do not apply to a generator")
            }
            Some(generator) => Ok(generator.with_files(files)),
            None if self.triangles.is_some() => {
                Err("--triangles applies to the generators city and boxes, not to a file")
            }
            None if self.seed.is_some() => Err("--seed applies to the generators city and boxes, not to a file"),
            None => Ok(Source::of_files(files)),
        }
    }
}

fn parse_count(text: &str) -> Result<u32, String> {
    let (number, unit) = match text.char_indices().last() {
        Some((end, 'k' | 'K')) => (&text[..end], 1e3),
        Some((end, 'm' | 'M')) => (&text[..end], 1e6),
        Some((end, 'g' | 'G')) => (&text[..end], 1e9),
        _ => (text, 1.0),
    };
    let count = number.parse::<f64>().map(|number| (number * unit).round()).ok();
    count
        .filter(|count| (1.0..=MOST_TRIANGLES).contains(count))
        .map(|count| count as u32)
        .ok_or("expected 1 to 4G".into())
}

/// Read from the right, since a file's name may hold an `@`.
fn parse_place(text: &str) -> Result<(PathBuf, Placement), &'static str> {
    let place = |text: &str| {
        let (path, numbers) = text.rsplit_once('@')?;
        let number = |word: &str| word.trim().parse().ok().filter(|number: &f64| number.is_finite());
        match numbers.split(',').map(number).collect::<Option<Vec<_>>>()?[..] {
            [x, y, z] => Some((path.into(), Placement::new([x, y, z], 0.0))),
            [x, y, z, turn] => Some((path.into(), Placement::new([x, y, z], turn))),
            _ => None,
        }
    };
    let in_system = || {
        let (rest, system) = text.rsplit_once('@')?;
        place(rest).map(|(path, placement)| (path, Placement { system: Some(system.into()), ..placement }))
    };
    place(text)
        .or_else(in_system)
        .ok_or("expected such as tower.glb@120,0,-40,30 or tower.glb@11.575,48.137,519@EPSG:4326")
}
