//! Whether a box that is not in the scene is hidden from a cell (the paper's section 7.1).

use std::sync::Arc;

use super::Scale;
use super::canvas::Painter;
use super::lens::split;
use super::survey::{Occludees, Survey};
use crate::geometry::Aabb;
use crate::visibility::Deadline;
use crate::{Error, Job, Options, Result, Viewcell, Visibility};

/// A box that reaches farther is never called hidden: its depths would not fit single precision.
const FARTHEST_M: f64 = 1e12;

/// Tells whether boxes that are not part of the scene, such as moving cars, are hidden from a viewcell.
///
/// The box is tested against the view from the cell's centre, past occluders that were eroded by the cell. The view
/// of the last cell is kept, so further boxes cost only a test against it.
///
/// ```
/// use viewcell::erosion::Sightlines;
/// use viewcell::{Viewcell, Visibility};
///
/// # let world = viewcell::World::new();
/// let visibility = Visibility::of_world(&world)?;
/// let mut sightlines = Sightlines::new(&visibility)?;
/// let cell = Viewcell::new([0.0, 1.0, 0.0], [4.0, 3.0, 4.0])?;
/// if !sightlines.is_hidden(cell, [60.0, 0.0, 80.0], [64.5, 1.5, 81.8])? {
///     println!("draw the car");
/// }
/// # Ok::<(), viewcell::Error>(())
/// ```
pub struct Sightlines {
    scale: Scale,
    last: Option<(Viewcell, Survey)>,
}

impl Sightlines {
    /// Shares the scene that `visibility` was made for.
    pub fn new(visibility: &Visibility) -> Result<Self> {
        let prepared = visibility.prepared();
        Ok(Self { scale: prepared.world.threads.run(|| Scale::of(Arc::clone(prepared), &Job::default()))?, last: None })
    }

    /// Whether the box from `min` to `max` is certainly hidden from all of `cell`. `false` means that it may be seen.
    ///
    /// Fails if the corners are not finite, or if `min` exceeds `max` on some axis.
    pub fn is_hidden(&mut self, cell: Viewcell, min: [f64; 3], max: [f64; 3]) -> Result<bool> {
        let target = Aabb { min: min.into(), max: max.into() };
        if target.is_empty() || !target.size().is_finite() {
            return Err(Error::Invalid(format!("the box from {min:?} to {max:?} is inverted or not finite")));
        }
        let target = self.scale.prepared.world.frame.to_world(target);
        let survey = match self.last.take() {
            Some((last, survey)) if last == cell => survey,
            _ => self.scale.prepared.world.threads.run(|| self.survey(cell))?,
        };
        let is_hidden = target.min.abs().max(target.max.abs()).max_element() < FARTHEST_M && survey.hides_box(&target);
        self.last = Some((cell, survey));
        Ok(is_hidden)
    }

    fn survey(&self, cell: Viewcell) -> Result<Survey> {
        let (Scale { prepared, usual_part }, options) = (&self.scale, &Options::default());
        let parts = split(prepared.eyes_within(prepared.world.frame.to_world(cell.bounds())), *usual_part, options);
        let mut survey = Survey::new(prepared, parts, *usual_part, options, Occludees::Anywhere, &Painter::Cpu);
        survey.advance(prepared, Deadline::NEVER, false, &Job::default())?;
        Ok(survey)
    }
}
