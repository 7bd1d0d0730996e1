//! Streams XML, which is many times the size of what it describes. No entity is ever expanded or fetched.

use std::borrow::Cow;
use std::io::{BufReader, Read};

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{At, Budget, Fault, Parsed, limits, text};

/// What an element, and a word of its text, may become in memory.
const ELEMENT_BYTES: u64 = 64;
const WORD_BYTES: u64 = 32;

/// Is told of the elements, whose names have no prefix. The root has `depth` 1.
pub(super) trait Handler {
    fn open(&mut self, depth: u64, name: &str, element: &BytesStart) -> Parsed<()>;
    /// `content` is empty unless the element holds only text.
    fn close(&mut self, depth: u64, name: &str, content: &str);
}

/// Reads to the end, with the handler that is chosen by the name of the root. `head` is the start of `source`.
pub(super) fn parse<'a>(
    source: impl Read,
    head: &str,
    choose: impl FnOnce(&str) -> Parsed<&'a mut dyn Handler>,
    budget: &Budget,
) -> Parsed<()> {
    let declared = match Reader::from_str(head).read_event() {
        Ok(Event::Decl(declaration)) => declaration.encoding().and_then(Result::ok).unwrap_or_default().into_owned(),
        _ => String::new(),
    };
    let mut reader = Reader::from_reader(BufReader::new(text::decoding(source, &declared)).take(0));
    reader.config_mut().expand_empty_elements = true;
    let (mut choose, mut handler, mut charge) = (Some(choose), None, budget.meter());
    let (mut buffer, mut content, mut depth, mut line) = (vec![], String::new(), 0, 1);
    let mut step = |buffer: &mut Vec<u8>| -> Parsed<bool> {
        reader.get_mut().set_limit(limits::XML_TEXT.most + 1);
        let event = reader.read_event_into(buffer);
        limits::XML_TEXT.check((limits::XML_TEXT.most + 1 - reader.get_ref().limit()).max(content.len() as u64))?;
        match event.map_err(fault)? {
            Event::Start(element) => {
                depth += 1;
                limits::NESTING.check(depth).and(charge(ELEMENT_BYTES))?;
                let name = element.local_name();
                handler = choose.take().map(|choose| choose(name.as_ref())).transpose()?.or(handler.take());
                handler.iter_mut().try_for_each(|it| it.open(depth, name.as_ref(), &element))?;
                content.clear();
            }
            Event::End(element) => {
                let words = content.trim();
                charge(WORD_BYTES * words.bytes().filter(|byte| b" ,\t\n\r".contains(byte)).count() as u64)?;
                handler.iter_mut().for_each(|it| it.close(depth, element.local_name().as_ref(), words));
                depth = depth.saturating_sub(1);
                content.clear();
            }
            Event::Text(piece) => content.push_str(&piece),
            Event::CData(piece) => content.push_str(&piece),
            Event::GeneralRef(name) => match (name.resolve_char_ref(), resolve_predefined_entity(&name)) {
                (Ok(Some(letter)), _) => content.push(letter),
                (_, Some(letters)) => content.push_str(letters),
                _ => Err(format!("uses the XML entity {}, and none is ever expanded", text::excerpt(&name)))?,
            },
            Event::Eof if depth == 0 && handler.is_some() => return Ok(false),
            Event::Eof => Err("is cut short")?,
            _ => charge(ELEMENT_BYTES)?,
        }
        Ok(true)
    };
    while step(&mut buffer).at(format_args!("line {line}"))? {
        line += buffer.drain(..).filter(|&byte| byte == b'\n').count();
    }
    Ok(())
}

/// The values of `names` under any prefix, empty where missing. One with a stray `&` stays as it is written.
pub(super) fn attributes<'a, const N: usize>(element: &'a BytesStart, names: [&str; N]) -> Parsed<[Cow<'a, str>; N]> {
    let mut values = [const { Cow::Borrowed("") }; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(Fault::of)?;
        if let Some(index) = names.iter().position(|name| *name == attribute.key.local_name().as_ref()) {
            values[index] = attribute.normalized_value(XmlVersion::Explicit1_0).unwrap_or(attribute.value);
        }
    }
    Ok(values)
}

/// The parser's own message names only the kind of fault, and one of ours may have come up through the stream.
fn fault(error: quick_xml::Error) -> Fault {
    match (&error, std::error::Error::source(&error)) {
        (quick_xml::Error::Io(io), _) => {
            io.get_ref().and_then(|it| it.downcast_ref().cloned()).unwrap_or(Fault::of(io))
        }
        (_, Some(cause)) => format!("{error}: {cause}").into(),
        (_, None) => Fault::of(error),
    }
}
