// One invocation a beam. A dispatch does a bounded amount of work on each; a beam that needs more is paused in memory.

struct Paused {
    progress: Progress,
    blockers: Blockers,
    umbrae: Umbrae,
    floating: array<Umbra, MOST_UMBRAE>,
    edges: array<Edge, MOST_EDGES>,
    ranges: array<vec4f, MOST_EDGES>,
    queue: array<Queued, LONGEST_QUEUE>,
    waiting: array<Leak, MOST_WAITING>,
}

fn pause(slot: u32) {
    paused[slot].progress = progress;
    paused[slot].blockers = blockers;
    paused[slot].umbrae = umbrae;
    for (var index = 0u; index < umbrae.count; index++) {
        paused[slot].floating[index] = floating[index];
    }
    for (var live = blockers.live; live != 0u;) {
        let index = take(&live);
        paused[slot].edges[index] = edges[index];
        paused[slot].ranges[index] = ranges[index];
    }
    for (var index = 0u; index < progress.queued; index++) {
        paused[slot].queue[index] = queue[index];
    }
    for (var index = 0u; index < progress.waiting; index++) {
        paused[slot].waiting[index] = waiting[index];
    }
}

fn resume(slot: u32) {
    progress = paused[slot].progress;
    blockers = paused[slot].blockers;
    umbrae = paused[slot].umbrae;
    for (var index = 0u; index < umbrae.count; index++) {
        floating[index] = paused[slot].floating[index];
    }
    for (var live = blockers.live; live != 0u;) {
        let index = take(&live);
        edges[index] = paused[slot].edges[index];
        ranges[index] = paused[slot].ranges[index];
    }
    for (var index = 0u; index < progress.queued; index++) {
        queue[index] = paused[slot].queue[index];
    }
    for (var index = 0u; index < progress.waiting; index++) {
        waiting[index] = paused[slot].waiting[index];
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
    if id.x >= dispatch.task_count {
        return;
    }
    let task = tasks[id.x];
    beam = task.beam;
    if task.is_resumed != 0u {
        resume(task.slot);
    } else {
        begin_trace();
    }
    let leaks = trace(task.index);
    let is_finished = progress.front == FAR;
    if !is_finished {
        pause(task.slot);
    }

    // Mesa 22 silently ends every loop once an invocation has made 65,535 iterations. If so, it ends this one too.
    var laps = 0u;
    for (var rest = dispatch.laps; rest != 0u; rest >>= 1u) {
        laps += rest;
    }
    let horizon = umbrae.horizon;
    let outcome = Outcome(
        horizon.slopes.x,
        horizon.depth,
        umbrae.count + u32(horizon.depth < FAR),
        umbrae.merges,
        umbrae.refused_merges,
        umbrae.overflows + blockers.overflows,
    );
    answers.receipts[id.x] = Receipt(outcome, u32(is_finished), leaks, laps, dispatch.ticket);
}
