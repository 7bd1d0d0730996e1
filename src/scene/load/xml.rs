//! What the XML formats share.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::Parsed;

/// The name of a document's first element, without its prefix.
pub(super) fn root(text: &str) -> Option<String> {
    let mut reader = Reader::from_str(text.trim_start().starts_with('<').then_some(text)?);
    loop {
        match reader.read_event().ok()? {
            Event::Start(root) | Event::Empty(root) => return Some(root.local_name().as_ref().into()),
            Event::Eof => return None,
            _ => {}
        }
    }
}

/// The values of `names` under any prefix, empty where missing. One with a stray `&` stays as it is written.
pub(super) fn attributes<'a, const N: usize>(element: &'a BytesStart, names: [&str; N]) -> Parsed<[Cow<'a, str>; N]> {
    let mut values = [const { Cow::Borrowed("") }; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| error.to_string())?;
        if let Some(index) = names.iter().position(|name| *name == attribute.key.local_name().as_ref()) {
            values[index] = attribute.normalized_value(XmlVersion::Explicit1_0).unwrap_or(attribute.value);
        }
    }
    Ok(values)
}

/// The parser's own message names only the kind of fault.
pub(super) fn fault(error: &quick_xml::Error) -> String {
    std::error::Error::source(error).map_or_else(|| error.to_string(), |cause| format!("{error}: {cause}"))
}
