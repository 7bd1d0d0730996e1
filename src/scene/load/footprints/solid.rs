//! Walls, a roof and a floor over a plan, facing outwards and sharing their corners.

use glam::{DVec2, DVec3, I64Vec3};
use rustc_hash::{FxHashMap, FxHashSet};

use super::form::Form;
use super::plan::{Plan, Ring, clipped, edges};
use super::roof::Slope;
use crate::scene::load::projection::upright;
use crate::scene::load::{Budget, Look, Parsed, Surfaces};

/// Corners that were computed in different ways are one if they fall into the same cube of this side.
const WELD_M: f64 = 1.0 / 16384.0;
/// Shifts those cubes so that round numbers and their halves lie well inside.
const WELD_SHIFT: f64 = 0.37;

struct Solid<'a, 'b> {
    surfaces: &'a mut Surfaces<'b>,
    vertices: FxHashMap<I64Vec3, u32>,
}

pub(super) fn extrude(plan: &Plan, form: &Form, surfaces: &mut Surfaces) -> Parsed<()> {
    let mut solid = Solid { surfaces, vertices: FxHashMap::default() };
    let peak = form.roof.as_ref().and_then(|roof| roof.peak(plan));
    let slopes = form.roof.as_ref().filter(|_| peak.is_none()).map_or(vec![], |roof| roof.slopes());
    let rise = form.top - form.eave;
    let height =
        |at: DVec2| form.eave + rise * slopes.iter().map(|it| it.at(at)).reduce(f64::min).unwrap_or(0.0).max(0.0);
    let facets = if slopes.len() > 1 { &facets(plan, &slopes, solid.surfaces.budget)? } else { &plan.0 };

    let mut rings_at = |height: &dyn Fn(DVec2) -> f64| -> Vec<Vec<Vec<u32>>> {
        let mut of_ring = |ring: &Ring| ring.iter().map(|&it| solid.vertex(it.into(), height(it.into()))).collect();
        facets.iter().map(|rings| rings.iter().map(&mut of_ring).collect()).collect()
    };
    let (mut lower, upper) = (rings_at(&|_| form.bottom), rings_at(&height));
    let sides =
        |ring: &Vec<u32>| Vec::from_iter((0..ring.len()).map(|from| [ring[from], ring[(from + 1) % ring.len()]]));
    let inner: FxHashSet<[u32; 2]> = lower.iter().flatten().filter(|_| slopes.len() > 1).flat_map(sides).collect();
    for (low, high) in lower.iter().flatten().flat_map(sides).zip(upper.iter().flatten().flat_map(sides)) {
        if !inner.contains(&[low[1], low[0]]) {
            solid.face(vec![vec![low[0], low[1], high[1], high[0]]], form.wall_look)?;
        }
    }
    if form.bottom > 0.0 {
        lower.iter_mut().flatten().for_each(|ring| ring.reverse());
        lower.into_iter().try_for_each(|rings| solid.face(rings, form.wall_look))?;
    }
    let Some((peak, profile)) = peak else {
        return upper.into_iter().try_for_each(|rings| solid.face(rings, form.roof_look));
    };
    for step in profile.windows(2) {
        for (from, to) in edges(plan.rings()) {
            let corners = [(from, step[0]), (to, step[0]), (to, step[1]), (from, step[1])];
            let quad = corners.map(|(at, (inset, share))| solid.vertex(at.lerp(peak, inset), form.eave + rise * share));
            solid.face(vec![quad.into()], form.roof_look)?;
        }
    }
    Ok(())
}

impl Solid<'_, '_> {
    fn vertex(&mut self, at: DVec2, height: f64) -> u32 {
        let position: DVec3 = upright(at, height);
        let cube = (position / WELD_M + WELD_SHIFT).floor().as_i64vec3();
        *self.vertices.entry(cube).or_insert_with(|| self.surfaces.vertex(position))
    }

    /// Corners that have become one count once, so a wall may be a triangle, or nothing.
    fn face(&mut self, mut rings: Vec<Vec<u32>>, look: Look) -> Parsed<()> {
        for ring in &mut rings {
            ring.dedup();
            let first = ring.first().copied();
            ring.pop_if(|last| Some(*last) == first);
        }
        self.surfaces.painted(&rings, look)
    }
}

/// The plan in convex pieces, each under one slope. Neighbours meet corner to corner.
fn facets(plan: &Plan, slopes: &[Slope], budget: Option<&Budget>) -> Parsed<Vec<Vec<Ring>>> {
    let (mut convex, mut flat) = (Vec::<Ring>::new(), budget.map_or_else(Surfaces::default, Surfaces::charging));
    for rings in &plan.0 {
        let turns = edges(rings).zip(edges(rings).skip(1).chain(edges(rings)));
        if rings.len() == 1 && turns.into_iter().all(|((a, b), (_, c))| (b - a).perp_dot(c - b) >= 0.0) {
            convex.push(rings[0].clone());
        } else {
            let mut of_ring =
                |ring: &Ring| Vec::from_iter(ring.iter().map(|&[x, y]| flat.vertex(DVec3::new(x, y, 0.0))));
            let rings: Vec<_> = rings.iter().map(&mut of_ring).collect();
            flat.polygon(&rings, 0)?;
        }
    }
    let corner = |&vertex: &u32| flat.positions[vertex as usize].truncate().to_array();
    convex.extend(flat.mesh.triangles.iter().map(|triangle| triangle.iter().map(corner).collect()));
    let under = |own: &Slope, ring: &Ring| {
        slopes.iter().fold(ring.clone(), |ring, other| clipped(&ring, |at| own.at(at) - other.at(at)))
    };
    let pieces = slopes.iter().flat_map(|own| convex.iter().map(move |ring| under(own, ring)));
    Ok(pieces.filter(|ring| ring.len() >= 3).map(|ring| vec![ring]).collect())
}
