//! `viewcell doctor`: each graphics adapter against the CPU, on generated scenes.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;

use super::bench::detailed::rooms;
use super::output::{stream_line, with_progress};
use crate::gpu::Gpu;
use crate::visibility::Prepared;
use crate::visibility::proof::{Comparison, prove};
use crate::{Error, Job, Options, Result, Scene, Viewcell};

/// Small enough for a software adapter to take seconds.
const CITY_TRIANGLES: u32 = 200_000;
const CLUTTER_TRIANGLES: u32 = 30_000;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    version: &'static str,
    system: String,
    threads: usize,
    adapters: Vec<Adapter>,
}

#[derive(Serialize)]
struct Adapter {
    name: String,
    driver: String,
    agrees: bool,
    /// The CPU backend's time over its own, on all scenes together.
    speed: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    fault: Option<String>,
    scenes: Vec<Outcome>,
}

#[derive(Serialize)]
struct Outcome {
    scene: &'static str,
    /// Triangles that a ray sees and the adapter has culled.
    missed: usize,
    cpu_triangles: u32,
    gpu_triangles: u32,
    cpu_ms: f64,
    gpu_ms: f64,
}

type Case = (&'static str, Arc<Prepared>, Viewcell);

pub(super) fn run(args: Args) -> Result<()> {
    let adapters = with_progress(|job| {
        let (cases, adapters) = (cases(job)?, Gpu::adapters(wgpu::Backends::all()));
        job.begin("trying the adapters", adapters.len() * cases.len());
        Ok::<_, Error>(adapters.into_iter().map(|adapter| Adapter::tried(adapter, &cases, job)).collect())
    })?;
    let system = format!("{} on {}", std::env::consts::OS, std::env::consts::ARCH);
    let report = Report { version: env!("CARGO_PKG_VERSION"), system, threads: rayon::current_num_threads(), adapters };
    if args.json { stream_line(serde_json::to_string(&report).expect("plain data")) } else { stream_line(&report) }?;
    match report.adapters.iter().find(|it| !it.agrees) {
        Some(adapter) => Err(Error::gpu(format_args!("{} does not agree with the CPU", adapter.name))),
        None => Ok(()),
    }
}

fn cases(job: &Job) -> Result<Vec<Case>> {
    let street = Viewcell::new([-1.5, 1.0, -1.5], [1.5, 3.0, 1.5])?;
    let scenes = [
        ("city", (Scene::city(CITY_TRIANGLES, 1), street)),
        ("rooms", rooms()?),
        ("clutter", (Scene::boxes(CLUTTER_TRIANGLES, 1), street)),
    ];
    scenes
        .into_iter()
        .map(|(name, (scene, cell))| Ok((name, Arc::new(Prepared::new(Arc::new(scene), job)?), cell)))
        .collect()
}

impl Adapter {
    fn tried(adapter: wgpu::Adapter, cases: &[Case], job: &Job) -> Self {
        let (info, mut scenes) = (adapter.get_info(), Vec::new());
        let mut name = info.name;
        let outcome = Gpu::on(adapter, "doctor").and_then(|gpu| {
            name = gpu.name();
            for (scene, prepared, cell) in cases {
                let Comparison { missed, kept: [cpu_triangles, gpu_triangles], times } =
                    Comparison::of(prepared, &gpu, *cell, &Options::default())?;
                let [cpu_ms, gpu_ms] = times.map(|time: Duration| time.as_secs_f64() * 1e3);
                scenes.push(Outcome { scene, missed, cpu_triangles, gpu_triangles, cpu_ms, gpu_ms });
                job.advance(1);
            }
            prove(&gpu)
        });
        let [cpu_ms, gpu_ms] = scenes.iter().fold([0.0; 2], |[cpu, gpu], it| [cpu + it.cpu_ms, gpu + it.gpu_ms]);
        Self {
            name,
            driver: format!("{} {}", info.driver, info.driver_info).trim().to_owned(),
            agrees: outcome.is_ok() && scenes.iter().all(|it| it.missed == 0),
            speed: if scenes.is_empty() { 0.0 } else { cpu_ms / gpu_ms },
            fault: outcome.err().map(|error| error.to_string()),
            scenes,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "viewcell {}, {}, {} threads", self.version, self.system, self.threads)?;
        if self.adapters.is_empty() {
            write!(out, "\n\nNo graphics adapter can compute, so the CPU does all the work.")?;
        }
        for Adapter { name, driver, agrees, speed, fault, scenes } in &self.adapters {
            let verdict = if *agrees { "agrees" } else { "DOES NOT AGREE" };
            write!(
                out,
                "\n\n{name}, driver {driver}\n  It {verdict} with the CPU and the rays, at {speed:.2} times the CPU's speed."
            )?;
            for Outcome { scene, missed, cpu_triangles, gpu_triangles, cpu_ms, gpu_ms } in scenes {
                write!(out, "\n  {scene:<8} {gpu_triangles} triangles in {gpu_ms:.1} ms, {missed} missed")?;
                write!(out, " (CPU: {cpu_triangles} in {cpu_ms:.1} ms)")?;
            }
            fault.iter().try_for_each(|fault| write!(out, "\n  {fault}"))?;
        }
        Ok(())
    }
}
