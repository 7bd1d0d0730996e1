//! A PLY file's header, and the rows of numbers after it. Programs name properties as they please, so any name is taken.

use crate::scene::load::{At, Budget, Parsed, Scalar, text};

pub(super) const END: &str = "end_header";
const CUT: &str = "is cut short";
/// What a number may become: a corner of a face, with its vertex and its triangle.
const NUMBER_BYTES: u64 = 48;

pub(super) struct Element<'a> {
    pub name: &'a str,
    pub count: usize,
    properties: Vec<Property<'a>>,
}

struct Property<'a> {
    name: &'a str,
    /// The type of a list's length.
    length: Option<Scalar>,
    kind: Scalar,
}

/// The `format` and the elements, from the text before [`END`].
pub(super) fn header(text: &str) -> Parsed<(&str, Vec<Element<'_>>)> {
    let (mut format, mut elements) = ("", Vec::<Element>::new());
    for (line, number) in text::lines(text) {
        let mut understand = || {
            match Vec::from_iter(line.split_whitespace().take(5))[..] {
                [] | ["ply"] | ["comment" | "obj_info", ..] => {}
                ["format", name, ..] => format = name,
                ["element", name, it] => elements.push(Element { name, count: it.parse().ok()?, properties: vec![] }),
                ["property", "list", length, kind, name] => {
                    let (length, kind) = (Some(Scalar::named(length)?), Scalar::named(kind)?);
                    elements.last_mut()?.properties.push(Property { name, length, kind });
                }
                ["property", kind, name, ..] => {
                    elements.last_mut()?.properties.push(Property { name, length: None, kind: Scalar::named(kind)? });
                }
                _ => return None,
            }
            Some(())
        };
        understand().ok_or_else(|| format!("line {number}: {} is no line of a PLY header", text::excerpt(line)))?;
    }
    Ok((format, elements))
}

#[derive(Clone)]
pub(super) enum Numbers<'a> {
    Words(std::str::SplitAsciiWhitespace<'a>),
    Bytes { rest: &'a [u8], is_big_endian: bool },
}

/// The values of one element: a list for each property, with one entry for a scalar.
pub(super) type Row = Vec<Vec<f64>>;

impl Numbers<'_> {
    fn next(&mut self, kind: Scalar) -> Parsed<f64> {
        match self {
            Self::Words(words) => {
                let word = words.next().ok_or(CUT)?;
                Ok(text::number(word).ok_or_else(|| format!("expected a number, found {}", text::excerpt(word)))?)
            }
            Self::Bytes { rest, is_big_endian: false } => {
                Ok(rest.split_off(..kind.size()).and_then(|it| kind.at(it, 0)).ok_or(CUT)?)
            }
            Self::Bytes { rest, .. } => {
                let bytes = rest.split_off(..kind.size()).ok_or(CUT)?.iter().rev().copied();
                Ok(kind.at(&arrayvec::ArrayVec::<u8, 8>::from_iter(bytes), 0).ok_or(CUT)?)
            }
        }
    }

    /// Gives `visit` each row of an element. No count of rows is believed before their numbers have been read.
    pub fn for_rows(
        &mut self,
        element: &Element,
        budget: &Budget,
        mut visit: impl FnMut(usize, &Row) -> Parsed<()>,
    ) -> Parsed<()> {
        let (mut row, mut charge): (Row, _) = (vec![vec![]; element.properties.len()], budget.meter());
        for index in 0..if row.is_empty() { 0 } else { element.count } {
            let read = row.iter_mut().zip(&element.properties).try_for_each(|(values, property)| {
                let count = property.length.map_or(Ok(1.0), |kind| self.next(kind))? as u64;
                charge(count.max(1).saturating_mul(NUMBER_BYTES))?;
                values.clear();
                (0..count).try_for_each(|_| self.next(property.kind).map(|value| values.push(value)))
            });
            read.and_then(|()| visit(index, &row)).at(format_args!("{} {index}", element.name))?;
        }
        Ok(())
    }
}

/// Some scalar properties of an element that belong together.
pub(super) struct Columns<const N: usize> {
    indices: [usize; N],
    /// What a colour channel of this type is at its brightest.
    pub white: f64,
}

impl<const N: usize> Columns<N> {
    /// By the first of the `spellings` that the element has in full.
    pub fn find(element: &Element, spellings: &[[&str; N]]) -> Option<Self> {
        let index = |name: &&str| element.properties.iter().position(|it| it.name.eq_ignore_ascii_case(name));
        let indices: [usize; N] =
            spellings.iter().find_map(|names| Vec::from_iter(names.iter().filter_map(index)).try_into().ok())?;
        let white = match element.properties[indices[0]].kind {
            Scalar::F32 | Scalar::F64 => 1.0,
            Scalar::U16 => 65535.0,
            _ => 255.0,
        };
        Some(Self { indices, white })
    }

    pub fn of(&self, row: &Row) -> [f64; N] {
        self.indices.map(|index| row[index].first().copied().unwrap_or(f64::NAN))
    }

    /// All values of the first of them.
    pub fn list<'a>(&self, row: &'a Row) -> &'a [f64] {
        &row[self.indices[0]]
    }
}
