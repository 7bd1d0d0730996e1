//! The arguments of a streamed tileset.

use glam::DVec2;

use crate::scene::{Source, Streamed};

/// Each of these asks for streaming.
#[derive(clap::Args, Default, PartialEq)]
pub(super) struct StreamArgs {
    /// Fetch a tileset's tiles as they may become visible. A URL is always streamed
    #[arg(long, help_heading = "Streaming")]
    stream: bool,
    /// The geometric error that a drawn tile may have [default: 16]
    #[arg(long, value_name = "PIXELS", value_parser = parse_pixels, help_heading = "Streaming")]
    screen_error: Option<f64>,
    /// What the tiles may take, on the host and the device together [default: 1024]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Streaming")]
    memory_mb: Option<u32>,
    /// Sent to the URL's own origin, and to no other
    #[arg(long, value_name = "NAME: VALUE", help_heading = "Streaming")]
    header: Vec<String>,
    /// Start at this place on the earth, in degrees
    #[arg(long, value_name = "LATITUDE,LONGITUDE", value_parser = parse_degrees, allow_hyphen_values = true, help_heading = "Streaming")]
    at: Option<DVec2>,
}

impl StreamArgs {
    pub fn applied_to(self, source: Source) -> Result<Source, &'static str> {
        let usual = match source {
            Source::Streamed(streamed) => streamed,
            source if self == Self::default() => return Ok(source),
            Source::File { path, options } => Streamed::new(path, options),
            _ => return Err("--stream and its options apply to one tileset alone"),
        };
        if usual.options.geometric_error.is_some() || usual.options.crs.is_some() {
            return Err("--geometric-error and --crs do not apply to a streamed tileset: see --screen-error");
        }
        if usual.url().is_none() && !self.header.is_empty() {
            return Err("--header applies to a URL");
        }
        Ok(Source::Streamed(Streamed {
            degrees: self.at,
            screen_error: self.screen_error.unwrap_or(usual.screen_error),
            memory_bytes: self.memory_mb.map_or(usual.memory_bytes, |mebibytes| u64::from(mebibytes) << 20),
            headers: self.header,
            ..usual
        }))
    }
}

fn parse_pixels(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|pixels: &f64| *pixels > 0.0 && pixels.is_finite()).ok_or("expected a number above 0")
}

/// Gives the longitude first, like all degrees in the crate.
fn parse_degrees(text: &str) -> Result<DVec2, &'static str> {
    let within = |word: &str, most: f64| word.trim().parse().ok().filter(|degrees: &f64| degrees.abs() <= most);
    let place =
        text.split_once(',').and_then(|(north, east)| Some(DVec2::new(within(east, 180.0)?, within(north, 90.0)?)));
    place.ok_or("expected a latitude and a longitude, such as 48.137,11.575")
}
