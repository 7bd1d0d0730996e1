//! CityGML 1.0, 2.0 and 3.0. The XML is streamed into a compact [`Model`], which is then built on all cores.

mod appearance;
mod features;
mod geometry;
mod model;

pub(super) use features::Parser;
use model::{Model, Source, Target, Use};
use rustc_hash::FxHashSet;

use super::city::{self, City, Format, Material, Polygon};
use super::{Budget, Damage, Loader, Parsed};

struct Reader<'a> {
    model: &'a Model,
    /// By polygon.
    materials: Vec<Option<Material>>,
    budget: &'a Budget,
}

pub(super) fn build(mut model: Model, loader: &mut Loader) -> Parsed<()> {
    loader.notes.merge(std::mem::take(&mut model.notes));
    // Two points of each polygon, which are at different heights if it is a wall.
    let outlines =
        model.polygons.iter().filter(|it| !it.is_template).flat_map(|it| model.rings[it.rings.clone()].first());
    let mut samples =
        Vec::from_iter(outlines.flat_map(|it| model.points[it.points.clone()].iter().step_by(2).take(2)).copied());
    for geometry in model.objects.iter_mut().flat_map(|it| &mut it.members).flat_map(|it| &mut it.geometries) {
        let (Source { items, .. }, Some(instance)) = (&mut geometry.source, &mut geometry.instance) else { continue };
        // The first instance holds the template, and the others link to it.
        if let [only] = model.items[items.clone()]
            && let Target::Link(id) = only.target
        {
            *items = model.nodes.get(&id).map_or(items.clone(), |node| node.items.clone());
        }
        instance.template = [items.start, items.end];
        samples.push(instance.reference);
    }
    let (model, budget) = (&model, loader.budget);
    let (objects, textures, system) = (&model.objects, &model.appearance.textures, model.system.as_deref());
    let city = City { objects, textures, system, samples };
    city::build(&Reader { model, materials: model.materials_by_polygon(budget)?, budget }, city, loader)
}

impl Format for Reader<'_> {
    type Source = Source;
    type Gathered = Vec<Option<Use>>;
    const HAS_OFFICIAL_ORDER: bool = true;

    /// Surfaces that have a type come first, so that a solid which links to them finds them seen.
    fn gather(&self, sources: &[&Source], seen: &mut FxHashSet<usize>) -> Parsed<Self::Gathered> {
        let (mut sources, mut uses) = (sources.to_vec(), vec![]);
        sources.sort_by_key(|source| source.surface.is_none());
        sources.into_iter().try_for_each(|it| self.model.gather(it, seen, &mut uses, self.budget)).map(|()| uses)
    }

    fn for_polygons(&self, uses: &Self::Gathered, visit: impl FnMut(Result<Polygon, Damage>)) {
        let Model { polygons, rings, points, appearance, .. } = self.model;
        let polygon = |Use { polygon, is_reversed, surface }| {
            let rings = &rings[polygons[polygon].rings.clone()];
            let mapped = rings.iter().map_while(|ring| {
                let (texture, uvs) = appearance.mappings.get(&ring.id?)?;
                Some((*texture, turned(appearance.uvs[uvs.clone()].get(..ring.points.len())?, is_reversed)))
            });
            let (textures, uvs): (Vec<_>, _) = mapped.unzip();
            Polygon {
                rings: rings.iter().map(|ring| turned(&points[ring.points.clone()], is_reversed)).collect(),
                surface,
                material: self.materials.get(polygon).copied().flatten(),
                texture: textures.first().map(|&texture| (texture, uvs)),
            }
        };
        uses.iter().map(|used| used.map(polygon).ok_or(Damage::BadLink)).for_each(visit);
    }
}

fn turned<T: Copy>(ring: &[T], is_reversed: bool) -> Vec<T> {
    if is_reversed { ring.iter().rev().copied().collect() } else { ring.to_vec() }
}
