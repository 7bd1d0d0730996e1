// The kernels that keep the queues: they size each stage's dispatches, lay out each generation, and gather the answer.

// The work that a triangle is worth over all rounds, in nodes tested, where `USUAL_SEEN` triangles are seen. A card has
// lanes to spare, so this is generous, and does not follow how much is in doubt. `rayspace/worth.rs` explains the rest.
const PATIENCE = 320.0;
const USUAL_SEEN = 1000.0;
const CROWDING = 0.65;
const FEW_SEEN = 100.0;

// Once this many triangles are given up for each one seen, as in foliage, the answer is becoming of little use. Patience
// then grows in step with them, up to so many times, which bounds the work where no proof is to be had.
const TOO_LOOSE = 0.5;
const MOST_URGENCY = 4.0;

// The most leaks of one beam, which bounds the loops over them.
const LONGEST_LIST = 4096u;

// Splitting may fill this many quarters of the room for leaks. The rest is for the nodes that beams open.
const QUARTERS_FOR_SPLITS = 3u;

// Starts a stage: queues a workgroup for each beam of its slice.
@compute @workgroup_size(1)
fn begin() {
    let beams = select(atomicLoad(&answer.header.open[older()]), answer.header.entries[newer()], stage.kind == TRACE);
    let size = max((beams + stage.slices - 1u) / stage.slices, stage.least_slice);
    let first = min(stage.slice * size, beams);
    let count = min(size, beams - first);
    workgroups = array(count, 1u, 1u);
    answer.header.first = first;
    answer.header.stages++;
    answer.header.queued += count * stage.dispatches + u32(stage.kind == PLAN) + select(0u, COLLECTORS, stage.kind == COLLECT);
    answer.header.ticket = query.ticket;
    atomicStore(&answer.header.doubts, 0u);

    let given_up = atomicLoad(&answer.header.given_up);
    let seen = f32(query.presumed + atomicLoad(&answer.header.kept) - given_up) + FEW_SEEN;
    let urgency = clamp(f32(given_up) / (TOO_LOOSE * seen), 1.0, MOST_URGENCY);
    let worth = query.patience * PATIENCE * pow(USUAL_SEEN / seen, CROWDING) * urgency;
    answer.header.patience = select(u32(min(CHARGE_UNIT * worth, 1e9)) + 1u, 0u, stage.kind == GIVE_UP);
    for (var kernel = 0u; COUNTS_WORK && kernel < KERNELS; kernel++) {
        answer.header.chain += atomicExchange(&answer.header.longest[kernel], 0u);
    }
}

// What some beams need in the next generation: entries and leaks as they are, and more of each if they are split.
struct Needs {
    whole: vec2u,
    more: vec2u,
}

var<workgroup> needs_so_far: array<Needs, LANES>;
var<workgroup> granted: array<atomic<u32>, 2>;

fn needs_of(index: u32) -> Needs {
    spend(15u);
    let count = entries[index].leaks;
    let whole = vec2u(u32(count > 0u), count);
    return Needs(whole, whole * (count_parts(entries[index].cuts) - 1u));
}

fn sum_of(a: Needs, b: Needs) -> Needs {
    return Needs(a.whole + b.whole, a.more + b.more);
}

// Gives each part of each beam an entry, and room for its leaks. Once a queue is full, the beams that follow go on
// unsplit with all their leaks, for which there is always room.
@compute @workgroup_size(LANES)
fn plan(@builtin(local_invocation_index) local_index: u32) {
    if local_index < 2u {
        atomicStore(&granted[local_index], 0u);
    }
    join_workgroup(local_index);
    let count = answer.header.entries[older()];
    let each = (count + LANES - 1u) / LANES;
    let first = older() * query.most_beams + min(lane * each, count);
    let end = older() * query.most_beams + min(lane * each + each, count);
    var own: Needs;
    for (var index = first; index < end; index++) {
        own = sum_of(own, needs_of(index));
    }
    needs_so_far[lane] = own;
    sync();
    var before: Needs;
    var whole = vec2u();
    for (var other = 0u; other < LANES; other++) {
        spend(6u);
        whole += needs_so_far[other].whole;
        if other < lane {
            before = sum_of(before, needs_so_far[other]);
        }
    }

    let room = vec2u(query.most_beams, query.most_leaks / 4u * QUARTERS_FOR_SPLITS);
    let room_for_more = room - min(room, whole);
    var wanted = before.more;
    var fitting = vec2u();
    for (var index = first; index < end; index++) {
        wanted += needs_of(index).more;
        fitting = select(fitting, wanted, all(wanted <= room_for_more));
    }
    atomicMax(&granted[0], fitting.x);
    atomicMax(&granted[1], fitting.y);
    sync();
    let more = vec2u(atomicLoad(&granted[0]), atomicLoad(&granted[1]));
    let total = whole + more;
    let spare = (query.most_leaks - total.y) / max(total.x, 1u);

    var unsplit = 0u;
    for (var index = first; index < end; index++) {
        let needs = needs_of(index);
        let start = before.whole + min(before.more, more);
        before = sum_of(before, needs);
        let is_split = all(before.more <= more);
        if !is_split {
            entries[index].cuts = Cuts();
            unsplit += u32(needs.more.x > 0u);
        }
        for (var part = 0u; part < needs.whole.x + select(0u, needs.more.x, is_split); part++) {
            spend(10u);
            let child = newer() * query.most_beams + start.x + part;
            entries[child].parent = index;
            entries[child].part = part;
            entries[child].first_leak = newer() * query.most_leaks + start.y + part * needs.whole.y + (start.x + part) * spare;
            entries[child].room = min(needs.whole.y + spare, LONGEST_LIST);
        }
    }
    atomicAdd(&answer.header.overflows, unsplit);
    if lane == 0u {
        answer.header.entries[newer()] = total.x;
        answer.header.busiest = max(answer.header.busiest, total.x);
        atomicStore(&answer.header.open[newer()], 0u);
    }
    finish(LAY_OUT);
}

// Appends a beam's leaks to the answer. They stay where they are too, so the work can go on.
@compute @workgroup_size(LANES)
fn report(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local_index: u32) {
    join_workgroup(local_index);
    let index = open_entry(group.x);
    for (var number = lane; number < entries[index].leaks; number += LANES) {
        let leak = struck(leaks[entries[index].first_leak + number]);
        if leak.triangles != 0u {
            write_piece(atomicLoad(&answer.header.clusters) + atomicAdd(&answer.header.doubts, 1u), leak);
        }
    }
    finish(REPORT);
}

// Copies the kept triangles from the ledger into the answer's pieces.
@compute @workgroup_size(LANES)
fn collect(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) local_index: u32) {
    join_workgroup(local_index);
    let count = min(atomicLoad(&answer.header.clusters), query.most_pieces);
    for (var piece = id.x; piece < count; piece += COLLECTORS * LANES) {
        let word = piece_word(piece);
        answer.words[word + 2u] = kept_triangles(placed_number(answer.words[word], answer.words[word + 1u]));
    }
    finish(REPORT);
}
