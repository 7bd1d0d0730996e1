//! The occlusion map that a query leaves: the umbrae of its first round. It tests boxes, and the overlay draws it.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, TAU};
use std::fmt;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use glam::{DVec2, DVec3};

use super::beams::{Beams, Bounds, Extent, Line, Wedge};
use super::lanes::{BeamMask, FAR, LANES, Lanes};
use super::tile::Grid;
use super::umbra::{Depth, Umbra, hides};
use super::umbrae::Umbrae;
use super::vantage::{ROUNDING, Vantage};
use crate::geometry::Aabb;
use crate::visibility::Umbra as Mode;
use crate::world::FARTHEST_M;

/// A texel keeps at most so many umbrae. Clutter has more, most of which hide little that the others do not.
const MOST_ROWS: usize = 48;

#[derive(Clone)]
pub(crate) struct OcclusionMap {
    /// Texels along `s`, the beam's sideways offset in the cell.
    pub offsets: u32,
    /// Texels along `m`, the beam's direction, in each of the four quadrants.
    pub directions: u32,
    vantage: Vantage,
    /// By tile. One that was not traced has none.
    tiles: Arc<Vec<Shadows>>,
    /// By tile.
    beams: Arc<[StoredBeams]>,
}

/// Directions rise from +X towards +Z, and go on round through the quadrants: quadrant 0 has +X in its middle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TexelId {
    pub quadrant: u32,
    pub direction: u32,
    pub offset: u32,
}

/// What the picture of the map shows of a beam.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Texel {
    /// The elevation in radians and the distance in metres of the highest umbra that reaches under the eyes' level and
    /// over it, if the beam has one.
    pub horizon: Option<(f32, f32)>,
    /// Umbrae held at the end, but for those that a farther one covers.
    pub umbrae: u32,
    pub merges: u32,
}

/// What the beams of one tile hide.
#[derive(Clone, Default)]
pub(super) struct Shadows {
    rows: Vec<Row>,
    pub texels: [Summary; LANES],
}

/// A [`Texel`] in its beam's own terms, as the GPU writes it too.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Summary {
    /// The slope and the depth of the horizon. It has none unless the slope rises.
    pub top: f32,
    pub far: f32,
    pub umbrae: u32,
    pub merges: u32,
}

/// Of one umbra in each beam, the supporting slopes and the depth.
#[derive(Clone, Copy)]
struct Row {
    top: [f32; LANES],
    bottom: [f32; LANES],
    depth: Depth<[f32; LANES]>,
}

/// [`Beams`] apart from any processor's vectors. Setting them up takes longer than testing a box in them.
struct StoredBeams {
    left: Line<[f32; LANES]>,
    right: Line<[f32; LANES]>,
    middle: Line<[f32; LANES]>,
    rear: [f32; LANES],
    front: [f32; LANES],
    low: [f32; LANES],
    high: [f32; LANES],
    middle_eye: [f32; LANES],
    used: BeamMask,
    foremost: f32,
}

impl StoredBeams {
    fn of<S: Simd>(beams: &Beams<S>) -> Self {
        let Beams { wedge, front, low, high, middle, middle_eye, used, foremost, .. } = *beams;
        let line = |Line { start, slope }: Line<Lanes<S>>| Line { start: start.into(), slope: slope.into() };
        let [left, right, middle] = [wedge.left, wedge.right, middle].map(line);
        let [rear, front, low, high, middle_eye] = [wedge.rear, front, low, high, middle_eye].map(Into::into);
        Self { left, right, middle, rear, front, low, high, middle_eye, used, foremost }
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> Beams<S> {
        #[inline(always)]
        fn line<S: Simd>(simd: S, Line { start, slope }: &Line<[f32; LANES]>) -> Line<Lanes<S>> {
            Line { start: Lanes::load_array_ref(simd, start), slope: Lanes::load_array_ref(simd, slope) }
        }
        Beams {
            simd,
            wedge: Wedge::new(line(simd, &self.left), line(simd, &self.right), Lanes::load_array_ref(simd, &self.rear)),
            front: Lanes::load_array_ref(simd, &self.front),
            low: Lanes::load_array_ref(simd, &self.low),
            high: Lanes::load_array_ref(simd, &self.high),
            middle: line(simd, &self.middle),
            middle_eye: Lanes::load_array_ref(simd, &self.middle_eye),
            used: self.used,
            foremost: self.foremost,
        }
    }
}

impl Shadows {
    pub fn of<S: Simd>(umbrae: &Umbrae<S>) -> Self {
        let (mut shadows, mut counts) = (Self::default(), [0; LANES]);
        for lane in 0..LANES {
            let mut texel = Summary { far: FAR, merges: umbrae.merges[lane] as u32, ..Summary::default() };
            for slot in umbrae.slots.iter().filter(|slot| slot.until[lane] > -FAR) {
                let umbra @ Umbra { top, bottom, depth } = slot.umbra.lane(lane);
                if bottom.supporting <= 0.0 && (top.supporting, -depth.far) > (texel.top, -texel.far) {
                    (texel.top, texel.far) = (top.supporting, depth.far);
                }
                texel.umbrae += u32::from(slot.until[lane] == FAR);
                shadows.add(&mut counts, lane, &umbra);
            }
            shadows.texels[lane] = texel;
        }
        umbrae.archived.iter().for_each(|(lane, umbra)| shadows.add(&mut counts, *lane, umbra));
        shadows.rows.shrink_to_fit();
        shadows
    }

    /// `counts` is how many each beam has so far.
    fn add(&mut self, counts: &mut [usize; LANES], lane: usize, Umbra { top, bottom, depth }: &Umbra) {
        if counts[lane] == self.rows.len() && counts[lane] < MOST_ROWS {
            let (over, under) = ([FAR; LANES], [-FAR; LANES]);
            self.rows.push(Row { top: under, bottom: over, depth: Depth { far: over, low: under, high: over } });
        }
        if let Some(row) = self.rows.get_mut(counts[lane]) {
            (row.top[lane], row.bottom[lane]) = (top.supporting, bottom.supporting);
            (row.depth.far[lane], row.depth.low[lane], row.depth.high[lane]) = (depth.far, depth.low, depth.high);
            counts[lane] += 1;
        }
    }

    #[inline(always)]
    fn let_through<S: Simd>(&self, simd: S, extent: &Extent<S>, mut open: BeamMask) -> BeamMask {
        for Row { top, bottom, depth: Depth { far, low, high } } in &self.rows {
            if open.is_empty() {
                break;
            }
            let slopes = [Lanes::load_array_ref(simd, top), Lanes::load_array_ref(simd, bottom)];
            let (far, low) = (Lanes::load_array_ref(simd, far), Lanes::load_array_ref(simd, low));
            open -= BeamMask::of(hides(slopes, &Depth { far, low, high: Lanes::load_array_ref(simd, high) }, extent));
        }
        open
    }
}

impl OcclusionMap {
    pub(super) fn blank(vantage: Vantage, grid: Grid) -> Self {
        let tiles = Arc::new(vec![Shadows::default(); grid.tile_count() as usize]);
        let beams_of = |number: u32| {
            let tile = grid.tile(&vantage, number);
            let half_size = vantage.half_size_in(tile.whole.quadrant);
            dispatch!(vantage.tuning.vectors, simd => StoredBeams::of(&Beams::of(simd, &tile, half_size)))
        };
        let beams = (0..grid.tile_count()).map(beams_of).collect();
        Self { offsets: grid.offsets, directions: grid.directions, vantage, tiles, beams }
    }

    pub(super) fn grid(&self) -> Grid {
        Grid { offsets: self.offsets, directions: self.directions }
    }

    pub(super) fn tile_mut(&mut self, number: u32) -> &mut Shadows {
        &mut Arc::make_mut(&mut self.tiles)[number as usize]
    }

    /// The memory that it holds.
    pub fn bytes(&self) -> usize {
        let rows = self.tiles.iter().map(|it| size_of_val(&it.rows[..])).sum::<usize>();
        rows + size_of_val(&self.tiles[..]) + size_of_val(&self.beams[..])
    }

    /// Whether some of a world-space box may be visible.
    pub fn may_see(&self, bounds: Aabb) -> bool {
        self.cannot_hide(bounds) || self.shows_past(bounds, &|number| &self.tiles[number as usize])
    }

    /// Whether a box counts as visible whatever the umbrae are.
    pub(super) fn cannot_hide(&self, bounds: Aabb) -> bool {
        let vantage = &self.vantage;
        // Single precision could not hold the products of larger coordinates.
        let is_too_far = bounds.min.abs().max(bounds.max.abs()).max_element() > 8.0 * FARTHEST_M;
        // A horizon takes it that nothing lies under the world.
        let is_under_horizons =
            vantage.umbra != Mode::Multi && bounds.min.y - vantage.eyes.centre().y < vantage.floor.into();
        is_too_far || is_under_horizons || bounds.overlaps(&vantage.eyes)
    }

    /// Whether any other box may be visible. `shadows_of` is asked only for tiles that the box lies in.
    pub(super) fn shows_past<'a>(&self, bounds: Aabb, shadows_of: &dyn Fn(u32) -> &'a Shadows) -> bool {
        dispatch!(self.vantage.tuning.vectors, simd => self.lets_through(simd, bounds, shadows_of))
    }

    #[inline(always)]
    fn lets_through<'a, S: Simd>(&self, simd: S, bounds: Aabb, shadows_of: &dyn Fn(u32) -> &'a Shadows) -> bool {
        let (vantage, grid) = (&self.vantage, self.grid());
        for quadrant in 0..4 {
            let half_size = vantage.half_size_in(quadrant);
            let placed = Aabb::of_points([bounds.min, bounds.max].map(|corner| vantage.to_frame(quadrant, corner)));
            // As much as a node's box is given, from its largest coordinates.
            let sizes = placed.min.abs().max(placed.max.abs()) + 2.0 * half_size.as_dvec3();
            let across = sizes.x.max(sizes.z);
            let margin = DVec3::new(across, sizes.y, across) * f64::from(40.0 * ROUNDING) + 1e-9;
            let placed = Bounds::between((placed.min - margin).as_vec3(), (placed.max + margin).as_vec3());
            for number in grid.tiles_towards(quadrant, half_size, &placed) {
                let beams = self.beams[number as usize].load(simd);
                let (cut, met) = beams.cut(&placed);
                if !met.is_empty() && !shadows_of(number).let_through(simd, &beams.extent_of(&cut), met).is_empty() {
                    return true;
                }
            }
        }
        false
    }

    /// Where a world (x, z) direction lies across the map, from 0 to 4 quadrants.
    pub fn column_of(&self, direction: DVec2) -> f64 {
        let quadrant = ((direction.to_angle() + FRAC_PI_4).rem_euclid(TAU) / FRAC_PI_2) as u32 % 4;
        let turned = Vantage::turn(quadrant, DVec3::new(direction.x, 0.0, direction.y));
        f64::from(quadrant) + ((turned.z / turned.x.max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0) + 1.0) / 2.0
    }

    pub fn texel(&self, id: TexelId) -> Texel {
        let (number, lane) = self.grid().place_of(id.quadrant, id.direction, id.offset);
        let Summary { top, far, umbrae, merges } = self.tiles[number as usize].texels[lane];
        let beam = self.grid().tile(&self.vantage, number).beam(lane);
        let metres = (beam.directions.from.midpoint(beam.directions.to)).hypot(1.0);
        let centre = self.vantage.half_size_in(id.quadrant).x;
        Texel { horizon: (top > 0.0).then(|| ((top / metres).atan(), (far - centre) * metres)), umbrae, merges }
    }
}

impl fmt::Debug for OcclusionMap {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("OcclusionMap")
            .field("offsets", &self.offsets)
            .field("directions", &self.directions)
            .finish_non_exhaustive()
    }
}
