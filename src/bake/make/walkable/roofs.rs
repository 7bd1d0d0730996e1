//! Tells roofs from the ground: the edge of a street or a yard is mostly walls, and that of a roof mostly drops.

use glam::{IVec2, UVec2};

use super::{Lattice, square};
use crate::index::ground::Space;

/// The steepest way that joins two floors, as rise over run: that of stairs.
const STEEPEST_WAY: f64 = 0.75;

/// A surface, by its point of the lattice and its place in the column there.
type Spot = (UVec2, usize);

#[derive(Default)]
struct Region {
    spots: Vec<Spot>,
    /// Counts of steps over its edge.
    drops: usize,
    walls: usize,
    /// How many of its spots are under a ceiling or have no triangle.
    unlike_roof: usize,
}

/// Closes the roofs. The largest region is never one: it may be an island.
pub(super) fn close(lattice: &mut Lattice) {
    let mut reached: Vec<Vec<bool>> = lattice.columns.iter().map(|column| vec![false; column.len()]).collect();
    let (mut roofs, mut largest) = (Vec::new(), 0);
    for point in square(lattice.points) {
        let index = lattice.index(point);
        for (place, surface) in lattice.columns[index].iter().enumerate() {
            if surface.is_walkable() && !reached[index][place] {
                let region = flood(lattice, (point, place), &mut reached);
                largest = largest.max(region.spots.len());
                let is_roof = region.drops > region.walls && 2 * region.unlike_roof < region.spots.len();
                roofs.extend(is_roof.then_some(region.spots));
            }
        }
    }
    for (point, place) in roofs.into_iter().filter(|spots| spots.len() < largest).flatten() {
        let index = lattice.index(point);
        lattice.columns[index][place].space = Space::Solid;
    }
}

fn flood(lattice: &Lattice, start: Spot, reached: &mut [Vec<bool>]) -> Region {
    let (mut region, mut open) = (Region::default(), vec![start]);
    reached[lattice.index(start.0)][start.1] = true;
    while let Some((point, place)) = open.pop() {
        let here = lattice.columns[lattice.index(point)][place];
        region.spots.push((point, place));
        region.unlike_roof += usize::from(here.ceiling.is_finite() || here.is_implied);
        let steps = [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y].into_iter();
        for next in steps.filter_map(|step| point.checked_add_signed(step)).filter(|it| it.cmplt(lattice.points).all())
        {
            let (index, column) = (lattice.index(next), &lattice.columns[lattice.index(next)]);
            let is_near = |height: f64| (height - here.height).abs() <= STEEPEST_WAY * lattice.spacing;
            match column.iter().position(|there| there.is_walkable() && is_near(there.height)) {
                Some(place) if std::mem::replace(&mut reached[index][place], true) => {}
                Some(place) => open.push((next, place)),
                None if column.first().is_some_and(|top| top.height > here.height) => region.walls += 1,
                None => region.drops += 1,
            }
        }
    }
    region
}
