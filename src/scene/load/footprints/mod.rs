//! Buildings from outlines and heights, on a ground plane: what OpenStreetMap and GeoJSON have in common.

mod prism;
mod tags;

use glam::DVec2;
use prism::Prism;
pub(super) use tags::{Key, Tags};

use super::projection::{Projection, System, upright};
use super::surfaces::{Palette, Surfaces};
use super::{Loader, Parsed};

pub(super) const OSM_CREDIT: &str = "© OpenStreetMap contributors, ODbL";
const GROUND_COLOR: u32 = 0x8E8F8A;
/// How far the ground reaches beyond the outermost building.
const MARGIN_M: f64 = 5.0;
/// Parts are looked up by strips this wide.
const STRIP_M: f64 = 64.0;

pub(super) struct Footprint {
    pub name: String,
    /// The rings of each polygon, in the file's coordinates.
    pub polygons: Vec<Vec<Vec<DVec2>>>,
    pub tags: Tags,
}

impl Footprint {
    /// Named by its id and by the name that people know it by.
    pub fn new(id: &str, polygons: Vec<Vec<Vec<DVec2>>>, tags: Tags) -> Self {
        Self { name: tags.get(Key::Name).map_or_else(|| id.into(), |name| format!("{id} {name}")), polygons, tags }
    }

    pub fn points(&self) -> impl Iterator<Item = DVec2> {
        self.polygons.iter().flatten().flatten().copied()
    }
}

/// Adds an object for each building with its parts, then the ground. `name` is the file's name for its `system`.
pub(super) fn build(footprints: Vec<Footprint>, system: System, name: Option<&str>, loader: &mut Loader) -> Parsed<()> {
    let unit_m = loader.options.unit_m();
    // The least corner, unlike the first, does not depend on where a ring starts.
    let samples: Vec<_> = footprints.iter().filter_map(|footprint| footprint.points().reduce(DVec2::min)).collect();
    let projection = Projection::fit(system, &samples, unit_m);
    let prisms =
        loader.in_parallel("projecting", footprints, |it, notes| Prism::new(it, &projection, unit_m, notes))?;
    let prisms: Vec<Prism> = prisms.into_iter().flatten().collect();
    let Some([min, max]) = prisms.iter().map(Prism::bounds).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) else {
        return Ok(());
    };
    loader.scene.origin(&projection.describe(name));

    let mut meshes = loader.in_parallel("extruding", with_parts(prisms), |(mut outline, parts), _| {
        let mut surfaces = Surfaces::new();
        outline.give_way_to(&parts);
        let extruded = [&outline].into_iter().chain(&parts).try_for_each(|prism| prism.extrude(&mut surfaces));
        extruded.map_err(|cause| format!("{}: {cause}", outline.name))?;
        Ok((outline.name, surfaces.finish()))
    })?;
    let (mut ground, min, max) = (Surfaces::new(), min - MARGIN_M, max + MARGIN_M);
    let corners = [min, min.with_x(max.x), max, min.with_y(max.y)].map(|corner| ground.vertex(upright(corner, 0.0)));
    ground.polygon(&[corners], GROUND_COLOR)?;
    meshes.push(("ground".into(), ground.finish()));

    let mut palette = Palette::default();
    meshes.into_iter().try_for_each(|(name, mut building)| {
        palette.paint(&mut building.mesh, &mut loader.scene);
        building.place(&name, loader)
    })
}

/// Gives each part to the smallest outline round it. A part without one is a building of its own.
fn with_parts(prisms: Vec<Prism>) -> Vec<(Prism, Vec<Prism>)> {
    let (parts, outlines): (Vec<_>, Vec<_>) = prisms.into_iter().partition(|prism| prism.is_part);
    let strip = |north: f64| (north / STRIP_M).floor();
    let mut points: Vec<(DVec2, usize)> = parts.iter().map(Prism::inner_point).zip(0..).collect();
    points.sort_by(|(a, _), (b, _)| strip(a.y).total_cmp(&strip(b.y)).then(a.x.total_cmp(&b.x)));
    let mut owners = vec![None::<(f64, usize)>; parts.len()];
    for (index, outline) in outlines.iter().enumerate() {
        let ([min, max], area) = (outline.bounds(), outline.area());
        for row in strip(min.y) as i32..=strip(max.y) as i32 {
            let [first, end] =
                [min.x, max.x].map(|x| points.partition_point(|(it, _)| (strip(it.y), it.x) < (row.into(), x)));
            for &(point, part) in &points[first..end] {
                if owners[part].is_none_or(|(smallest, _)| area < smallest) && outline.contains(point) {
                    owners[part] = Some((area, index));
                }
            }
        }
    }
    let mut buildings: Vec<_> = outlines.into_iter().map(|outline| (outline, vec![])).collect();
    for (part, owner) in parts.into_iter().zip(owners) {
        match owner {
            Some((_, index)) => buildings[index].1.push(part),
            None => buildings.push((part, vec![])),
        }
    }
    buildings
}
