//! URLs: how a tileset's names become them, and how much of one may be shown.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use ureq::http::Uri;

use crate::scene::load::Parsed;

/// What files leave unescaped though a URL may not hold it.
const UNSAFE: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`').add(b'{').add(b'}').add(b'|').add(b'^').add(b'\\');

/// An `http` or `https` URL. Its query may hold a key, so it has neither `Debug` nor `Display`.
#[derive(Clone, PartialEq)]
pub(super) struct Address {
    /// The scheme, the host and any port that is not the usual one, in lower case.
    pub origin: String,
    path: String,
    query: String,
}

impl Address {
    pub fn parse(text: &str) -> Parsed<Self> {
        let escaped = utf8_percent_encode(text.trim().split('#').next().unwrap_or_default(), UNSAFE).to_string();
        let uri: Uri = escaped.parse().map_err(|_| "is not a URL")?;
        let (scheme, usual_port) = match uri.scheme_str().map(str::to_lowercase).as_deref() {
            Some("http") => ("http", 80),
            Some("https") => ("https", 443),
            _ => return Err("is not an http or https URL".into()),
        };
        let authority = uri.authority().filter(|it| !it.host().is_empty()).ok_or("has no host")?;
        if authority.as_str().contains('@') {
            return Err("holds a user's name: send credentials with --header instead".into());
        }
        let authority = authority.as_str().to_lowercase();
        let origin = format!("{scheme}://{}", authority.strip_suffix(&format!(":{usual_port}")).unwrap_or(&authority));
        Ok(Self { origin, path: without_dots(uri.path()), query: uri.query().unwrap_or_default().into() })
    }

    /// What `name` means in the file at this address. On the same origin it inherits the query, but for its own keys.
    pub fn join(&self, name: &str) -> Parsed<Self> {
        let (Self { origin, path, .. }, name) = (self, name.trim().replace('\\', "/"));
        let first_step = name.split(['/', '?', '#']).next().unwrap_or_default();
        let mut joined = Self::parse(&match name.as_bytes() {
            _ if first_step.contains(':') && !name[first_step.len()..].starts_with("//") => {
                return Err("is not an http or https URL".into());
            }
            _ if first_step.contains(':') => name.clone(),
            [b'/', b'/', ..] => format!("{}{name}", &origin[..=origin.find(':').unwrap_or(0)]),
            [b'/', ..] => format!("{origin}{name}"),
            [] | [b'?' | b'#', ..] => format!("{origin}{path}{name}"),
            _ => format!("{origin}{}/{name}", path.rsplit_once('/').unwrap_or_default().0),
        })?;
        if joined.origin == self.origin {
            let key_of = |pair: &str| pair.split('=').next().map(str::to_owned);
            let own = joined.query.split('&').filter(|pair| !pair.is_empty());
            let is_new = |pair: &&str| !pair.is_empty() && own.clone().all(|own| key_of(own) != key_of(pair));
            joined.query = Vec::from_iter(own.clone().chain(self.query.split('&').filter(is_new))).join("&");
        }
        Ok(joined)
    }

    /// With its query: only for the request.
    pub fn in_full(&self) -> String {
        let Self { origin, path, query } = self;
        if query.is_empty() { self.shown() } else { format!("{origin}{path}?{query}") }
    }

    pub fn shown(&self) -> String {
        format!("{}{}", self.origin, self.path)
    }

    /// The readers know files by paths, resolve names against their folders, and print their names. So an address
    /// travels as a folder that holds all of it, with a file in it that has only its last step for a name.
    pub fn to_path(&self) -> PathBuf {
        let last = self.path.rsplit('/').find(|step| !step.is_empty()).unwrap_or("tileset");
        let name = percent_decode_str(last).decode_utf8_lossy().replace(['/', '\\', ':'], "_");
        let folder = utf8_percent_encode(&self.in_full(), NON_ALPHANUMERIC).to_string();
        Path::new(&folder).join(if name.trim_matches('.').is_empty() { "tileset" } else { &name })
    }

    pub fn of_folder(folder: &Path) -> Parsed<Self> {
        Self::parse(&percent_decode_str(&folder.to_string_lossy()).decode_utf8_lossy())
    }
}

/// Resolves `.` and `..`, which cannot lead above the root.
fn without_dots(path: &str) -> String {
    let mut steps = vec![];
    for step in path.split('/').skip(1) {
        match step {
            "." => {}
            ".." => _ = steps.pop(),
            step => steps.push(step),
        }
    }
    format!("/{}", steps.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_inherit_the_query_on_their_own_origin_alone() {
        let base = Address::parse("HTTPS://Tiles.example:443/a/b/tileset.json?key=K/1&v=1#top").unwrap();
        for (name, url) in [
            ("c d.glb", "https://tiles.example/a/b/c%20d.glb?key=K/1&v=1"),
            ("..\\..\\../c.glb?v=2", "https://tiles.example/c.glb?v=2&key=K/1"),
            ("/etc/passwd", "https://tiles.example/etc/passwd?key=K/1&v=1"),
            ("?page=2", "https://tiles.example/a/b/tileset.json?page=2&key=K/1&v=1"),
            ("//cdn.example/c.glb", "https://cdn.example/c.glb"),
            ("http://tiles.example/c.glb", "http://tiles.example/c.glb"),
            ("https://tiles.example:444/c.glb", "https://tiles.example:444/c.glb"),
        ] {
            let joined = base.join(name).unwrap();
            assert_eq!(joined.in_full(), url);
            assert!(Address::of_folder(joined.to_path().parent().unwrap()).unwrap() == joined, "{name}");
        }
        assert_eq!(base.to_path().file_name().unwrap(), "tileset.json");
        for name in
            ["file:///etc/passwd", "C:\\tiles\\c.glb", "ftp://tiles.example/c", "https://tiles.example@other.example/"]
        {
            assert!(base.join(name).is_err(), "{name}");
        }
    }
}
