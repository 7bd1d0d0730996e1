//! The city objects of a stream of XML elements.
//!
//! GML alternates objects, whose names start with a capital, and their properties. That, and the endings of names, are
//! all that is relied on, so that every version, module and extension is read alike.

use quick_xml::events::BytesStart;

use super::geometry::{GeometryParser, level_of};
use super::model::{Model, Source};
use crate::scene::load::city::{self, Geometry, Member, Object, Role, Surface};
use crate::scene::load::xml::{Handler, attributes};
use crate::scene::load::{Budget, Damage, Parsed, Record};

/// The properties that hold city objects in their own right.
const COLLECTIONS: [&str; 5] = ["cityObjectMember", "featureMember", "featureMembers", "member", "groupMember"];
/// The endings of the objects within another that have a level of detail of their own.
const MEMBERS: &str = "Part Installation Furniture Room Element Storey Unit TINRelief HollowSpace VegetationObject";
/// The endings of those that are surfaces of another.
const SURFACES: &str = "Surface Window Door TrafficArea Marking";
/// Terrains that are given as points, lines or a grid of heights.
const UNMESHED_RELIEFS: [&str; 3] = ["MassPointRelief", "BreaklineRelief", "RasterRelief"];
/// What a city object takes, however little it holds.
const OBJECT_BYTES: u64 = 512;

/// An open object, and where its geometry goes.
#[derive(Clone, Copy)]
struct Feature {
    depth: u64,
    object: usize,
    member: usize,
    surface: Option<Surface>,
    is_virtual: bool,
}

pub(in crate::scene::load) struct Parser<'a> {
    pub model: Model,
    budget: &'a Budget,
    features: Vec<Feature>,
    /// The depths of the open [`COLLECTIONS`].
    collections: Vec<u64>,
    appearance_depth: Option<u64>,
    geometry: Option<GeometryParser>,
    /// The open property of the innermost object, and the name of the generic attribute in it.
    property: String,
    generic_name: String,
}

impl Handler for Parser<'_> {
    fn open(&mut self, depth: u64, name: &str, element: &BytesStart) -> Parsed<()> {
        if self.appearance_depth.is_some() || name == "Appearance" {
            self.appearance_depth.get_or_insert(depth);
            return self.model.appearance.open(name, element);
        }
        let outer = self.features.last().copied();
        if let (None, Some(outer), Some(level)) = (&self.geometry, outer, level_of(name)) {
            let surface = name.ends_with("RoofEdge").then(|| Surface::named("RoofSurface")).or(outer.surface);
            let source = Source { items: self.model.items.len()..self.model.items.len(), surface };
            let is_solid = name.ends_with("Solid");
            self.geometry = Some(GeometryParser::new(Geometry { level, is_solid, source, instance: None }));
        }
        if let Some(geometry) = &mut self.geometry {
            return geometry.open(name, element, &mut self.model);
        }
        let [id, system, generic_name] = attributes(element, ["id", "srsName", "name"])?;
        if self.model.system.is_none() && !system.is_empty() {
            self.model.system = Some(system.into());
        }
        // These may stand before its name as an attribute, which is later copied into the scene.
        self.budget.charge(2 * (self.property.len() + Record::short(&self.generic_name).len()) as u64)?;
        let is_object = name.starts_with(char::is_uppercase);
        if COLLECTIONS.contains(&name) {
            self.collections.push(depth);
        } else if self.collections.last() == Some(&(depth - 1)) && !matches!(name, "CityModel" | "FeatureCollection") {
            self.budget.charge(OBJECT_BYTES)?;
            self.open_object(depth, name, &id);
        } else if outer.is_some_and(|outer| outer.depth == depth - 1) {
            Record::short(name).clone_into(&mut self.property);
            self.generic_name = generic_name.into();
        } else if let Some(outer) = outer.filter(|_| is_object && self.property != "address") {
            self.open_child(depth, name, outer);
        }
        Ok(())
    }

    fn close(&mut self, depth: u64, name: &str, content: &str) {
        let feature = self.features.last().copied();
        if self.appearance_depth.is_some() {
            self.appearance_depth.take_if(|start| *start == depth);
            return self.model.appearance.close(name, content, &mut self.model.notes);
        }
        self.collections.pop_if(|start| *start == depth);
        self.features.pop_if(|feature| feature.depth == depth);
        let Some(feature) = feature else { return };
        if let Some(GeometryParser { geometry, is_damaged, .. }) =
            self.geometry.take_if(|it| it.close(name, content, &mut self.model))
        {
            let object = &mut self.model.objects[feature.object];
            is_damaged.then(|| self.model.notes.add(Damage::BadGeometry, &object.id));
            let is_shown = !geometry.source.items.is_empty() && !feature.is_virtual;
            object.members[feature.member].geometries.extend(is_shown.then_some(geometry));
        } else if self.geometry.is_none() && feature.surface.is_none() && !content.is_empty() {
            let attributes = &mut self.model.objects[feature.object].members[feature.member].attributes;
            match name {
                "lowerCorner" | "upperCorner" | "pos" | "posList" => {}
                "name" if self.property == "genericAttribute" => self.generic_name = content.into(),
                "value" if !self.generic_name.is_empty() => attributes.add(&self.generic_name, content),
                _ if depth == feature.depth + 1 => attributes.add(name, content),
                _ => attributes.add(&format!("{}.{name}", self.property), content),
            }
        }
    }
}

impl<'a> Parser<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        let (model, features, collections, appearance_depth, geometry, property, generic_name) = Default::default();
        Self { model, budget, features, collections, appearance_depth, geometry, property, generic_name }
    }

    fn open_object(&mut self, depth: u64, name: &str, id: &str) {
        let (object, mut attributes) = (self.model.objects.len(), Record::default());
        attributes.add("type", name);
        let id = if id.is_empty() { format!("{name} {object}") } else { id.into() };
        let whole = Member { kind: name.into(), role: Role::Whole, attributes, outer: None, geometries: vec![] };
        self.model.objects.push(Object { id, members: vec![whole] });
        self.features.push(Feature { depth, object, member: 0, surface: None, is_virtual: city::is_virtual(name) });
    }

    fn open_child(&mut self, depth: u64, name: &str, outer: Feature) {
        let ends_with = |endings: &str| endings.split(' ').any(|ending| name.ends_with(ending));
        let mut child = Feature { depth, is_virtual: false, ..outer };
        if ends_with(SURFACES) {
            child.surface = Some(Surface::named(name));
        } else if ends_with(MEMBERS) {
            let (kind, members) = (name.into(), &mut self.model.objects[outer.object].members);
            let (attributes, outer) = (Record::default(), Some(outer.member));
            let member = Member { kind, role: Role::of_child(name), attributes, outer, geometries: vec![] };
            (child.member, child.surface) = (members.len(), None);
            members.push(member);
        } else if city::is_virtual(name) {
            child.is_virtual = true;
        } else {
            if UNMESHED_RELIEFS.contains(&name) {
                self.model.notes.add(Damage::NotTriangles, name);
            }
            return;
        }
        self.features.push(child);
    }
}
