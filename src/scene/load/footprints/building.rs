//! A building: its outline, the parts that replace it, and the passages through it.

use std::collections::BTreeSet;

use glam::DVec2;
use rustc_hash::FxHashMap;

use super::Footprint;
use super::form::{Form, Rules, SLAB_M};
use super::plan::{Plan, Ring, charge_for_cuts};
use super::solid::extrude;
use crate::scene::load::{Anchored, Budget, Damage, Notes, Parsed, Surfaces};

/// Parts and passages are looked up by strips this wide.
const STRIP_M: f64 = 64.0;
/// Mappers' heights of things that touch differ by less than this.
const TOUCHING_M: f64 = 0.5;
/// With its share of the vertices.
const TRIANGLE_BYTES: u64 = 48;
/// Comparing a point with so many corners takes as long as parsing a byte.
const CORNERS_A_BYTE: usize = 8;

pub(super) struct Planned {
    pub footprint: Footprint,
    pub plan: Plan,
}

pub(super) struct Passage {
    /// Points along its middle. It cuts only the buildings that hold one.
    pub probes: Vec<DVec2>,
    pub band: Vec<Ring>,
    pub height: f64,
}

pub(super) struct Building<'a> {
    /// Its outline, or the first of its parts if it has none.
    pub head: Planned,
    parts: Vec<Planned>,
    passages: Vec<&'a Passage>,
}

/// Numbered points, to find those within a plan.
struct Points(Vec<(DVec2, usize)>);

impl Points {
    fn strip(point: DVec2) -> f64 {
        (point.y / STRIP_M).floor()
    }

    fn new(mut points: Vec<(DVec2, usize)>) -> Self {
        points.sort_by(|&(a, _), &(b, _)| Self::strip(a).total_cmp(&Self::strip(b)).then(a.x.total_cmp(&b.x)));
        Self(points)
    }

    /// Any number of plans may lie over the same points, so the comparisons are charged.
    fn within(&self, plan: &Plan, budget: &Budget) -> Parsed<Vec<usize>> {
        let ([min, max], corners) = (plan.bounds(), plan.rings().flatten().count());
        let place = |row: i32, x| self.0.partition_point(|&(it, _)| (Self::strip(it), it.x) < (row.into(), x));
        let rows = Self::strip(min) as i32..=Self::strip(max) as i32;
        let near = Vec::from_iter(rows.clone().flat_map(|row| &self.0[place(row, min.x)..place(row, max.x)]));
        budget.charge((rows.count() + near.len() * corners / CORNERS_A_BYTE) as u64)?;
        Ok(near.into_iter().filter(|it| plan.contains(it.0)).map(|it| it.1).collect())
    }
}

/// Gives each part to the building that a relation names, or else to the smallest outline round it.
pub(super) fn group<'a>(all: Vec<Planned>, passages: &'a [Passage], budget: &Budget) -> Parsed<Vec<Building<'a>>> {
    let (parts, outlines): (Vec<_>, Vec<_>) = all.into_iter().partition(|it| it.footprint.tags.is_part());
    let points = Points::new(parts.iter().map(|part| part.plan.inner_point()).zip(0..).collect());
    let mut owners = vec![None::<(f64, usize)>; parts.len()];
    for (index, Planned { plan, .. }) in outlines.iter().enumerate() {
        let area = plan.area();
        for part in points.within(plan, budget)? {
            owners[part] = owners[part].filter(|&(smallest, _)| smallest <= area).or(Some((area, index)));
        }
    }
    let named = outlines.iter().zip(0..).filter_map(|(outline, index)| Some((outline.footprint.relation?, index)));
    let mut relations: FxHashMap<i64, usize> = named.collect();
    let new = |head| Building { head, parts: vec![], passages: vec![] };
    let mut buildings: Vec<_> = outlines.into_iter().map(new).collect();
    for (part, owner) in parts.into_iter().zip(owners) {
        let relation = part.footprint.relation;
        match relation.and_then(|id| relations.get(&id).copied()).or(owner.map(|(_, index)| index)) {
            Some(index) => buildings[index].parts.push(part),
            None => {
                relations.extend(relation.map(|id| (id, buildings.len())));
                buildings.push(new(part));
            }
        }
    }
    let probes = passages.iter().enumerate().flat_map(|(index, it)| it.probes.iter().map(move |&probe| (probe, index)));
    let probes = Points::new(probes.collect());
    for building in &mut buildings {
        let found = building.plans().map(|plan| probes.within(plan, budget)).collect::<Parsed<Vec<_>>>()?;
        building.passages = BTreeSet::from_iter(found.concat()).into_iter().map(|index| &passages[index]).collect();
    }
    Ok(buildings)
}

impl Building<'_> {
    fn plans(&self) -> impl Iterator<Item = &Plan> + Clone {
        [&self.head].into_iter().chain(&self.parts).map(|it| &it.plan)
    }

    pub fn mesh(&self, rules: &Rules, budget: &Budget, notes: &mut Notes) -> Parsed<Anchored> {
        let rings = self.plans().flat_map(Plan::rings).chain(self.passages.iter().flat_map(|it| &it.band));
        // Each part may be compared with all the others.
        budget.charge((self.parts.len() * rings.clone().flatten().count() / CORNERS_A_BYTE) as u64)?;
        charge_for_cuts(rings, budget)?;
        let head = Form::new(&self.head.footprint, &self.head.plan, None, rules, notes);
        let outline = (!self.head.footprint.tags.is_part()).then_some(&head);
        let form = |it: &Planned| (it.plan.clone(), Form::new(&it.footprint, &it.plan, outline, rules, notes));
        let parts: Vec<_> = self.parts.iter().map(form).collect();
        let mut solids = match outline {
            Some(outline) if !parts.is_empty() => what_remains(&self.head.plan, outline, &parts),
            _ => vec![(self.head.plan.clone(), head.clone())],
        };
        solids.extend(parts);
        if solids.iter().any(|(plan, form)| form.is_guessed && !plan.0.is_empty()) {
            notes.add(Damage::GuessedHeight, self.head.footprint.name());
        }
        let mut surfaces = Surfaces::charging(budget);
        solids.into_iter().try_for_each(|(plan, form)| self.add_pierced(&plan, form, &mut surfaces))?;
        // A round roof has dozens of triangles for each corner of its plan.
        budget.claim(surfaces.mesh.triangles.len() as u64 * TRIANGLE_BYTES).map(|()| surfaces.finish())
    }

    /// A solid with passages is two: piers up to the lintel, and the rest on top of them.
    fn add_pierced(&self, plan: &Plan, mut form: Form, surfaces: &mut Surfaces) -> Parsed<()> {
        let crossing =
            || self.passages.iter().filter(|passage| passage.probes.iter().any(|&probe| plan.contains(probe)));
        let lintel = crossing().map(|passage| passage.height).fold(0.0, f64::max).min(form.eave - SLAB_M);
        if lintel > form.bottom + TOUCHING_M {
            let bands = Vec::from_iter(crossing().flat_map(|passage| passage.band.iter().cloned()));
            let piers = Form { roof_look: form.wall_look, ..form.slice(form.bottom, lintel) };
            extrude(&plan.without(&bands), &piers, surfaces)?;
            form.bottom = lintel;
        }
        extrude(plan, &form, surfaces)
    }
}

/// The outline stands where no part replaces it, and not at all if they leave less than a tenth. Parts on its roof
/// replace nothing. It also carries the parts that would float: bare roofs, and all if none reaches the ground.
fn what_remains(plan: &Plan, outline: &Form, parts: &[(Plan, Form)]) -> Vec<(Plan, Form)> {
    let replacing = || parts.iter().filter(|(_, part)| outline.is_guessed || part.bottom < outline.eave - TOUCHING_M);
    let rest = plan.without(&Vec::from_iter(replacing().flat_map(|(plan, _)| plan.rings().cloned())));
    let is_covered = rest.area() < plan.area() / 10.0;
    let mut solids = Vec::from_iter((!is_covered).then(|| (rest, outline.clone())));
    let is_raised = |part: &Form| part.bottom > outline.bottom + TOUCHING_M;
    let has_footing = !is_covered || replacing().any(|(_, part)| !is_raised(part));
    for (own, part) in replacing().filter(|(_, part)| is_raised(part) && !part.is_canopy && !outline.is_canopy) {
        let is_bare_roof = part.roof.is_some() && part.eave < part.bottom + TOUCHING_M;
        let point = own.inner_point();
        let is_carried = || parts.iter().any(|(plan, other)| other.bottom < part.bottom && plan.contains(point));
        if (is_bare_roof || !has_footing) && !is_carried() {
            let under = own.within(&Vec::from_iter(plan.rings().cloned()));
            solids.push((under, outline.slice(outline.bottom, part.bottom)));
        }
    }
    solids
}
