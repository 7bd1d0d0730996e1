//! The arguments that name a scene.

use std::path::PathBuf;

use crate::scene::Source;
use crate::scene::load::LoadOptions;

const DEFAULT_TRIANGLES: u32 = 1_000_000;

#[derive(clap::Args)]
pub(super) struct SceneArgs {
    /// A file, or a generator: city or boxes
    #[arg(default_value = "city")]
    pub scene: PathBuf,
    /// The size of a generated scene, such as 500k or 26.8M
    #[arg(long, value_name = "N", value_parser = parse_count, default_value_t = DEFAULT_TRIANGLES)]
    triangles: u32,
    /// The seed of a generated scene
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    load: LoadOptions,
}

impl SceneArgs {
    pub fn source(&self) -> Source {
        let (triangles, seed) = (self.triangles, self.seed);
        match self.scene.to_str() {
            Some("city") => Source::City { triangles, seed },
            Some("boxes") => Source::Boxes { triangles, seed },
            _ => Source::File { path: self.scene.clone(), options: self.load.clone() },
        }
    }
}

fn parse_count(text: &str) -> Result<u32, String> {
    let (number, unit) = match text.char_indices().last() {
        Some((end, 'k' | 'K')) => (&text[..end], 1e3),
        Some((end, 'm' | 'M')) => (&text[..end], 1e6),
        _ => (text, 1.0),
    };
    let count = number.parse::<f64>().map(|number| (number * unit).round()).ok();
    count.filter(|count| (1.0..=2e8).contains(count)).map(|count| count as u32).ok_or("expected 1 to 200M".into())
}
