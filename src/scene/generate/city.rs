//! The city's plan.
//!
//! Everything lies on a lattice of square lots. Avenues, two lots wide, cut it into districts; two streets each way,
//! one lot wide and placed anew in each district, cut those into nine blocks. One junction in five holds a landmark,
//! so an avenue runs straight for 1.2 km.

use fastrand::Rng;
use glam::{DVec2, DVec3, IVec2};

use super::buildings;
use super::shapes::{Color, Shape};
use super::site::{Site, at_height, between, rings, squares};
use crate::scene::SceneBuilder;

/// Where two avenues cross, on the ground. A square 30 m wide about it is open.
pub(crate) const JUNCTION: DVec3 = DVec3::ZERO;
/// The middle of a block near the centre, on the ground. A square 30 m wide about it is open.
pub(crate) const COURTYARD: DVec3 = DVec3::new(3.0 * LOT_M, 0.0, 3.0 * LOT_M);

const LOT_M: f64 = 15.0;
/// From the middle of one avenue to the middle of the next.
const DISTRICT_LOTS: i32 = 16;
const PAVEMENT_M: f64 = 3.0;
const KERB_M: f64 = 0.125;
/// Wider than an avenue, so that it ends the view.
const LANDMARK_M: f64 = 36.0;
const ASPHALT: Color = 0x55575C;
const PAVING: Color = 0xB0ACA2;
const LAWN: Color = 0x7FA35A;

pub(in crate::scene) fn generate(triangles: u32, seed: u64) -> SceneBuilder {
    let mut site = Site::new(triangles, seed);
    for ring in rings() {
        let mut blocks: Vec<Block> = ring.into_iter().flat_map(|district| blocks_of(district, &site)).collect();
        blocks.sort_by_key(|block| (block.first + block.end).length_squared());
        for block in blocks {
            if site.is_full() {
                return site.finish();
            }
            block.build(&mut site);
        }
    }
    unreachable!("the rings do not end")
}

/// The lots from `first` up to, but without, `end`.
struct Block {
    first: IVec2,
    end: IVec2,
    usual_floors: f64,
}

fn blocks_of(district: IVec2, site: &Site) -> impl Iterator<Item = Block> + use<> {
    let mut random = site.random([district.x, district.y]);
    // The lots before and after each block, counted from the district's corner.
    let mut borders = || {
        let first_street = if district == IVec2::ZERO { 5 } else { random.i32(4..=6) };
        [0, first_street, random.i32(10..=11), DISTRICT_LOTS - 1]
    };
    let (columns, rows) = (borders(), borders());
    let border = move |at: IVec2| district * DISTRICT_LOTS + IVec2::new(columns[at.x as usize], rows[at.y as usize]);
    let usual_floors = between(&mut random, 7.0, 13.0);
    squares(IVec2::ZERO, IVec2::splat(3)).map(move |at| Block {
        first: border(at) + 1,
        end: border(at + 1),
        usual_floors,
    })
}

/// The corner of a lot with the least x and z.
fn corner_of(lot: IVec2) -> DVec2 {
    lot.as_dvec2() * LOT_M
}

/// The landmark whose square takes in this lot, if any.
fn landmark_by(lot: IVec2) -> Option<DVec2> {
    let junction = (lot + DISTRICT_LOTS / 2).div_euclid(IVec2::splat(DISTRICT_LOTS));
    let centre = corner_of(junction * DISTRICT_LOTS);
    let is_near = (corner_of(lot) + LOT_M / 2.0 - centre).abs().max_element() < 2.0 * LOT_M;
    (is_near && (junction.x + 2 * junction.y).rem_euclid(5) == 2).then_some(centre)
}

impl Block {
    fn build(&self, site: &mut Site) {
        let random = &mut site.random([self.first.x, self.first.y, 0]);
        let (min, max) = (corner_of(self.first), corner_of(self.end));
        let centre = (min + max) / 2.0;
        site.lay_ground(min - LOT_M, max + LOT_M, ASPHALT);
        site.stand(Shape::Block(PAVING), at_height(centre, 0.0), at_height(max - min + 2.0 * PAVEMENT_M, KERB_M), 0.0);
        let has_courtyard = random.u32(..5) == 0 || at_height(centre, 0.0) == COURTYARD;
        if has_courtyard {
            let lawn = at_height(max - min - 2.0 * LOT_M, KERB_M);
            site.stand(Shape::Block(LAWN), at_height(centre, KERB_M), lawn, 0.0);
        }
        for lot in squares(self.first, self.end) {
            let is_inner = lot.cmpgt(self.first).all() && lot.cmplt(self.end - 1).all();
            if site.is_full() {
                return;
            } else if let Some(landmark) = landmark_by(lot) {
                // Of the four blocks round a landmark, one builds it.
                if corner_of(lot).cmpgt(landmark).all() {
                    buildings::landmark(site, landmark, LANDMARK_M, random);
                }
            } else if !(has_courtyard && is_inner) {
                buildings::tower(site, corner_of(lot) + LOT_M / 2.0, LOT_M, self.usual_floors, random);
            }
        }
        for outward in [IVec2::X, IVec2::Y, IVec2::NEG_X, IVec2::NEG_Y] {
            self.furnish_side(site, outward, random);
        }
    }

    /// Trees and lane markings along an avenue, and now and then a bridge.
    fn furnish_side(&self, site: &mut Site, outward: IVec2, random: &mut Rng) {
        let is_far_side = outward.element_sum() > 0;
        let next_lot = if is_far_side { self.end } else { self.first - 1 }.dot(outward.abs());
        let is_avenue = matches!((next_lot + 1).rem_euclid(DISTRICT_LOTS), 0 | 1);
        let (outward, along) = (outward.as_dvec2(), outward.perp().abs().as_dvec2());
        let size = corner_of(self.end - self.first);
        let (middle, length) = (corner_of(self.first) + (1.0 + outward) * size / 2.0, size.dot(along));
        let on_pavement = |distance: f64| middle + outward * PAVEMENT_M / 2.0 + along * (distance - length / 2.0);
        if is_avenue {
            let lane = at_height(middle + outward * (LOT_M - 4.0), 0.0);
            site.stand(Shape::Dashes, lane, DVec3::new(length, KERB_M / 2.0, 0.2), along.to_angle());
            for distance in [0.75 * LOT_M, length - 0.75 * LOT_M] {
                let size = DVec3::new(4.0, 6.5, 4.0) * between(random, 0.8, 1.2);
                let foot = at_height(on_pavement(distance) + outward, 0.0);
                site.stand(Shape::Tree, foot, size, random.f64() * 6.0);
            }
        }
        if is_far_side && random.u32(..12) == 0 {
            let width = if is_avenue { 2.0 * LOT_M } else { LOT_M };
            buildings::bridge(site, on_pavement(1.5 * LOT_M), outward, width - PAVEMENT_M);
        }
    }
}
