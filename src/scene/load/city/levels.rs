//! The one level of detail at which each member of a city object is shown.

use glam::DVec3;

use super::kinds::{absence, is_building};
use super::shape::normal;
use super::{Format, Member, Object, Polygon, Role};
use crate::scene::load::{Damage, Notes};

/// The share of a lower level that a whole building covers at least, as seen along each axis: of a block that may be
/// too high, and of a true shape. Its floor may be missing, so from above it is half of that.
const OF_BLOCK: DVec3 = DVec3::new(0.3, 0.3, 0.15);
const OF_SHAPE: DVec3 = DVec3::new(0.7, 0.7, 0.35);
/// A bridge or a tree may be far thinner than its block. Less than this along every axis is only a door or the like.
const OF_OTHERS: f64 = 0.05;
/// Parts that stand for the whole have its roof, though they may lack its floor.
const OF_PLAN: f64 = 0.45;

/// For each member its highest level up to `wanted`, or else its lowest; or `None` if it is not shown.
///
/// A building and its parts may describe the same body at different levels. Then only the better is shown, unless that
/// has no more than a facade or a wing.
pub(super) fn choose<F: Format>(
    format: &F,
    object: &Object<F::Source>,
    wanted: Option<f64>,
    notes: &mut Notes,
) -> Vec<Option<f64>> {
    // A whole level takes in its refinements: 2 stands for 2.0 to 2.3.
    let ceiling = wanted.map_or(f64::INFINITY, |level| if level.fract() == 0.0 { level + 0.99 } else { level });
    // Higher is better, and below zero is above the ceiling.
    let rank = |level: f64| if level <= ceiling { level } else { -1.0 - level };
    let (Object { id, members }, mut is_there, mut levels) = (object, vec![], vec![]);
    for (index, member) in members.iter().enumerate() {
        let is_in_place = member.outer.is_none_or(|outer| is_there[outer]);
        let place = format_args!("{}{id}", if index == 0 { "" } else { "a part of " });
        is_there.push(is_in_place && absence(&member.attributes).map(|why| notes.add(why, place)).is_none());
        let all = member.geometries.iter().map(|it| it.level).filter(|_| is_there[index]);
        let best_below =
            |limit| all.clone().filter(|&it| rank(it) < limit).max_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        levels.push(best_below(f64::INFINITY).map(|level| {
            let lower = best_below(rank(level).trunc()).filter(|&it| is_partial(format, member, level, it));
            lower.inspect(|_| notes.add(Damage::PartialDetail, id)).unwrap_or(level)
        }));
    }
    let of_role = |role| {
        members.iter().zip(&levels).filter_map(move |(it, level)| Some((it, (*level)?)).filter(|_| it.role == role))
    };
    let best_of = |role| of_role(role).map(|(_, level)| rank(level)).fold(f64::MIN, f64::max);
    let body = best_of(Role::Whole).max(best_of(Role::Part));
    if body > f64::MIN && wanted.is_some_and(|wanted| body < wanted) {
        notes.add(Damage::OtherDetail, id);
    }
    let plan = |role| of_role(role).map(|(member, level)| cover(format, member, level).z).sum::<f64>();
    let stays =
        |own, other| best_of(own).trunc() >= body.trunc() || best_of(own) >= 1.0 && plan(other) < OF_PLAN * plan(own);
    let (has_whole, has_parts) = (stays(Role::Whole, Role::Part), stays(Role::Part, Role::Whole));
    let has_only_divisions = body.max(best_of(Role::Addition)) == f64::MIN;
    let is_shown = |role, level| match role {
        Role::Whole => has_whole,
        Role::Part => has_parts,
        Role::Addition => rank(level) >= 0.0 || body < 0.0,
        Role::Division => has_only_divisions,
    };
    members.iter().zip(&levels).map(|(member, level)| level.filter(|&it| is_shown(member.role, it))).collect()
}

/// Whether `level` has only some of what the `lower` one has. A solid is whole, and level 0 is no measure.
fn is_partial<F: Format>(format: &F, member: &Member<F::Source>, level: f64, lower: f64) -> bool {
    let is_whole = member.geometries.iter().any(|it| it.level == level && (it.is_solid || it.instance.is_some()));
    let covers =
        (!is_whole && (1.0..level).contains(&lower)).then(|| [level, lower].map(|it| cover(format, member, it)));
    covers.is_some_and(|[own, other]| match is_building(&member.kind) {
        true => own.cmplt(other * if lower < 2.0 { OF_BLOCK } else { OF_SHAPE }).any(),
        false => own.cmplt(other * OF_OTHERS).all(),
    })
}

/// What a member's surfaces cover as seen along each of the file's axes. Its solids may repeat the others.
fn cover<F: Format>(format: &F, member: &Member<F::Source>, level: f64) -> DVec3 {
    let [solids, others] = [true, false].map(|is_solid| {
        let geometries = member.geometries.iter().filter(|it| (it.level, it.is_solid) == (level, is_solid));
        let (sources, mut sum) = (Vec::from_iter(geometries.map(|it| &it.source)), DVec3::ZERO);
        for gathered in format.gather(&sources, &mut Default::default()).iter() {
            let area = |polygon: Polygon| polygon.rings.first().map_or(DVec3::ZERO, |it| normal(it.iter().copied()));
            format.for_polygons(gathered, |polygon| sum += polygon.map_or(DVec3::ZERO, area).abs());
        }
        sum
    });
    solids.max(others)
}
