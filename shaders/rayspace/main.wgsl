// One invocation a beam. A dispatch does a bounded amount of work on each; one that needs more goes on in the next.

// A beam's lists are here throughout, and its counters between dispatches. As private arrays the lists would be
// indexed in memory all the same, and would take lavapipe five times as long to compile.
struct Memory {
    progress: Progress,
    blockers: Blockers,
    umbrae: Umbrae,
    floating: array<Umbra, MOST_UMBRAE>,
    edges: array<Edge, MOST_EDGES>,
    ranges: array<vec4f, MOST_EDGES>,
    queue: array<Queued, LONGEST_QUEUE>,
    waiting: array<Leak, MOST_WAITING>,
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= dispatch.task_count {
        return;
    }
    let task = tasks[id.x];
    beam = task.beam;
    own = task.slot;
    if task.is_resumed != 0u {
        progress = memory[own].progress;
        blockers = memory[own].blockers;
        umbrae = memory[own].umbrae;
    } else {
        begin_trace();
    }
    let leaks = trace(task.index);
    memory[own].progress = progress;
    memory[own].blockers = blockers;
    memory[own].umbrae = umbrae;

    // Mesa 22 silently ends every loop once an invocation has made 65,535 iterations. If so, it ends this one too.
    var laps = 0u;
    for (var rest = dispatch.laps; rest != 0u; rest >>= 1u) {
        laps += rest;
    }
    let horizon = umbrae.horizon;
    let outcome = Outcome(
        progress.leaves,
        progress.front,
        horizon.slopes.x,
        horizon.depth,
        umbrae.count + u32(horizon.depth < FAR),
        umbrae.merges,
        umbrae.refused_merges,
        umbrae.overflows + blockers.overflows,
    );
    answers.receipts[id.x] = Receipt(outcome, u32(is_finished()), leaks, laps, dispatch.ticket);
}
