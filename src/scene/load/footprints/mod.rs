//! A town from outlines, lines and tags: what OpenStreetMap and GeoJSON have in common.

mod building;
mod form;
mod ground;
mod lengths;
mod plan;
mod roof;
mod solid;
mod tags;

use building::{Passage, Planned};
use form::Rules;
pub(super) use form::height_of;
use glam::DVec2;
pub(super) use ground::Ground;
use plan::{Plan, Ring, band};
use tags::Cover;
pub(super) use tags::Tags;

use super::options::FOOT_M;
use super::projection::{Projection, median};
use super::{At, Budget, Damage, Heights, Loader, Notes, Parsed};
use crate::scene::about::Crs;

pub(super) const OSM_CREDIT: &str = "© OpenStreetMap contributors, ODbL";
/// The usual building of a town is wider than this in feet, and narrower in metres.
const NARROWEST_FT: f64 = 20.0;
/// What a ring of four corners takes, and a probe with its entry in an index.
const RING_BYTES: u64 = 128;
const PROBE_BYTES: u64 = 40;
/// At most. A longer leg of a passage has them over a metre apart.
const PROBES_A_LEG: f64 = 64.0;

/// A building, a part of one, or something on the ground, in the file's coordinates.
#[derive(Default)]
pub(super) struct Footprint {
    pub id: String,
    pub is_building: bool,
    /// The rings of each polygon.
    pub polygons: Vec<Vec<Vec<DVec2>>>,
    pub lines: Vec<Vec<DVec2>>,
    pub tags: Tags,
    /// The building relation that it is the outline or a part of.
    pub relation: Option<i64>,
}

impl Footprint {
    /// Its id, and the name that people know it by.
    pub fn name(&self) -> String {
        self.tags.get(&["name"]).map_or_else(|| self.id.clone(), |name| format!("{} {name}", self.id))
    }

    pub fn points(&self) -> impl Iterator<Item = DVec2> {
        self.polygons.iter().flatten().chain(&self.lines).flatten().copied()
    }
}

/// The lesser extent of the usual building, in the file's coordinates.
pub(super) fn usual_width(footprints: &[Footprint]) -> f64 {
    let size = |it: &Footprint| Some(it.points().reduce(DVec2::max)? - it.points().reduce(DVec2::min)?);
    median(footprints.iter().filter(|it| it.is_building).filter_map(size).map(DVec2::min_element))
}

/// Adds an object for each building with its parts, and leaves the ground to be laid once all files are read.
pub(super) fn build(footprints: Vec<Footprint>, mut crs: Crs, loader: &mut Loader) -> Parsed<()> {
    let (mut buildings, others): (Vec<_>, Vec<_>) = footprints.into_iter().partition(|it| it.is_building);
    buildings.retain(|building| {
        let is_underground = building.tags.is_underground();
        is_underground.then(|| loader.notes.add(Damage::Underground, building.name()));
        !is_underground && !building.tags.is_hidden()
    });
    // The least corner, unlike the first, does not depend on where a ring starts.
    let samples: Vec<_> = buildings.iter().filter_map(|it| Some(it.points().reduce(DVec2::min)?.extend(0.0))).collect();
    if !crs.is_known() && loader.options.units.is_none() && loader.frame.is_none() && !buildings.is_empty() {
        let is_in_feet = Rules::are_in_feet(&buildings) && usual_width(&buildings) > NARROWEST_FT;
        crs.unit_m = if is_in_feet { FOOT_M } else { 1.0 };
        let unit = if is_in_feet { "feet" } else { "metres" };
        let doubt = format!("the coordinates are in no known system and are read as {unit}");
        loader.notes.say(format!("{doubt}: see --crs and --units"));
    }
    let (projection, budget) = (Projection::fit(crs, None, &samples, loader), loader.budget);
    let rules = Rules::new(&buildings, projection.height_unit_m(), loader.options, &mut loader.notes);
    let planned = loader.in_parallel("projecting", buildings, |footprint, notes| {
        Ok(Plan::of(&footprint, &projection, budget, notes)?.map(|plan| Planned { footprint, plan }))
    })?;
    let planned: Vec<Planned> = planned.into_iter().flatten().collect();
    let Some(bounds) = planned.iter().map(|it| it.plan.bounds()).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]) else {
        loader.scene.frame = None;
        return Ok(());
    };
    let laid = loader.in_parallel("projecting", others, |it, _| on_ground(&it, &projection, budget))?;
    let (covers, passages): (Vec<_>, Vec<_>) = laid.into_iter().unzip();
    let passages: Vec<Passage> = passages.into_iter().flatten().collect();
    loader.scene.ground = Some(Ground::new(bounds, covers.into_iter().flatten().collect()));
    loader.scene.heights = Some(Heights::Ground);

    let meshes = loader.in_parallel("extruding", building::group(planned, &passages, budget)?, |building, notes| {
        let name = building.head.footprint.name();
        let mesh = building.mesh(&rules, budget, notes).at(&name)?;
        Ok((mesh, name, building.head.footprint.tags))
    })?;
    meshes.into_iter().try_for_each(|(mesh, name, tags)| mesh.place(&name, &tags.0, loader))
}

/// What covers the ground, and what leads through buildings.
type Laid = (Vec<(Cover, Ring)>, Vec<Passage>);

/// What is wrong with a lawn or a street hides nothing, so it is left out in silence.
fn on_ground(footprint: &Footprint, projection: &Projection, budget: &Budget) -> Parsed<Laid> {
    /// Streets reach this share of their width beyond their ends, to close the gap where two meet at an angle.
    const OVERSHOOT: f64 = 0.2;
    /// Gateways are not so wide as the streets through them.
    const WIDEST_PASSAGE_M: f64 = 6.0;
    let (tags, mut covers, mut passages) = (&footprint.tags, vec![], vec![]);
    if tags.is_underground() {
        return Ok((covers, passages));
    }
    if let Some(cover) = tags.area()
        && let Ok(Some(plan)) = Plan::of(footprint, projection, budget, &mut Notes::default())
    {
        covers.extend(plan.0.into_iter().flatten().map(|ring| (cover, ring)));
    }
    let Some((cover, width)) = tags.line() else { return Ok((covers, passages)) };
    let passage = tags.passage().filter(|_| cover != Cover::Water);
    let leg_bytes = 2 * RING_BYTES + passage.map_or(0, |_| PROBE_BYTES * PROBES_A_LEG as u64);
    for line in &footprint.lines {
        budget.charge(line.len() as u64 * leg_bytes)?;
        let line: Vec<DVec2> = line.iter().filter_map(|&point| projection.metres(point)).collect();
        covers.extend(band(&line, width, width * OVERSHOOT).into_iter().map(|ring| (cover, ring)));
        if let Some(height) = passage {
            // It ends on the wall. Going on for its width takes it through one that it meets aslant.
            let width = width.min(WIDEST_PASSAGE_M);
            passages.push(Passage { probes: probes(&line), band: band(&line, width, width), height });
        }
    }
    Ok((covers, passages))
}

/// Points along a line, but not its ends, which may touch a building that it does not enter.
fn probes(line: &[DVec2]) -> Vec<DVec2> {
    const STEP_M: f64 = 1.0;
    let along = |leg: &[DVec2]| {
        let (from, to) = (leg[0], leg[1]);
        let count = (from.distance(to) / STEP_M).ceil().min(PROBES_A_LEG);
        (0..count as u32).map(move |step| from.lerp(to, (f64::from(step) + 0.5) / count))
    };
    line.windows(2).flat_map(along).collect()
}
