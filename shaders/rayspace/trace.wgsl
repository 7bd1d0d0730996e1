// Takes the beam through the tree from near to far. Twin of `rayspace/trace.rs`.

struct Queued {
    child: u32,
    near: f32,
    far: f32,
    top: f32,
    bottom: f32,
}

// The CPU keeps these in local variables.
struct Progress {
    queued: u32,
    waiting: u32,
    leaves: u32,
    front: f32,
    margin: f32,
}

var<private> progress: Progress;

fn begin_trace() {
    umbrae.horizon = NO_UMBRA;
    memory[own].queue[0] = Queued(0u, 0.0, FAR, FAR, -FAR);
    progress = Progress(1u, 0u, 0u, 0.0, new_slabs().margin);
}

fn is_finished() -> bool {
    return progress.front == FAR || progress.leaves >= beam.most_leaves;
}

// Traces until the beam ends, or has used up its work or its room for leaks. Returns how many leaks it wrote.
fn trace(index: u32) -> u32 {
    let slabs = new_slabs();
    var leaks = 0u;
    while !is_finished() && work < dispatch.allowance && leaks + MOST_WAITING <= LEAKS_PER_TASK {
        var met = Queued();
        while progress.queued > 0u && met.child == 0u && work < dispatch.allowance {
            // Hidden boxes are skipped in a loop of their own, which is much shorter than opening a node.
            var next = Queued();
            var is_hidden = true;
            while progress.queued > 0u && is_hidden {
                progress.queued--;
                next = memory[own].queue[progress.queued];
                is_hidden = hide(next.near, next.top, next.bottom);
            }
            if !is_hidden && (next.child & LEAF) != 0u {
                met = next;
            } else if !is_hidden {
                open_node(next.child, slabs);
            }
        }
        if met.child == 0u && progress.queued > 0u {
            break;
        }
        let is_sorted = progress.queued < SORTED_QUEUE;
        var untested_from = progress.front;
        if met.child != 0u {
            work++;
            let leaf = place(met.child & ~LEAF);
            progress.leaves += u32((leaf.sides & LOW_HALF) != 0u);
            let triangles = survey(leaf, leaf.triangles & wanted(met.child & ~LEAF), met.far);
            progress.margin = max(progress.margin, leaf.margin);
            if is_sorted && progress.waiting == 0u {
                untested_from = met.near;
            }
            if triangles != 0u {
                memory[own].waiting[progress.waiting] = Leak(index, met.child & ~LEAF, triangles, 0u, 0.0, met.far, 0.0, 0.0);
                progress.waiting++;
            }
        }
        if progress.queued == 0u {
            progress.front = FAR;
        } else if is_sorted {
            progress.front = memory[own].queue[progress.queued - 1u].near;
        }
        advance(progress.front, progress.margin);
        while blockers.unreported != 0u {
            let umbra = next_umbra();
            if umbra.depth < FAR {
                add_umbra(umbra, untested_from);
            }
        }
        leaks += test_waiting();
    }
    return leaks;
}

fn open_node(index: u32, slabs: Slabs) {
    work++;
    let boxes = boxes_of(index, slabs);
    let children = node_row(index, 6u);
    let sorted_from = select(progress.queued, 0u, progress.queued < SORTED_QUEUE);
    for (var slots = boxes.met & bitmask(children != vec4u(0u)) & ~hidden_children(index); slots != 0u;) {
        let slot = take(&slots);
        let near = lane_of(boxes.near, slot);
        let bottom = lane_of(boxes.bottom, slot);
        var at = progress.queued;
        progress.queued++;
        for (; at > sorted_from; at--) {
            let other = memory[own].queue[at - 1u];
            if other.near > near || (other.near == near && other.bottom >= bottom) {
                break;
            }
            memory[own].queue[at] = other;
        }
        memory[own].queue[at] = Queued(children[slot], near, lane_of(boxes.far, slot), lane_of(boxes.top, slot), bottom);
    }
}

// Tests the leaks that are due, and writes out those that are final. Returns their number.
fn test_waiting() -> u32 {
    let is_full = progress.waiting == MOST_WAITING;
    var kept = 0u;
    var written = 0u;
    for (var index = 0u; index < progress.waiting; index++) {
        var leak = memory[own].waiting[index];
        let is_evicted = is_full && index == 0u;
        if leak.reached <= progress.front || is_evicted {
            leak = test(leak);
        }
        if leak.triangles == 0u {
            continue;
        }
        if leak.reached <= progress.front || is_evicted {
            answers.leaks[atomicAdd(&answers.leak_count, 1u)] = leak;
            written++;
        } else {
            memory[own].waiting[kept] = leak;
            kept++;
        }
    }
    progress.waiting = kept;
    return written;
}

fn test(untested: Leak) -> Leak {
    let leaf = place(untested.leaf);
    var leak = Leak(untested.beam, untested.leaf, untested.triangles, untested.certain, 0.0, 0.0, -FAR, FAR);
    let open = leak.triangles & ~leak.certain;
    let pairs = select(0u, open & (open >> FACES_PER_CLUSTER), 2.0 * width_at(untested.far) > leaf.reach);
    for (var bits = open & ~(pairs << FACES_PER_CLUSTER); bits != 0u;) {
        work++;
        let bit = take(&bits);
        let extent = extent_of(leaf, bit, has(pairs, bit));
        let triangles = (1u | (u32(has(pairs, bit)) << FACES_PER_CLUSTER)) << bit;
        if extent.near == FAR || hide(extent.near, extent.top, extent.bottom) {
            leak.triangles &= ~triangles;
        } else if extent.near <= cut_at(leaf.margin) {
            leak.certain |= triangles;
        } else {
            leak.reached = max(leak.reached, extent.near);
            leak.far = max(leak.far, extent.far);
            leak.top = max(leak.top, extent.top);
            leak.bottom = min(leak.bottom, extent.bottom);
        }
    }
    return leak;
}

fn wanted(leaf: u32) -> u32 {
    var first = beam.first_target;
    for (var count = beam.target_count; count > 1u; count -= count / 2u) {
        first += select(0u, count / 2u, targets[first + count / 2u].leaf <= leaf);
    }
    let found = targets[first];
    let listed = select(0u, found.triangles, beam.target_count > 0u && found.leaf == leaf);
    return select(listed, ~listed, dispatch.is_inverted != 0u);
}
