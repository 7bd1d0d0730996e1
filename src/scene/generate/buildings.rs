//! The city's buildings. Each floor is a box that stands exactly on the one below.

use std::ops::Range;

use fastrand::Rng;
use glam::{DVec2, DVec3};

use super::shapes::{Color, Shape, WALLS, Windows};
use super::site::{Site, at_height, between};

/// Heights are short binary fractions, so that the top of one box equals the bottom of the next without rounding.
const FLOOR_M: f64 = 3.0;
const CONCRETE: Color = 0xB4B0A8;
const BRIDGE: Color = 0xC2452F;

/// A building's place and look. Its parts are placed in its own frame.
struct Building<'a> {
    site: &'a mut Site,
    centre: DVec2,
    turn: f64,
    walls: (Color, Windows),
}

impl Building<'_> {
    fn part(&mut self, shape: Shape, offset: DVec2, plan: DVec2, heights: Range<f64>) {
        let foot = at_height(self.centre + DVec2::from_angle(-self.turn).rotate(offset), heights.start);
        self.site.stand(shape, foot, at_height(plan, heights.end - heights.start), self.turn);
    }

    fn floors(&mut self, offset: DVec2, plan: DVec2, floors: Range<u32>) {
        let bays = plan.to_array().map(|width| match width {
            ..5.5 => 1,
            ..16.0 => 4,
            _ => 10,
        });
        let (color, windows) = self.walls;
        for floor in floors {
            let shape = Shape::Floor(color, if floor == 0 { Windows::Shop } else { windows }, bays);
            self.part(shape, offset, plan, level(floor)..level(floor + 1));
        }
    }

    /// A tower from the ground up, which may end in a penthouse or a plant room.
    fn plain(&mut self, plan: DVec2, top: u32, random: &mut Rng) {
        self.floors(DVec2::ZERO, plan, 0..top);
        match random.u32(..3) {
            0 => self.floors(DVec2::ZERO, plan * 0.75, top..top + 1 + top / 6),
            1 => self.part(Shape::Block(CONCRETE), plan * 0.15, plan * 0.4, level(top)..level(top) + 2.0),
            _ => {}
        }
    }

    /// The letter T: a wide head on a narrow stem.
    fn tee(&mut self, plan: DVec2, top: u32, random: &mut Rng) {
        let stem = random.u32(1..=3);
        self.floors(DVec2::ZERO, plan * DVec2::new(0.4, 1.0), 0..stem);
        self.floors(DVec2::ZERO, plan, stem..stem + top);
    }

    /// The letter H: two legs, joined half way up.
    fn aitch(&mut self, plan: DVec2, top: u32) {
        let (third, bar) = (plan * DVec2::new(1.0 / 3.0, 1.0), top / 3..top - top / 4);
        for side in [-1.0, 1.0] {
            self.floors(DVec2::X * side * third.x, third, 0..bar.start);
            self.floors(DVec2::X * side * third.x, third, bar.end..top);
        }
        self.floors(DVec2::ZERO, plan, bar);
    }

    /// A tower over open parking decks.
    fn decks(&mut self, plan: DVec2, top: u32, random: &mut Rng) {
        let (open, concrete) = (random.u32(2..=4), Shape::Block(CONCRETE));
        for corner in [[-1.0, -1.0], [-1.0, 1.0], [1.0, -1.0], [1.0, 1.0]] {
            self.part(concrete, (plan / 2.0 - 0.75) * DVec2::from(corner), DVec2::splat(0.75), 0.0..level(open));
        }
        for deck in 1..open {
            self.part(concrete, DVec2::ZERO, plan, level(deck)..level(deck) + 0.75);
        }
        self.floors(DVec2::ZERO, plan, open..open + top);
    }
}

fn level(floor: u32) -> f64 {
    f64::from(floor) * FLOOR_M
}

/// A tower 9 to 12 m wide, turned by up to 30 degrees, somewhere within a square lot.
pub(super) fn tower(site: &mut Site, lot_centre: DVec2, lot_width: f64, usual_floors: f64, random: &mut Rng) {
    let plan = DVec2::new(between(random, 9.0, 12.0), between(random, 9.0, 12.0));
    let room = |turn: f64| lot_width - (plan * turn.cos() + DVec2::new(plan.y, plan.x) * turn.sin().abs());
    let mut turn = between(random, -30.0, 30.0).to_radians();
    while room(turn).min_element() < 0.0 {
        turn *= 0.8;
    }
    let centre = lot_centre + room(turn) * (DVec2::new(random.f64(), random.f64()) - 0.5);
    let top = (usual_floors * (0.6 + 0.5 * random.f64() + random.f64().powi(6))).max(4.0) as u32;
    let mut building = Building { site, centre, turn, walls: WALLS[random.u32(..WALLS.len() as u32) as usize] };
    match random.u32(..100) {
        0..10 => building.tee(plan, top, random),
        10..18 => building.aitch(plan, top),
        18..30 => building.decks(plan, top, random),
        _ => building.plain(plan, top, random),
    }
}

/// A stepped skyscraper with a spire, `width` wide at the ground.
pub(super) fn landmark(site: &mut Site, centre: DVec2, width: f64, random: &mut Rng) {
    let walls = WALLS[random.u32(..WALLS.len() as u32) as usize];
    let mut building = Building { site, centre, turn: 0.0, walls };
    let mut top = 0;
    for share in [1.0, 0.75, 0.5, 0.25] {
        let floors = top..top + random.u32(7..12);
        top = floors.end;
        building.floors(DVec2::ZERO, DVec2::splat(width * share), floors);
    }
    building.part(Shape::Block(CONCRETE), DVec2::ZERO, DVec2::ONE, level(top)..level(top + 6));
}

/// A covered footbridge from a stair tower at `start` to one `span` metres along x or z.
pub(super) fn bridge(site: &mut Site, start: DVec2, along: DVec2, span: f64) {
    const WIDTH_M: f64 = 2.5;
    for end in [start, start + along * span] {
        site.stand(Shape::Block(CONCRETE), at_height(end, 0.0), DVec3::new(WIDTH_M, level(4), WIDTH_M), 0.0);
    }
    let (middle, plan) = (start + along * span / 2.0, along * (span - 2.0 * WIDTH_M) + WIDTH_M);
    Building { site, centre: middle, turn: 0.0, walls: (BRIDGE, Windows::Ribbon) }.floors(DVec2::ZERO, plan, 3..4);
}
