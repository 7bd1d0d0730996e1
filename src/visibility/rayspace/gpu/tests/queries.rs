//! Whole queries, with other lanes, other arithmetic, small queues and pauses.

use std::sync::Arc;

use bytemuck::Zeroable;
use glam::{DAffine3, DQuat};

use super::super::super::effort::Effort;
use super::super::super::refine::Refinement;
use super::super::super::view::View;
use super::super::answer::Answer;
use super::super::layout::Header;
use super::super::{Tracer, Variant};
use crate::gpu::Gpu;
use crate::visibility::testing::{Oracle, Stage, between, cell, opaque, random_scene, shared_gpu};
use crate::visibility::{Deadline, Prepared, Query};
use crate::{Backend, Error, Job, Options, Pvs, Scene, Umbra, Viewcell, Visibility};

struct Case {
    prepared: Prepared,
    cell: Viewcell,
    oracle: Oracle,
}

impl Case {
    fn new((scene, cell): (Scene, Viewcell)) -> Self {
        Self { oracle: Oracle::new(&scene), prepared: Prepared::new(Arc::new(scene), &Job::default()).unwrap(), cell }
    }

    fn city() -> Self {
        Self::new((Scene::city(20_000, 2), cell([-1.5, 1.0, -1.5], [1.5, 3.0, 1.5])))
    }

    /// A layer of tumbled cubes round a clearing. Most of it is hidden, but only by many small things together.
    fn thicket() -> Self {
        let (mut stage, mut random) = (Stage::default(), fastrand::Rng::with_seed(1));
        for _ in 0..3000 {
            let place = between(&mut random, [-20.0, -2.0, -20.0], [20.0, 2.0, 20.0]);
            let turn = DQuat::from_scaled_axis(between(&mut random, [-2.0; 3], [2.0; 3]));
            if place.length() > 4.0 {
                stage.cube(DAffine3::from_rotation_translation(turn, place), opaque());
            }
        }
        Self::new((stage.build(), cell([-1.0; 3], [1.0; 3])))
    }

    fn tracer(&self, gpu: &Gpu, variant: Variant) -> Tracer {
        Tracer::new(gpu.clone(), variant, &self.prepared, &Job::default()).unwrap()
    }

    fn view(&self) -> View {
        View::new(Arc::clone(&self.prepared.index), self.prepared.eyes_of(self.cell).bounds(), Umbra::Multi, None)
    }

    fn pvs(&self, tracer: &mut Tracer) -> Pvs {
        let (options, job) = (&Options::default(), &Job::default());
        tracer.pass(self.view(), Effort::last(options.resolution), None, Query::new(self.cell, options, job)).unwrap()
    }
}

#[test]
fn a_card_s_lanes_give_the_same_answer_in_one_readback() {
    let (gpu, case) = (shared_gpu(), Case::new(random_scene(1)));
    let [(few, _), (many, figures)] = [(8, false), (Variant::CARD.lanes, true)].map(|(lanes, counts_work)| {
        let mut tracer = case.tracer(&gpu, Variant { lanes, counts_work, ..Variant::CARD });
        let pvs = case.pvs(&mut tracer);
        ((pvs.triangles, pvs.counters.beams, pvs.counters.merges), tracer.figures)
    });
    assert_eq!(few, many);
    assert!(figures.readbacks == 1 && figures.bytes_read < 64_000, "{figures:?}");
    assert!(figures.work > 50 * figures.chain && figures.chain > 0, "{figures:?}");
}

#[test]
fn perturbed_arithmetic_loses_nothing_and_keeps_little_more() {
    let (gpu, mut kept) = (shared_gpu(), [0; 2]);
    for (seed, case) in (0..).zip((6..10).map(random_scene).map(Case::new).chain([Case::city()])) {
        for (is_perturbed, kept) in [false, true].into_iter().zip(&mut kept) {
            let pvs = case.pvs(&mut case.tracer(&gpu, Variant { is_perturbed, ..Variant::for_adapter(&gpu) }));
            case.oracle.assert_covers(case.cell, &pvs.triangles, 1500, seed);
            *kept += pvs.triangle_count();
        }
    }
    assert!(20 * kept[1] < 21 * kept[0], "{kept:?}");
}

#[test]
fn a_thicket_is_culled_about_as_tightly_as_on_the_cpu() {
    let (gpu, case) = (shared_gpu(), Case::thicket());
    let pvs = case.pvs(&mut case.tracer(&gpu, Variant::for_adapter(&gpu)));
    case.oracle.assert_covers(case.cell, &pvs.triangles, 500, 1);
    let mut on_cpu = Refinement::new(case.view(), Effort::last(Options::default().resolution), None);
    on_cpu.run(|| false, &Job::default());
    let kept = [pvs.triangle_count(), on_cpu.triangles().len()];
    assert!(100 * kept[0] <= 115 * kept[1] && kept[0] < case.prepared.scene.triangle_count() / 3, "{kept:?}");
}

#[test]
fn full_queues_keep_their_triangles() {
    let (gpu, case) = (shared_gpu(), Case::city());
    let mut tracer = case.tracer(&gpu, Variant::for_adapter(&gpu));
    let roomy = case.pvs(&mut tracer);
    let texels = roomy.map.as_ref().map(|map| 4 * map.directions * map.offsets).unwrap();
    for (leaks, most_kept) in [(texels, u32::MAX), (40 * texels, 15_000)] {
        tracer.tight_room = Some([texels, leaks]);
        let tight = case.pvs(&mut tracer);
        case.oracle.assert_covers(case.cell, &tight.triangles, 1000, 1);
        assert!((roomy.triangle_count()..most_kept).contains(&tight.triangle_count()), "{}", tight.triangle_count());
        assert!(tight.counters.overflows > 0 && tight.given_up() > roomy.given_up() && tight.is_settled());
    }
}

#[test]
fn a_query_can_be_collected_between_any_stages_and_go_on() {
    let (gpu, case, job) = (shared_gpu(), Case::new(random_scene(0)), &Job::default());
    let mut tracer = case.tracer(&gpu, Variant::for_adapter(&gpu));
    let whole = case.pvs(&mut tracer);
    let seen = case.oracle.assert_covers(case.cell, &whole.triangles, 2000, 1);

    let mut run = tracer.start(case.view(), Effort::last(Options::default().resolution), None, true).unwrap();
    let (passed, distant) = (Deadline::after(Some(0.0)), Deadline::after(Some(1e9)));
    let mut sizes = Vec::new();
    let last = loop {
        let mut answer = None;
        let collect = || {
            answer = run.poll(&tracer.resident, passed, job)?;
            Ok(answer.is_some())
        };
        gpu.wait_until(collect).unwrap();
        let (_, pvs) = answer.unwrap();
        assert!(seen.iter().all(|&triangle| pvs.contains(triangle)));
        sizes.push((pvs.triangle_count(), pvs.given_up()));
        if pvs.is_settled() {
            break pvs;
        }
        // One more stage.
        assert!(run.poll(&tracer.resident, distant, job).unwrap().is_none());
    };
    assert_eq!(last.triangles, whole.triangles);
    assert!(sizes.len() > 6 && sizes[0].0 > 2 * whole.triangle_count() && sizes[0].0 == sizes[0].1, "{sizes:?}");
}

#[test]
fn a_spent_budget_keeps_all_and_is_resumed_past_other_queries() {
    let (gpu, (scene, cell), job) = (shared_gpu(), random_scene(0), &Job::default());
    let mut visibility = Visibility::new(scene).unwrap().with_gpu(gpu.clone());
    let options = |budget_ms| Options { backend: Backend::Gpu, budget_ms, ..Options::default() };
    let first = visibility.pvs(cell, &options(Some(0.0))).unwrap();
    assert!(!first.is_settled() && first.given_up() == visibility.scene().triangle_count());
    let whole = visibility.pvs(cell, &options(None)).unwrap();
    let resumed = visibility.pvs_inside(&first, cell, &options(Some(1e9)), job).unwrap();
    assert!(resumed.is_settled() && 2 * whole.triangle_count() < first.triangle_count());
    assert_eq!(resumed.triangles, whole.triangles);
}

/// https://github.com/gfx-rs/wgpu/issues/5000
#[test]
fn answers_that_were_not_written_are_refused() {
    let check = |header: Header| Answer(bytemuck::cast_slice(&[header]).to_vec()).header(7, 3);
    let whole = Header { ticket: 7, stages: 3, queued: 100, finished: 100, ..Header::zeroed() };
    assert!(check(whole).is_ok());
    let faulty = [Header { ticket: 6, ..whole }, Header { stages: 2, ..whole }, Header { finished: 99, ..whole }];
    for header in faulty.into_iter().chain([Header::zeroed()]) {
        assert!(matches!(check(header), Err(Error::Gpu(_))));
    }
}
