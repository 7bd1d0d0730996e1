//! The line syntax that OBJ and MTL share.

use std::borrow::Cow;

use crate::scene::load::text;

pub(super) struct Statement<'a> {
    text: Cow<'a, str>,
    pub line: usize,
}

/// Skips blank lines and comments, and joins a line that ends in a backslash to the next.
pub(super) fn statements(text: &str) -> impl Iterator<Item = Statement<'_>> {
    let mut lines = text::lines(text);
    std::iter::from_fn(move || {
        let (first, line) = lines.find(|(line, _)| !line.is_empty() && !line.starts_with('#'))?;
        let mut text = Cow::Borrowed(first);
        while text.ends_with('\\') {
            text.to_mut().pop();
            text.to_mut().extend([" ", lines.next().map_or("", |(next, _)| next)]);
        }
        Some(Statement { text, line })
    })
}

impl Statement<'_> {
    /// The first word and the rest, without a comment. A `#` within a word belongs to it, as in `1.#INF`.
    pub fn split(&self) -> (&str, &str) {
        let (keyword, rest) = self.text.split_once(char::is_whitespace).unwrap_or((&self.text, ""));
        let is_comment = |&(at, _): &(usize, &str)| rest[..at].ends_with(char::is_whitespace);
        // 3ds Max calls its materials `Material #25`, and SketchUp its groups `House #1`.
        let takes_name =
            keyword.ends_with("mtl") || keyword.starts_with("map_") || matches!(keyword, "o" | "g" | "mtllib");
        let is_name = |at: usize| takes_name && rest[at + 1..].starts_with(|it: char| it.is_numeric());
        let comment = rest.match_indices('#').filter(is_comment).find(|&(at, _)| !is_name(at));
        (keyword, comment.map_or(rest, |(at, _)| &rest[..at]).trim())
    }

    pub fn excerpt(&self) -> String {
        text::excerpt(&self.text)
    }
}

/// Up to `N` numbers and their count. `None` if a word is no number.
pub(super) fn numbers<const N: usize>(words: &str) -> Option<([f64; N], usize)> {
    let (mut values, mut count) = ([0.0; N], 0);
    for (value, word) in values.iter_mut().zip(words.split_whitespace()) {
        (*value, count) = (text::number(word)?, count + 1);
    }
    Some((values, count))
}
