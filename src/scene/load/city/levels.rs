//! The one level of detail at which each member of a city object is shown.

use super::Role;
use crate::scene::load::{Damage, Notes};

/// A city object, or a part or an installation of one.
pub(in crate::scene::load) struct Member {
    pub role: Role,
    /// Those at which it has surfaces.
    pub levels: Vec<f64>,
}

/// For each member its highest level up to `wanted`, or else its lowest; or `None` if it is not shown.
///
/// A building and its parts may describe the same body at different levels. Then only the better is shown.
pub(in crate::scene::load) fn choose_levels(
    members: &[Member],
    wanted: Option<f64>,
    id: &str,
    notes: &mut Notes,
) -> Vec<Option<f64>> {
    // A whole level takes in its refinements: 2 stands for 2.0 to 2.3.
    let ceiling = wanted.map_or(f64::INFINITY, |level| if level.fract() == 0.0 { level + 0.99 } else { level });
    // Higher is better, and below zero is above the ceiling.
    let rank = |level: f64| if level <= ceiling { level } else { -1.0 - level };
    let best = |member: &Member| member.levels.iter().copied().max_by(|&a, &b| rank(a).total_cmp(&rank(b)));
    let best_of =
        |role| members.iter().filter(|it| it.role == role).filter_map(best).map(rank).fold(f64::MIN, f64::max);
    let (whole, parts) = (best_of(Role::Whole), best_of(Role::Part));
    let body = whole.max(parts);
    if body > f64::MIN && wanted.is_some_and(|wanted| body < wanted) {
        notes.add(Damage::OtherDetail, id);
    }
    let has_only_divisions = body.max(best_of(Role::Addition)) == f64::MIN;
    let shown = |member: &Member| {
        best(member).filter(|&level| match member.role {
            Role::Whole => whole.trunc() >= parts.trunc(),
            Role::Part => parts.trunc() >= whole.trunc(),
            Role::Addition => rank(level) >= 0.0 || body < 0.0,
            Role::Division => has_only_divisions,
        })
    };
    members.iter().map(shown).collect()
}
