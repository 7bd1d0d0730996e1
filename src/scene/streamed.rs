//! A tileset to stream, as the user has named it.

use std::fmt;
use std::path::{Path, PathBuf};

use glam::DVec2;

use super::load::LoadOptions;
use crate::StreamSettings;
use crate::error::printable;

/// Its URL and its headers may hold keys. So it is never stored, and is shown without them.
#[derive(Clone, PartialEq)]
pub(crate) struct Streamed {
    /// A path or a URL.
    pub place: PathBuf,
    pub options: LoadOptions,
    /// The longitude and latitude to start at.
    pub degrees: Option<DVec2>,
    pub screen_error: f64,
    pub memory_bytes: u64,
    /// Each is `NAME: VALUE`.
    pub headers: Vec<String>,
}

/// The text of a path that is an `http` or `https` URL.
pub(crate) fn url_in(path: &Path) -> Option<&str> {
    let is_web = |scheme: &str| ["http", "https"].iter().any(|known| scheme.eq_ignore_ascii_case(known));
    path.to_str().filter(|text| text.split_once("://").is_some_and(|(scheme, _)| is_web(scheme)))
}

impl Streamed {
    pub fn new(place: PathBuf, options: LoadOptions) -> Self {
        let StreamSettings { screen_error, memory_bytes, .. } = StreamSettings::default();
        Self { place, options, degrees: None, screen_error, memory_bytes, headers: Vec::new() }
    }

    pub fn url(&self) -> Option<&str> {
        url_in(&self.place)
    }

    /// The path, or the URL without its query and its user.
    pub fn shown(&self) -> String {
        let Some((scheme, rest)) = self.url().and_then(|url| url.split(['?', '#']).next()?.split_once("://")) else {
            return self.place.display().to_string();
        };
        let (authority, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        format!("{scheme}://{}{path}", authority.rsplit('@').next().unwrap_or_default())
    }

    /// Most tilesets have the same name, so that of their folder or their host is added. It can be part of a file's name.
    pub fn name(&self) -> String {
        let shown = self.shown().replace(['\\', ':'], "/");
        let mut steps = shown.split('/').filter(|step| !step.is_empty());
        let (file, host) = (steps.next_back().unwrap_or_default(), self.url().and_then(|_| steps.nth(1)));
        printable(&host.or(steps.next_back()).map_or(file.into(), |place| format!("{file} at {place}")))
    }
}

impl fmt::Debug for Streamed {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.shown())
    }
}
