//! The line syntax that OBJ and MTL share.

use std::borrow::Cow;

use crate::scene::load::{Budget, Parsed, text};

/// No name has more `#` than this.
const MOST_MARKS: usize = 16;

pub(super) struct Statement<'a> {
    pub text: Cow<'a, str>,
    pub line: usize,
}

/// Makes room for what `text` parses into.
pub(super) fn charge(text: &str, budget: &Budget) -> Parsed<()> {
    /// A corner of a face, with its vertex and its triangle.
    const WORD_BYTES: u64 = 48;
    budget.charge(2 * text.len() as u64 + WORD_BYTES * text.bytes().filter(|&byte| byte <= b' ').count() as u64)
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
    /// The first word and all the rest.
    pub fn whole(&self) -> (&str, &str) {
        self.text.split_once(char::is_whitespace).unwrap_or((&self.text, ""))
    }

    /// Like [`Self::whole`], without a comment. A `#` within a word belongs to it, as in `1.#INF`.
    pub fn split(&self) -> (&str, &str) {
        let (keyword, rest) = self.whole();
        let is_comment = |&(at, _): &(usize, &str)| rest[..at].ends_with(char::is_whitespace);
        // SketchUp calls its groups `House #1`. The name of a file goes on until its ending.
        let names_file = keyword.starts_with("map_") || keyword == "mtllib";
        let is_name = |at: usize| match keyword {
            "o" | "g" => rest[at + 1..].starts_with(char::is_numeric),
            _ => names_file && !rest[..at].split_whitespace().next_back().is_some_and(|word| word.contains('.')),
        };
        let comment = rest.match_indices('#').filter(is_comment).take(MOST_MARKS).find(|&(at, _)| !is_name(at));
        (keyword, comment.map_or(rest, |(at, _)| &rest[..at]).trim())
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
