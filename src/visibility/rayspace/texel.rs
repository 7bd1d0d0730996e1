//! What the occlusion map shows of a beam.

use super::beam::Beam;
use super::umbra::Umbra;
use super::umbrae::Umbrae;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Texel {
    /// The elevation in radians and the distance in metres of the highest umbra that reaches under the eyes' level and
    /// over it, if the beam has one.
    pub horizon: Option<(f32, f32)>,
    /// Umbrae held at the end, but for those that a farther one covers.
    pub umbrae: u32,
    pub merges: u32,
}

impl Texel {
    pub(super) fn of(beam: &Beam, umbrae: &Umbrae) -> Self {
        let is_horizon = |umbra: &&Umbra| umbra.bottom.supporting <= 0.0 && umbra.top.supporting > 0.0;
        let by_height = |a: &&Umbra, b: &&Umbra| {
            a.top.supporting.total_cmp(&b.top.supporting).then(b.depth.far.total_cmp(&a.depth.far))
        };
        let horizon = umbrae.list.iter().filter(is_horizon).max_by(by_height);
        Self {
            horizon: horizon.map(|it| Self::horizon_of(beam, it.top.supporting, it.depth.far)),
            umbrae: umbrae.latest().count() as u32,
            merges: umbrae.tally.merges,
        }
    }

    /// The elevation and the distance of a horizon with this slope and depth along `u`.
    pub(super) fn horizon_of(beam: &Beam, slope: f32, far: f32) -> (f32, f32) {
        let metres = beam.middle.slope.hypot(1.0);
        ((slope / metres).atan(), (far - beam.middle_eye().x) * metres)
    }
}
