// The kernel `sift`: a workgroup tests what is in doubt against the umbrae of a beam. Twin of `rayspace/occludees.rs`.
// A probe keeps what it sees. Any other beam writes a list of its leaks.
//
// That list cannot overflow. It has room for all of the parent's, and a node is opened only while there is room for its
// children too. What there is no room or time for leaks whole.

// A step takes so many nodes and clusters off the stack.
const BATCH = 16u;

// Once the stack has no more than its reserve free, it opens one node a step, which the deepest tree has room for.
const STACK = 240u;
const STACK_RESERVE = 96u;

// The iterations of loops that a workgroup may make before it copies what is left, well under the 65,535 of Mesa 22. They
// are counted as for the fewest lanes, so that the answer is the same with any number.
const FUEL = 56000u;
const FEWEST_LANES = 8u;

// After so many leaks, a node leaks whole if it is no more than so many times as broad as the beam.
const FINE_LEAKS = 128u;
const WHOLE_BREADTH = 4.0;

// A probe keeps all of a cluster that is so full, and so small beside its distance: proving single triangles hidden there
// costs more than drawing them. Of a smooth one it keeps the smooth faces, up to the second size.
const FULL_CLUSTER = 20u;
const SMALL_CLUSTER = 0.01;
const SMALL_SMOOTH_CLUSTER = 0.07;

// A cluster's faces take this many times as long to join as a node's boxes to test.
const CLUSTER_WORK = 4u;

// The triangles of a cluster that leak, and their extent as sortable words.
struct Sifted {
    triangles: atomic<u32>,
    near: atomic<u32>,
    far: atomic<u32>,
    top: atomic<u32>,
    bottom: atomic<u32>,
    leftmost: atomic<u32>,
    rightmost: atomic<u32>,
}

var<workgroup> stack: array<Leak, STACK>;
var<workgroup> batch: array<Leak, BATCH>;
var<workgroup> placed_batch: array<Placed, BATCH>;
var<workgroup> sifted: array<Sifted, BATCH>;
// The triangles of the batch that are to be tested, in any order: each a place in the batch and a bit.
var<workgroup> suspects: array<u32, 32u * BATCH>;
var<workgroup> suspect_count: atomic<u32>;

const DROPPED = 2u;
const STACKED = 0u;
const LEAKED = 1u;

struct Verdict {
    // One of the three above.
    fate: u32,
    leak: Leak,
}

// Places a member of the batch. For a cluster, lists the triangles that are worth a test.
fn unpack(member: u32, leak: Leak) {
    spend(250u);
    let placed = place(Branch(leak.object, leak.child, NONE));
    batch[member] = leak;
    placed_batch[member] = placed;
    if leak.placed == NONE {
        vote(0u, member);
        return;
    }
    atomicStore(&sifted[member].triangles, 0u);
    atomicStore(&sifted[member].near, NONE);
    atomicStore(&sifted[member].far, 0u);
    atomicStore(&sifted[member].top, 0u);
    atomicStore(&sifted[member].bottom, NONE);
    atomicStore(&sifted[member].leftmost, NONE);
    atomicStore(&sifted[member].rightmost, 0u);
    let faces = placed.fronts | placed.backs;
    var wanted = leak.triangles & traits_of(placed).present & (faces | (faces << FACES));
    // Probes write the ledger, so what they read there would depend on timing.
    if stage.kind != PROBE {
        wanted &= ~kept_triangles(leak.placed);
    }
    let extent = cut_box(placed, vec3f(), placed.reach);
    if !shaft_meets(extent) || is_hidden(extent) {
        wanted = 0u;
    }
    for (var index = atomicAdd(&suspect_count, countOneBits(wanted)); wanted != 0u; index++) {
        spend(4u);
        suspects[index] = 32u * member + firstTrailingBit(wanted);
        wanted &= wanted - 1u;
    }
}

fn test_suspect(suspect: u32) {
    let member = suspect / 32u;
    let tested = test_triangle(placed_batch[member], suspect % 32u);
    let extent = tested.extent;
    // Beyond where a probe stopped it has not seen anything.
    let is_unseen = stage.kind == PROBE && distance_to(extent.near, extent.low, extent.high) > outcome.distance;
    if tested.leaks_through && !is_unseen {
        atomicOr(&sifted[member].triangles, 1u << (suspect % 32u));
        atomicMin(&sifted[member].near, sortable(extent.near));
        atomicMax(&sifted[member].far, sortable(extent.far));
        atomicMax(&sifted[member].top, sortable(extent.top));
        atomicMin(&sifted[member].bottom, sortable(extent.bottom));
        atomicMin(&sifted[member].leftmost, sortable(tested.leftmost));
        atomicMax(&sifted[member].rightmost, sortable(tested.rightmost));
    }
}

fn judge_cluster(member: u32) -> Verdict {
    spend(30u);
    var leak = batch[member];
    leak.triangles = atomicLoad(&sifted[member].triangles);
    leak.near = from_sortable(atomicLoad(&sifted[member].near));
    leak.far = from_sortable(atomicLoad(&sifted[member].far));
    leak.top = from_sortable(atomicLoad(&sifted[member].top));
    leak.bottom = from_sortable(atomicLoad(&sifted[member].bottom));
    leak.leftmost = from_sortable(atomicLoad(&sifted[member].leftmost));
    leak.rightmost = from_sortable(atomicLoad(&sifted[member].rightmost));
    return Verdict(select(LEAKED, DROPPED, leak.triangles == 0u), leak);
}

fn judge_child(member: u32, slot: u32, has_many_leaks: bool) -> Verdict {
    spend(60u);
    let box = box_of(placed_batch[member], slot);
    let extent = box.extent;
    var leak = Leak(batch[member].object, box.child, box.triangles, NONE, extent.near, extent.far, extent.top, extent.bottom, -FAR, FAR);
    let is_unreached = distance_to(extent.near, extent.low, extent.high) > outcome.distance;
    var is_wanted = box.is_met && !(is_unreached && stage.kind == PROBE) && !is_hidden(extent);
    if is_wanted && leak.object == NONE && kind_of(box.child) != NODE {
        let object = index_of(box.child) + select(0u, query.objects, kind_of(box.child) == BLOCK);
        leak.child = root_of(object);
        if kind_of(box.child) == LEAF {
            leak.object = object;
            is_wanted = touches(query.parent, first_triangle_of(object), box.triangles);
        }
    }
    var fate = STACKED;
    if !is_wanted {
        fate = DROPPED;
    } else if kind_of(leak.child) == LEAF {
        leak.placed = placed_number(leak.object, leak.child);
        leak.triangles = NONE;
    } else if (is_unreached || has_many_leaks) && box.breadth < WHOLE_BREADTH * width_at(extent.far) {
        fate = LEAKED;
    }
    return Verdict(fate, leak);
}

fn keep_seen(member: u32) {
    let verdict = judge_cluster(member);
    if verdict.fate == DROPPED {
        return;
    }
    let seen = verdict.leak.triangles;
    let traits = traits_of(placed_batch[member]);
    let size = greatest(placed_batch[member].reach);
    var others = 0u;
    if countOneBits(traits.present) > FULL_CLUSTER && size < SMALL_CLUSTER * verdict.leak.near {
        others = NONE;
    } else if ((seen | (seen >> FACES)) & traits.is_smooth) != 0u && size < SMALL_SMOOTH_CLUSTER * verdict.leak.near {
        others = traits.is_smooth | (traits.is_smooth << FACES);
    }
    // After the first round the others are kept only if they still leak, so that no proof is taken back.
    others &= traits.present & ~seen;
    keep(verdict.leak, seen | select(0u, others, stage.round == 0u));
    waive(verdict.leak.placed, select(others, 0u, stage.round == 0u));
}

// The lists of one workgroup, the same in all lanes.
struct Lists {
    // The parent's leaks that have not been stacked.
    next_doubt: u32,
    doubts_end: u32,
    stacked: u32,
    first_leak: u32,
    leaks: u32,
    room: u32,
    // The nodes and clusters looked at, and the nodes that there was no room to open.
    work: u32,
    overflows: u32,
    fuel_used: u32,
}

var<private> lists: Lists;

fn refill_stack() {
    let count = min(lists.doubts_end - lists.next_doubt, BATCH - min(lists.stacked, BATCH));
    for (var index = lane; index < count; index += LANES) {
        stack[lists.stacked + index] = inherited(leaks[lists.next_doubt + index]);
    }
    if lane == 0u {
        atomicStore(&suspect_count, 0u);
    }
    lists.next_doubt += count;
    lists.stacked += count;
    sync();
}

// How many nodes there is room to open, on the stack and among the leaks.
fn nodes_with_room() -> u32 {
    let growth = CHILDREN - 1u;
    let free = STACK - lists.stacked;
    let on_stack = min(free / growth, max(1u, (free - min(free, STACK_RESERVE)) / growth));
    return min(on_stack, (lists.room - lists.leaks - lists.stacked - (lists.doubts_end - lists.next_doubt)) / growth);
}

fn sift_batch() {
    let most_opened = nodes_with_room();
    let members = min(lists.stacked, BATCH);
    lists.stacked -= members;
    for (var member = lane; member < members; member += LANES) {
        unpack(member, stack[lists.stacked + member]);
    }
    close_poll();
    let nodes = votes(0u);
    let triangles = atomicLoad(&suspect_count);
    for (var index = lane; index < triangles; index += LANES) {
        test_suspect(suspects[index]);
    }
    sync();

    // The members that stay whole come first, then the children of the nodes that were highest on the stack.
    let opened = min(size_of(nodes), most_opened);
    let unopened = size_of(nodes) - opened;
    let has_many_leaks = lists.leaks >= FINE_LEAKS;
    let items = members + opened * CHILDREN;
    for (var first = 0u; first < items; first += LANES) {
        let item = first + lane;
        var verdict = Verdict(DROPPED, Leak());
        if item >= members && item < items {
            let member = nth(nodes, unopened + (item - members) / CHILDREN);
            verdict = judge_child(member, (item - members) % CHILDREN, has_many_leaks);
        } else if item < members && !has(nodes, item) {
            verdict = judge_cluster(item);
        } else if item < members && rank_in(nodes, item) < unopened {
            verdict = Verdict(select(STACKED, LEAKED, opened == 0u), batch[item]);
        }
        if verdict.fate == STACKED || (verdict.fate == LEAKED && stage.kind != PROBE) {
            vote(verdict.fate, lane);
        }
        close_poll();
        let to_stack = votes(STACKED);
        let to_list = votes(LEAKED);
        if has(to_stack, lane) {
            stack[lists.stacked + rank_in(to_stack, lane)] = verdict.leak;
        } else if has(to_list, lane) {
            leaks[lists.first_leak + lists.leaks + rank_in(to_list, lane)] = verdict.leak;
        }
        lists.stacked += size_of(to_stack);
        lists.leaks += size_of(to_list);
    }
    for (var member = lane; stage.kind == PROBE && member < members; member += LANES) {
        if !has(nodes, member) {
            keep_seen(member);
        }
    }
    lists.work += members - unopened;
    lists.overflows += select(0u, unopened, opened == 0u);

    // Each pass over the lanes may go through all umbrae, a search of runs and a few short loops.
    let search = 33u - countLeadingZeros(max(query.parent.y, query.unburied.y));
    let passes = (triangles + items + members) / FEWEST_LANES + 3u;
    lists.fuel_used += passes * (outcome.umbrae + search + 8u) + 2u * 33u * BATCH / FEWEST_LANES + 16u;
}

// Makes leaks of all that there was no time to test.
fn leak_the_rest() {
    let rest = lists.stacked + lists.doubts_end - lists.next_doubt;
    for (var index = lane; index < rest; index += LANES) {
        var leak = stack[min(index, STACK - 1u)];
        if index >= lists.stacked {
            leak = inherited(leaks[lists.next_doubt + index - lists.stacked]);
        }
        leaks[lists.first_leak + lists.leaks + index] = leak;
    }
    lists.leaks += rest;
    lists.overflows += u32(rest > 0u);
}

// What the occlusion map shows of the beam. Twin of `rayspace/texel.rs`.
fn write_texel(texel: u32) {
    var horizon = vec2f();
    var latest = 0u;
    for (var index = 0u; index < outcome.umbrae; index++) {
        let umbra = umbrae[index];
        let is_higher = umbra.top.supporting > horizon.x || (umbra.top.supporting == horizon.x && umbra.depth.far < horizon.y);
        if umbra.bottom.supporting <= 0.0 && is_higher {
            horizon = vec2f(umbra.top.supporting, umbra.depth.far);
        }
        latest += u32(umbra.covered_from == FAR);
    }
    answer.words[TEXEL_WORDS * texel] = bitcast<u32>(horizon.x);
    answer.words[TEXEL_WORDS * texel + 1u] = bitcast<u32>(horizon.y);
    answer.words[TEXEL_WORDS * texel + 2u] = latest;
    answer.words[TEXEL_WORDS * texel + 3u] = outcome.merges;
}

// Fills in a traced beam's entry, and lists it if it leaks.
fn write_entry(index: u32, parent: u32) {
    entries[index].beam = beam;
    entries[index].leaks = lists.leaks;
    entries[index].traces = entries[parent].traces + 1u;
    entries[index].texel = entries[parent].texel;
    entries[index].work = outcome.nodes + CLUSTER_WORK * outcome.clusters + lists.work;
    entries[index].distance = outcome.distance;
    entries[index].has_refused_merges = u32(outcome.refused_merges > 0u);
    if lists.leaks > 0u {
        entries[newer() * query.most_beams + atomicAdd(&answer.header.open[newer()], 1u)].listed = index;
    }
    if entries[parent].traces == 0u {
        write_texel(entries[parent].texel);
    }
    atomicAdd(&answer.header.beams, u32(has_eyes(beam)));
    atomicAdd(&answer.header.merges, outcome.merges);
    atomicAdd(&answer.header.refused_merges, outcome.refused_merges);
    atomicAdd(&answer.header.overflows, outcome.overflows + lists.overflows);
}

@compute @workgroup_size(LANES)
fn sift(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local_index: u32) {
    let index = traced_entry(group.x);
    let is_probe = stage.kind == PROBE;
    let parent = select(entries[index].parent, index, is_probe);
    beam = traces[group.x].beam;
    parent_left = entries[parent].beam.left;
    lists.next_doubt = entries[parent].first_leak;
    lists.doubts_end = lists.next_doubt + select(0u, entries[parent].leaks, has_eyes(beam));
    lists.first_leak = entries[index].first_leak;
    lists.room = select(entries[index].room, NONE, is_probe);
    for (var umbra = local_index; umbra < traces[group.x].outcome.umbrae; umbra += LANES) {
        umbrae[umbra] = traces[group.x].umbrae[umbra];
    }
    if local_index == 0u {
        outcome = traces[group.x].outcome;
    }
    join_workgroup(local_index);

    while (lists.stacked > 0u || lists.next_doubt < lists.doubts_end) && lists.fuel_used < FUEL {
        refill_stack();
        sift_batch();
    }
    sync();
    if !is_probe {
        leak_the_rest();
    }
    sync();
    if lane == 0u && is_probe {
        entries[index].probe_clusters = outcome.clusters;
    } else if lane == 0u {
        write_entry(index, parent);
    }
    finish(SIFT);
}
