//! The GML within one `lod2Solid` or the like. Only polygons and links matter: what groups them is all read alike.

use glam::{DMat4, DVec3};
use quick_xml::events::BytesStart;

use super::model::{Id, Item, Model, Node, Polygon, Ring, Source, Target};
use crate::scene::load::city::{Geometry, Instance};
use crate::scene::load::xml::attributes;
use crate::scene::load::{Parsed, text};

/// An element that has been opened, and the lengths of the model's lists at that time.
struct Open {
    id: Option<Id>,
    first_item: usize,
    first_ring: usize,
    first_point: usize,
    /// For what is within it.
    is_reversed: bool,
    dimension: usize,
}

pub(super) struct GeometryParser {
    pub geometry: Geometry<Source>,
    stack: Vec<Open>,
    /// It has something that cannot be shown.
    pub is_damaged: bool,
}

/// The level of detail of a property that holds geometry. A terrain's triangles have none.
pub(super) fn level_of(property: &str) -> Option<f64> {
    const ENDINGS: &str = "Solid Surface Geometry FootPrint RoofEdge Representation Curve Intersection Network Point";
    match property.as_bytes() {
        b"tin" => Some(0.0),
        [b'l', b'o', b'd', level @ b'0'..=b'4', ..] if ENDINGS.split(' ').any(|it| property.ends_with(it)) => {
            Some((level - b'0').into())
        }
        _ => None,
    }
}

impl GeometryParser {
    pub fn new(geometry: Geometry<Source>) -> Self {
        Self { geometry, stack: vec![], is_damaged: false }
    }

    pub fn open(&mut self, name: &str, element: &BytesStart, model: &mut Model) -> Parsed<()> {
        let [id, link, orientation, dimension, system] =
            attributes(element, ["id", "href", "orientation", "srsDimension", "srsName"])?;
        let (was_reversed, usual) = self.stack.last().map_or((false, 3), |outer| (outer.is_reversed, outer.dimension));
        self.stack.push(Open {
            id: (!id.is_empty()).then(|| Id::of(&id)),
            first_item: model.items.len(),
            first_ring: model.rings.len(),
            first_point: model.points.len(),
            is_reversed: was_reversed != (orientation == "-"),
            dimension: dimension.parse().ok().filter(|count| (2..=3).contains(count)).unwrap_or(usual),
        });
        if name == "ImplicitGeometry" {
            self.geometry.instance =
                Some(Box::new(Instance { template: [0; 2], matrix: DMat4::IDENTITY, reference: DVec3::NAN }));
        } else if !link.is_empty() && name.ends_with("Representation") {
            self.is_damaged = true;
        } else if !link.is_empty() && !name.starts_with("curve") && !name.starts_with("point") {
            model.items.push(Item { target: Target::Link(Id::of(&link)), is_reversed: was_reversed });
        }
        if model.system.is_none() && !system.is_empty() && self.geometry.instance.is_none() {
            model.system = Some(system.into());
        }
        Ok(())
    }

    /// `true` once the property itself closes.
    pub fn close(&mut self, name: &str, content: &str, model: &mut Model) -> bool {
        let Some(open) = self.stack.pop() else { return true };
        match (name, &mut self.geometry.instance) {
            ("posList" | "pos" | "coordinates", _) => add_points(name, content, open.dimension, &mut model.points),
            ("LinearRing" | "Ring", _) => {
                let mut points = open.first_point..model.points.len();
                points.end -= usize::from(points.len() > 1 && model.points.last() == model.points.get(points.start));
                model.rings.push(Ring { id: open.id, points });
            }
            ("Polygon" | "Triangle" | "Rectangle" | "PolygonPatch", instance) => {
                let (rings, surface) = (open.first_ring..model.rings.len(), self.geometry.source.surface);
                model.items.push(Item { target: Target::Polygon(model.polygons.len()), is_reversed: open.is_reversed });
                model.polygons.push(Polygon { rings, surface, is_template: instance.is_some() });
            }
            ("transformationMatrix", Some(instance)) => {
                let rows = <[f64; 16]>::try_from(Vec::from_iter(numbers(content)));
                instance.matrix = rows.map_or(DMat4::NAN, |rows| DMat4::from_cols_array(&rows).transpose());
            }
            ("referencePoint", Some(instance)) => {
                instance.reference = model.points.get(open.first_point).copied().unwrap_or(DVec3::NAN);
            }
            ("libraryObject", _) => self.is_damaged = true,
            _ => {}
        }
        if let Some(id) = open.id.filter(|_| model.items.len() > open.first_item) {
            let is_reversed = self.stack.last().is_some_and(|outer| outer.is_reversed);
            model.nodes.entry(id).or_insert(Node { items: open.first_item..model.items.len(), is_reversed });
        }
        self.geometry.source.items.end = model.items.len();
        self.stack.is_empty()
    }
}

/// A word that is no number gives NaN, which costs only its polygon.
pub(super) fn numbers(words: &str) -> impl Iterator<Item = f64> {
    words.split_ascii_whitespace().map(|word| text::number(word).unwrap_or(f64::NAN))
}

fn add_points(element: &str, content: &str, dimension: usize, points: &mut Vec<DVec3>) {
    let point = |numbers: &[f64]| match *numbers {
        [x, y] => DVec3::new(x, y, 0.0),
        [x, y, z] => DVec3::new(x, y, z),
        _ => DVec3::NAN,
    };
    match element {
        "pos" => points.push(point(&Vec::from_iter(numbers(content)))),
        // GML 2 puts commas within a point and spaces between points.
        "coordinates" if content.contains(',') => {
            let tuples = content.split_ascii_whitespace().map(|tuple| tuple.replace(',', " "));
            points.extend(tuples.map(|tuple| point(&Vec::from_iter(numbers(&tuple)))));
        }
        _ => {
            let all = Vec::from_iter(numbers(content));
            points.extend(all.chunks(dimension).map(|it| if it.len() == dimension { point(it) } else { DVec3::NAN }));
        }
    }
}
