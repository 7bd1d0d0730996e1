//! The one level of detail at which each member of a city object is shown.

use glam::DVec3;

use super::Role;
use crate::scene::load::{Damage, Notes};

/// A city object, or a part or an installation of one.
pub(in crate::scene::load) struct Member {
    pub role: Role,
    /// Those at which it has surfaces.
    pub levels: Vec<f64>,
    /// Those of them at which it is a solid, and so surely whole.
    pub solids: Vec<f64>,
}

/// How much a ring covers as seen along each of the file's axes, of which the last is up.
pub(in crate::scene::load) fn cover(ring: &[DVec3]) -> DVec3 {
    ring.windows(2).map(|pair| (pair[0] - ring[0]).cross(pair[1] - ring[0])).sum::<DVec3>().abs()
}

/// For each member its highest level up to `wanted`, or else its lowest; or `None` if it is not shown.
///
/// A building and its parts may describe the same body at different levels. Then only the better is shown, unless it
/// has only a facade or a wing. That is told by the [`cover`] of a member's solids or other surfaces at a level.
pub(in crate::scene::load) fn choose_levels(
    members: &[Member],
    cover: impl Fn(usize, f64, bool) -> DVec3,
    wanted: Option<f64>,
    id: &str,
    notes: &mut Notes,
) -> Vec<Option<f64>> {
    /// The share that a whole building covers at least: of a block that may be too high, and of a true shape. A floor
    /// may be missing, so from above it is half of that.
    const OF_BLOCK: f64 = 0.3;
    const OF_SHAPE: f64 = 0.7;
    /// Parts that stand for the whole have its roof, though they may lack its floor.
    const OF_PLAN: f64 = 0.45;
    // A whole level takes in its refinements: 2 stands for 2.0 to 2.3.
    let ceiling = wanted.map_or(f64::INFINITY, |level| if level.fract() == 0.0 { level + 0.99 } else { level });
    // Higher is better, and below zero is above the ceiling.
    let rank = |level: f64| if level <= ceiling { level } else { -1.0 - level };
    let cover = |member, level| cover(member, level, true).max(cover(member, level, false));
    let mut best = |(index, member): (usize, &Member)| {
        let best_below = |limit: f64| {
            member.levels.iter().copied().filter(|&it| rank(it) < limit).max_by(|&a, &b| rank(a).total_cmp(&rank(b)))
        };
        let level = best_below(f64::INFINITY)?;
        let lower =
            best_below(rank(level).trunc()).filter(|&it| (1.0..level).contains(&it) && !member.solids.contains(&level));
        let least =
            |lower| cover(index, lower) * DVec3::new(1.0, 1.0, 0.5) * if lower < 2.0 { OF_BLOCK } else { OF_SHAPE };
        let fuller = lower.filter(|&lower| cover(index, level).cmplt(least(lower)).any());
        fuller.inspect(|_| notes.add(Damage::PartialDetail, id)).or(Some(level))
    };
    let levels = Vec::from_iter(members.iter().enumerate().map(&mut best));
    let of_role =
        |role| (0..members.len()).filter(move |&it| members[it].role == role).filter_map(|it| Some((it, levels[it]?)));
    let best_of = |role| of_role(role).map(|(_, level)| rank(level)).fold(f64::MIN, f64::max);
    let (whole, parts) = (best_of(Role::Whole), best_of(Role::Part));
    let body = whole.max(parts);
    if body > f64::MIN && wanted.is_some_and(|wanted| body < wanted) {
        notes.add(Damage::OtherDetail, id);
    }
    let has_only_divisions = body.max(best_of(Role::Addition)) == f64::MIN;
    let plan = |role| of_role(role).map(|(member, level)| cover(member, level).z).sum::<f64>();
    let stays = |own: f64, role, other: f64, other_role| {
        own.trunc() >= other.trunc() || own >= 1.0 && plan(other_role) < OF_PLAN * plan(role)
    };
    let (has_whole, has_parts) =
        (stays(whole, Role::Whole, parts, Role::Part), stays(parts, Role::Part, whole, Role::Whole));
    let shown = |(member, level): (&Member, &Option<f64>)| {
        level.filter(|&level| match member.role {
            Role::Whole => has_whole,
            Role::Part => has_parts,
            Role::Addition => rank(level) >= 0.0 || body < 0.0,
            Role::Division => has_only_divisions,
        })
    };
    members.iter().zip(&levels).map(shown).collect()
}
