// The kernel `gather`: a workgroup takes a beam through the index from near to far, and finds the umbrae of all that it
// meets. Twin of `rayspace/occluders.rs`. Leaving out any occluder is safe, so it may stop after any step.

// The slots of the queue. When few are free its farther half is dropped, and is found again from the root later.
const QUEUE = 88u;
const FEW_FREE = 16u;

// A step opens so many of the nearest nodes.
const NODES_PER_STEP = 4u;

// Bounds the steps that a beam takes for each cluster that it is allowed.
const STEPS_PER_CLUSTER = 2u;

// A probe may meet so many clusters. A beam may meet some for each split, and some for each that its parent's probe met.
const PROBE_CLUSTERS = 2048u;
const CLUSTERS_PER_SPLIT = 32u;
const CLUSTERS_PER_PROBED = 4u;

// An object with more triangles than this that is narrower than the beam would cost much, and block nothing.
const PLAIN_TRIANGLES = 32u;

struct Queued {
    branch: Branch,
    distance: f32,
    near: f32,
    low: f32,
    high: f32,
    top: f32,
    bottom: f32,
}

var<workgroup> queue: array<Queued, QUEUE>;

// The keys of the nearest nodes, then of the nearest clusters and one more, each in order. Last, the farthest key inverted.
const FIRST_CLUSTER_KEY = NODES_PER_STEP;
const FARTHEST_KEY = FIRST_CLUSTER_KEY + CLUSTERS_PER_STEP + 1u;
var<workgroup> nearest: array<atomic<u32>, FARTHEST_KEY + 1u>;

var<workgroup> is_cut_off: atomic<u32>;

// The same in all lanes: the slots of the queue in use, and the distances that it is for.
var<private> queued: Mask;
var<private> window_start: f32 = -FAR;
var<private> window_end: f32 = FAR;

// A key sorts by distance, and ends in a slot of the queue.
fn distance_of(key: u32) -> f32 {
    return select(from_sortable(key & ~127u), FAR, key == NONE);
}

fn key_at(index: u32) -> u32 {
    return atomicLoad(&nearest[index]);
}

fn queue_root() {
    if lane == 0u {
        queue[0] = Queued(Branch(NONE, 0u, NONE), -FAR, -FAR, -FAR, FAR, FAR, -FAR);
    }
    queued = only(0u);
}

// Drops what is beyond the window or hidden, and finds the nearest of the rest.
fn sort_queue(has_new_umbrae: bool) {
    sync();
    for (var index = lane; index <= FARTHEST_KEY; index += LANES) {
        atomicStore(&nearest[index], NONE);
    }
    sync();
    let count = size_of(queued);
    for (var rank = lane; rank < count; rank += LANES) {
        spend(70u);
        let slot = nth(queued, rank);
        let item = queue[slot];
        if item.distance > window_end || (has_new_umbrae && is_hidden(Extent(item.near, FAR, item.low, item.high, item.top, item.bottom))) {
            vote(0u, slot);
            continue;
        }
        var key = (sortable(item.distance) & ~127u) | slot;
        atomicMin(&nearest[FARTHEST_KEY], ~key);
        // Each place keeps the lesser key and hands the greater on, which sorts them in whatever order lanes come.
        let places = select(vec2u(FIRST_CLUSTER_KEY, FARTHEST_KEY), vec2u(0u, NODES_PER_STEP), kind_of(item.branch.child) == NODE);
        for (var index = places.x; index < places.y && key != NONE; index++) {
            key = max(key, atomicMin(&nearest[index], key));
        }
    }
    close_poll();
    queued &= ~votes(0u);
}

// A child of a queued node. Its `child` is `NONE` if the beam has no use for it.
fn child_to_queue(parent: Queued, slot: u32) -> Queued {
    spend(150u);
    let box = box_of(place(parent.branch), slot);
    let extent = box.extent;
    let distance = max(parent.distance, distance_to(extent.near, extent.low, extent.high));
    var branch = Branch(parent.branch.object, box.child, parent.branch.outline);
    var is_wanted = box.is_met && distance <= window_end && distance_to(extent.far, extent.high, extent.low) > window_start;
    if is_wanted && branch.object == NONE && kind_of(box.child) != NODE {
        let object = index_of(box.child) + select(0u, query.objects, kind_of(box.child) == BLOCK);
        if kind_of(box.child) == LEAF {
            let is_detail = box.triangles > PLAIN_TRIANGLES && box.breadth < width_at(extent.near);
            is_wanted = !is_detail && touches(query.occluders, object, 1u);
            branch = stand_in_for(object, width_at(extent.near));
        } else if query.occluders.x == NONE {
            branch = Branch(object, LEAF << 30u, NONE);
        } else {
            branch.child = root_of(object);
        }
    }
    is_wanted = is_wanted && (kind_of(branch.child) == NODE || distance > window_start) && !is_hidden(extent);
    branch.child = select(NONE, branch.child, is_wanted);
    return Queued(branch, distance, extent.near, extent.low, extent.high, extent.top, extent.bottom);
}

// Queues the children of the `count` nearest nodes.
fn open_nodes(count: u32) {
    // The parents' slots are read until the end.
    let free = ~queued & below(QUEUE);
    var added = 0u;
    for (var first = 0u; first < count * CHILDREN; first += LANES) {
        let item = first + lane;
        var child: Queued;
        if item < count * CHILDREN {
            child = child_to_queue(queue[key_at(item / CHILDREN) % 128u], item % CHILDREN);
            if child.branch.child != NONE {
                vote(0u, lane);
            }
        }
        close_poll();
        let wanted = votes(0u);
        let rank = added + rank_in(wanted, lane);
        if has(wanted, lane) && rank < size_of(free) {
            queue[nth(free, rank)] = child;
        }
        added += size_of(wanted);
        if is_last_turn(first, count * CHILDREN) {
            break;
        }
    }
    for (var index = 0u; index < count; index++) {
        queued &= ~only(key_at(index) % 128u);
    }
    queued |= free & select(Mask(NONE), below(nth(free, added)), added < size_of(free));
    if lane == 0u {
        outcome.nodes += count;
        outcome.overflows += u32(added > size_of(free));
    }
}

// Opens nodes until the nearest things in the queue are clusters. Returns the steps that it took.
fn find_clusters(has_new_umbrae: bool, most_steps: u32) -> u32 {
    var steps = 0u;
    loop {
        sort_queue(has_new_umbrae && steps == 0u);
        let free = QUEUE - size_of(queued);
        // A crowded queue is better emptied than filled.
        let horizon = key_at(FIRST_CLUSTER_KEY + select(CLUSTERS_PER_STEP - 1u, 0u, free < 2u * FEW_FREE));
        var count = 0u;
        while count < clamp(free / CHILDREN, 1u, NODES_PER_STEP) && key_at(count) < horizon {
            count++;
        }
        let has_ended = is_empty(queued) && window_end == FAR;
        if has_ended || steps >= most_steps || (count == 0u && !is_empty(queued)) {
            break;
        }
        steps++;
        if count > 0u && free < FEW_FREE {
            let closest = distance_of(min(key_at(0u), key_at(FIRST_CLUSTER_KEY)) | 127u);
            let middle = (closest + distance_of(~key_at(FARTHEST_KEY))) / 2.0;
            window_end = min(window_end, max(middle, max(closest, 0.0) * 1.001 + SEAM));
        }
        if count > 0u {
            open_nodes(count);
        } else {
            window_start = window_end;
            window_end = FAR;
            queue_root();
        }
    }
    return steps;
}

// Hands the umbrae on to `sift`, if no lane's loops have been cut off.
fn publish(group: u32, distance: f32, has_new_umbrae: bool) {
    if !loops_still_run() {
        atomicStore(&is_cut_off, 1u);
    }
    sync();
    if atomicLoad(&is_cut_off) == 0u {
        for (var index = lane; has_new_umbrae && index < outcome.umbrae; index += LANES) {
            traces[group].umbrae[index] = umbrae[index];
        }
        if !loops_still_run() {
            atomicStore(&is_cut_off, 1u);
        }
    }
    sync();
    if lane == 0u && atomicLoad(&is_cut_off) == 0u {
        outcome.distance = distance;
        traces[group].outcome = outcome;
    }
}

// Sets the beam up, and returns how many clusters it may meet.
fn begin_trace(group: u32) -> u32 {
    let index = traced_entry(group);
    let parent = select(entries[index].parent, index, stage.kind == PROBE);
    var most_clusters = PROBE_CLUSTERS;
    if stage.kind == PROBE {
        beam = probe_of(entries[index].beam, entries[index].traces, index + stage.round);
    } else {
        beam = part_of(entries[parent].beam, entries[parent].cuts, entries[index].part);
        most_clusters = CLUSTERS_PER_SPLIT * (1u + entries[parent].traces) + CLUSTERS_PER_PROBED * entries[parent].probe_clusters;
    }
    aim_at_doubts(parent);
    // From here on the trace is correct at every moment, so the workgroup counts as finished.
    if lane == 0u {
        outcome = Outcome();
        traces[group].beam = beam;
        traces[group].outcome = Outcome();
        atomicStore(&is_cut_off, 0u);
        atomicAdd(&answer.header.finished, 1u);
    }
    return select(0u, min(most_clusters, PROBE_CLUSTERS), has_eyes(beam));
}

@compute @workgroup_size(LANES)
fn gather(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) index: u32) {
    if index == 0u {
        clear_leaked();
    }
    join_workgroup(index);
    let most_clusters = begin_trace(group.x);
    queue_root();
    let most_steps = STEPS_PER_CLUSTER * most_clusters;
    var steps = 0u;
    var clusters = 0u;
    var crowding = ROOMY;
    var has_new_umbrae = false;
    while most_clusters > 0u {
        steps += 1u + find_clusters(has_new_umbrae, most_steps - min(steps, most_steps));
        let reached = min(distance_of(min(key_at(0u), key_at(FIRST_CLUSTER_KEY))), window_end);
        let is_last = reached == FAR || clusters >= most_clusters || steps > most_steps;
        var offered = 0u;
        while !is_last && offered < CLUSTERS_PER_STEP && key_at(FIRST_CLUSTER_KEY + offered) < key_at(0u) {
            offered++;
        }
        if lane < offered {
            spend(150u);
            surveyed[lane] = place(queue[key_at(FIRST_CLUSTER_KEY + lane) % 128u].branch);
        }
        // Edges are passed before the step's own are added, so a blocker's umbrae are known before an overlap deepens it.
        let newly_passed = pass_edges(select(reached, FAR, is_last));
        let taken = survey(offered);
        for (var cluster = 0u; cluster < taken.clusters; cluster++) {
            queued &= ~only(key_at(FIRST_CLUSTER_KEY + cluster) % 128u);
        }
        clusters += taken.clusters;
        crowding = select(ROOMY, crowding + 1u, taken.clusters == 0u && offered > 0u);
        join_edges(taken.added | newly_passed);
        let count = report_umbrae(reached, crowding);
        has_new_umbrae = count > 0u;
        sync();
        if lane == 0u {
            add_found(min(count, MOST_FOUND));
            outcome.clusters = clusters;
            outcome.overflows += u32(count > MOST_FOUND) + u32(crowding != ROOMY);
        }
        publish(group.x, reached, has_new_umbrae);
        if is_last {
            break;
        }
    }
    account(GATHER);
}
