//! CityGML 1.0, 2.0 and 3.0. The XML is streamed into a compact [`Model`], which is then built on all cores.

mod appearance;
mod features;
mod geometry;
mod meshing;
mod model;

use std::io::Read;

pub(super) use meshing::build;
use model::Model;
use quick_xml::Reader;
use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::Event;

use super::text::{self, Decoder};
use super::{Parsed, xml};

/// By the start of the text. A web feature service wraps the objects in a collection of its own.
pub(super) fn is_citygml(text: &str) -> bool {
    match xml::root(text).as_deref() {
        Some("CityModel") => true,
        Some("FeatureCollection") => text.contains("opengis.net/citygml"),
        _ => false,
    }
}

/// No entity is ever expanded or fetched.
pub(super) fn parse(source: impl Read) -> Parsed<Model> {
    let mut reader = Reader::from_reader(Decoder::new(source));
    reader.config_mut().expand_empty_elements = true;
    let (mut parser, mut buffer, mut content) = (features::Parser::default(), vec![], String::new());
    loop {
        buffer.clear();
        let mut append = |piece: &str| {
            content.push_str(piece);
            Ok(())
        };
        let step = match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(element)) => {
                content.clear();
                parser.open(element.local_name().as_ref(), &element)
            }
            Ok(Event::End(element)) => {
                parser.close(element.local_name().as_ref(), content.trim());
                content.clear();
                Ok(())
            }
            Ok(Event::Text(piece)) => append(&piece),
            Ok(Event::CData(piece)) => append(&piece),
            Ok(Event::GeneralRef(name)) => match (name.resolve_char_ref(), resolve_predefined_entity(&name)) {
                (Ok(Some(letter)), _) => append(letter.encode_utf8(&mut [0; 4])),
                (_, Some(letters)) => append(letters),
                _ => Err(format!("uses the XML entity {}, and none is ever expanded", text::excerpt(&name))),
            },
            Ok(Event::Eof) if parser.depth == 0 => return Ok(parser.model),
            Ok(Event::Eof) => Err("is cut short before </CityModel>".into()),
            Ok(_) => Ok(()),
            Err(quick_xml::Error::Io(error)) => Err(error.to_string()),
            Err(error) => Err(xml::fault(&error)),
        };
        step.map_err(|cause| format!("line {}: {cause}", reader.get_ref().line))?;
    }
}
