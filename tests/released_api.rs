//! Everything that release 0.1.0 made public, used as a program of that time could use it.
//!
//! Most of the test is that this compiles. A change here needs an upgrade step in CHANGELOG.md.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use viewcell::erosion::Sightlines;
use viewcell::exact::{Effort, Prover, Settings, Verdict, Witness};
use viewcell::{
    Backend, Erosion, Error, Job, LoadOptions, Method, Occluders, Options, Pvs, Result, Scene, Umbra, Viewcell,
    Visibility,
};

type Point = [f64; 3];
type Answer = Result<(Verdict, Effort)>;

#[test]
fn functions_keep_their_signatures() {
    let _: fn() -> std::process::ExitCode = viewcell::run_cli;

    let _: [fn(u32, u64) -> Scene; 2] = [Scene::city, Scene::boxes];
    let _: fn(PathBuf) -> Result<Scene> = Scene::load;
    let _: fn(&'static str, &LoadOptions, &Job) -> Result<Scene> = Scene::load_with;
    let _: fn(&Scene, PathBuf) -> Result<()> = Scene::export;
    let _: [fn(&Scene) -> u32; 2] = [Scene::triangle_count, Scene::object_count];
    let _: fn(&Scene) -> &[String] = Scene::warnings;
    let _: fn(&Scene, u32) -> u32 = Scene::object_of;
    let _: fn(&Scene, u32) -> Range<u32> = Scene::triangles_of;
    let _: fn(&Scene, u32) -> Option<&str> = Scene::name_of;

    let _: fn(Point, Point) -> Result<Viewcell> = Viewcell::new;
    let _: [fn(&Viewcell) -> Point; 2] = [Viewcell::min, Viewcell::max];

    let _: fn(Scene) -> Result<Visibility> = Visibility::new;
    let _: fn(Arc<Scene>) -> Result<Visibility> = Visibility::new;
    let _: fn(Box<Scene>) -> Result<Visibility> = Visibility::new;
    let _: fn(&Visibility) -> &Scene = Visibility::scene;
    let _: fn(&mut Visibility, Viewcell, &Options) -> Result<Pvs> = Visibility::pvs;
    let _: fn(&mut Visibility, Viewcell, &Options, &Job) -> Result<Pvs> = Visibility::pvs_with;

    let _: fn(&Pvs) -> &[Range<u32>] = Pvs::runs;
    let _: fn(&Pvs, u32) -> bool = Pvs::contains;
    let _: fn(&Pvs) -> u32 = Pvs::triangle_count;
    let _: fn(&Pvs, &Scene) -> Vec<u32> = Pvs::objects;
    let _: fn(&Pvs) -> Duration = Pvs::time;

    let _: fn(&Job) = Job::cancel;
    let _: fn(&Job) -> (&'static str, f32) = Job::progress;

    let _: fn(&Visibility) -> Result<Sightlines> = Sightlines::new;
    let _: fn(&mut Sightlines, Viewcell, Point, Point) -> Result<bool> = Sightlines::is_hidden;
    let _: fn(&Visibility) -> Result<Prover> = Prover::new;
    let _: fn(&Prover, &[Point], &[Point], Settings) -> Answer = Prover::query;
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Send + Sync + 'static>() {}
    fn sent<T: Send + 'static>() {}
    fn stored<T: Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync>() {}
    fn choice<T: Copy + Default + Eq + Hash + clap::ValueEnum>() {}
    fn plain<T: Copy + Debug + PartialEq + Send + Sync>() {}
    fn handle<T: Clone + Debug + Send + Sync>() {}
    fn empty<T: Default + Debug>() {}
    fn cell<T: Display + FromStr<Err = Error> + TryFrom<[f64; 6], Error = Error> + Into<[f64; 6]>>() {}
    fn error<T: std::error::Error + Send + Sync + 'static>() {}
    fn arguments<T: clap::Args>() {}

    let _ = [shared::<Scene>, shared::<Prover>, sent::<Visibility>, sent::<Sightlines>, handle::<Pvs>, handle::<Job>];
    let _ = [stored::<Options>, stored::<LoadOptions>, stored::<Viewcell>, stored::<Method>, stored::<Umbra>];
    let _ = [stored::<Backend>, stored::<Erosion>, stored::<Occluders>];
    let _ = [choice::<Method>, choice::<Umbra>, choice::<Backend>, choice::<Erosion>, choice::<Occluders>];
    let _ = [plain::<Viewcell>, plain::<Settings>, plain::<Verdict>, plain::<Witness>, plain::<Effort>];
    let _ = [empty::<Scene>, empty::<Job>, empty::<Options>, empty::<LoadOptions>, empty::<Settings>, empty::<Effort>];
    let _ = [cell::<Viewcell>, error::<Error>, arguments::<LoadOptions>];
}

#[test]
fn options_keep_their_fields_and_their_stored_names() {
    let mut options = Options::default();
    (options.method, options.umbra, options.backend) = (Method::Erosion, Umbra::Half, Backend::Cpu);
    (options.erosion, options.occluders) = (Erosion::Sphere, Occluders::SolidAngle);
    (options.resolution, options.occluder_budget) = (8192_u32, 7_u32);
    let stored = r#"{"method": "erosion", "umbra": "half", "backend": "cpu", "resolution": 8192, "erosion": "sphere",
        "occluders": "solid-angle", "occluder_budget": 7, "precull": false}"#;
    assert_eq!(serde_json::from_str::<Options>(stored).unwrap(), options);

    let mut load = LoadOptions::default();
    (load.z_up, load.units, load.lod) = (true, Some(0.01_f64), Some(2.2_f64));
    assert_eq!(serde_json::from_str::<LoadOptions>(r#"{"z_up": true, "units": 0.01, "lod": 2.2}"#).unwrap(), load);

    let _ = [Method::Rayspace, Method::Exact, Method::Sampled];
    let _ = ([Umbra::Multi, Umbra::Full], [Backend::Auto, Backend::Gpu]);
    let _ = [Erosion::SegmentOccludee, Erosion::Segment, Erosion::Cell];
    let _ = [Occluders::All, Occluders::Blockers, Occluders::UmbraVolume, Occluders::UmbraGrowth];
}

#[test]
fn a_program_of_the_release_gets_the_same_kind_of_answers() -> Result<()> {
    let mut visibility = Visibility::new(Scene::city(20_000, 1))?;
    let (cell, mut options) = ("-2,1,-2,2,3,2".parse::<Viewcell>()?, Options::default());
    options.backend = Backend::Cpu;
    let pvs = visibility.pvs(cell, &options)?;
    assert!((1..10_000).contains(&pvs.triangle_count()) && pvs.contains(pvs.runs()[0].start));
    assert!(!pvs.contains(u32::MAX));

    let (mut settings, window) = (Settings::default(), [[-1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [1.0, 3.0, 0.0]]);
    (settings.max_splits, settings.silhouettes, settings.guided) = (1000_u32, true, true);
    let kite = [[0.0, 500.0, 1.0], [5.0, 500.0, 1.0], [0.0, 500.0, 6.0]];
    let (verdict, Effort { splits, lines, .. }) = Prover::new(&visibility)?.query(&window, &kite, settings)?;
    assert!(matches!(verdict, Verdict::Visible(Witness { from: [_, 1.0..=3.0, _], to: [_, 499.0..501.0, _], .. })));
    assert!(![Verdict::Hidden, Verdict::Undecided].contains(&verdict) && splits <= 1000_u32 && lines <= 10_000_u32);
    assert!(!Sightlines::new(&visibility)?.is_hidden(cell, [5.0, 1.0, 0.0], [6.0, 2.0, 1.0])?);

    let job = Job::default();
    job.cancel();
    assert!(matches!(visibility.pvs_with(cell, &options, &job), Err(Error::Cancelled)));
    assert!(matches!(Viewcell::new([1.0; 3], [0.0; 3]), Err(Error::Invalid(why)) if why.contains("inverted")));
    let Err(Error::File { path, cause, .. }) = Scene::load("nowhere.glb") else { panic!("the file does not exist") };
    assert_eq!((path, cause.is_empty()), (PathBuf::from("nowhere.glb"), false));
    assert_eq!(Error::Gpu("lost".to_owned()).to_string(), "GPU: lost");
    Ok(())
}
