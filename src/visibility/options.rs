//! How a PVS is computed. The names here are those of the command line and the settings file.

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::setters::setters;
use crate::{Error, Result};

/// The greatest [`Options::resolution`].
pub(crate) const MAX_RESOLUTION: u32 = 8192;

/// The greatest [`Options::refine`]. By then a beam is thinner than the gap that may count as closed.
pub(crate) const MAX_REFINE: u32 = 8;

/// The choices of one query.
///
/// ```
/// use viewcell::{Backend, Options};
///
/// let options = Options::default().with_backend(Backend::Cpu).with_budget_ms(20.0);
/// assert_eq!(options.budget_ms, Some(20.0));
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The algorithm.
    pub method: Method,
    /// What the ray-space method keeps for each beam.
    pub umbra: Umbra,
    /// Where the work runs.
    pub backend: Backend,
    /// The time that a query may take, in milliseconds. The answer is conservative whenever the work stops. With
    /// `None` the work runs to its end, and answers repeat exactly.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub budget_ms: Option<f64>,
    /// Directions across each quadrant, from 1 to 8192. In ray space that is the size of the occlusion map. Only
    /// [`Method::Sampled`] can miss geometry at a low value.
    pub resolution: u32,
    /// How many times a beam of the ray-space method may be split if it leaks, up to 8. With 0 the answer is one pass
    /// over the map. More is slower, and never looser.
    pub refine: u32,
    /// What [`Method::Erosion`] erodes by.
    pub erosion: Erosion,
    /// Which objects may occlude. Every object is tested as an occludee.
    pub occluders: Occluders,
    /// How many objects occlude when [`Self::occluders`] is a measure.
    pub occluder_budget: u32,
    /// Settings, cases and baked files of release 0.1.0 hold this key. It is read and dropped.
    #[serde(rename = "precull", skip_serializing)]
    pub(crate) retired_key: IgnoredAny,
}

setters!(Options {
    with_method => method: Method,
    with_umbra => umbra: Umbra,
    with_backend => backend: Backend,
    with_budget_ms => budget_ms: f64,
    with_resolution => resolution: u32,
    with_refine => refine: u32,
    with_erosion => erosion: Erosion,
    with_occluders => occluders: Occluders,
    with_occluder_budget => occluder_budget: u32,
});

impl Default for Options {
    fn default() -> Self {
        Self {
            method: Method::default(),
            umbra: Umbra::default(),
            backend: Backend::default(),
            budget_ms: None,
            resolution: 64,
            refine: 6,
            erosion: Erosion::default(),
            occluders: Occluders::default(),
            occluder_budget: 200,
            retired_key: IgnoredAny,
        }
    }
}

impl Options {
    pub(crate) fn validate(&self) -> Result<()> {
        if !(1..=MAX_RESOLUTION).contains(&self.resolution) {
            let resolution = self.resolution;
            return Err(Error::Invalid(format!("resolution must be from 1 to {MAX_RESOLUTION}, not {resolution}")));
        }
        if self.refine > MAX_REFINE {
            return Err(Error::Invalid(format!("refine must be from 0 to {MAX_REFINE}, not {}", self.refine)));
        }
        if self.budget_ms.is_some_and(|budget| !(budget >= 0.0 && budget.is_finite())) {
            return Err(Error::Invalid("the budget must be a number of milliseconds, zero or more".into()));
        }
        Ok(())
    }
}

/// A way to compute a PVS.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Beams and umbrae in ray space: conservative, tight and fast
    #[default]
    Rayspace,
    /// One view from the cell's centre past eroded occluders: conservative
    Erosion,
    /// The visible set itself, with a witness ray for each triangle: slow
    Exact,
    /// Ray sampling: a lower bound that misses geometry
    Sampled,
}

/// What a beam of the ray-space method remembers of its occluders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Umbra {
    /// The horizon and several floating umbrae
    #[default]
    Multi,
    /// The horizon and one floating umbra
    Full,
    /// The horizon alone
    Half,
}

/// Where a PVS is computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Backend {
    /// A graphics card that agrees with the CPU in a short test; else, or once it fails, the CPU
    #[default]
    Auto,
    /// The GPU, or an error
    Gpu,
    /// All cores of the CPU
    Cpu,
}

/// The shape by which the erosion method shrinks occluders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Erosion {
    /// The segment that supports the shaft, with occludees shrunk too
    #[default]
    SegmentOccludee,
    /// The segment that supports the shaft
    Segment,
    /// The cell itself
    Cell,
    /// The cell's bounding sphere
    Sphere,
}

/// How the occluders of a cell are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "viewer", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Occluders {
    /// Every opaque triangle
    #[default]
    All,
    /// The connected sets that block the frusta round the cell
    Blockers,
    /// The best objects by the volume of their umbra
    UmbraVolume,
    /// The best objects by how fast their umbra grows
    UmbraGrowth,
    /// The best objects by the solid angle that they cover
    SolidAngle,
}

/// The word by which the command line and the settings know a choice.
pub(crate) fn name_of(choice: impl std::fmt::Debug) -> String {
    let name = format!("{choice:?}");
    let dashed = name.char_indices().flat_map(|(at, it)| [(at > 0 && it.is_uppercase()).then_some('-'), Some(it)]);
    dashed.flatten().map(|letter| letter.to_ascii_lowercase()).collect()
}
