// The kernels that decide what is worth another round, each with a workgroup for a beam that leaks. Twin of
// `rayspace/worth.rs` and `open.rs`.

// Charges are counted in this fraction of a node's work.
const CHARGE_UNIT = 16.0;

// What any beam costs besides its nodes and clusters, and the most triangles that a node counts as.
const BASE_WORK = 10.0;
const NODE_TRIANGLES = 32u;

// A beam is cut in offset and in direction unless one of them widens it more than so many times as much as the other.
const BOTH_WAYS = 2.0;

// Eyes are cut in height only if they are so many times as tall as the beam is wide.
const TALL = 4.0;

// With no more beams open than this, each is split twice over: the lanes are there, and a round is saved.
const FEW_BEAMS = 32u;

// Distances are added up in so many steps of the beam's reach, since sums of integers do not depend on their order.
const DISTANCE_STEPS = 65536.0;

var<workgroup> group_sum: atomic<u32>;

fn begin_sum(index: u32) {
    if index == 0u {
        atomicStore(&group_sum, 0u);
    }
    join_workgroup(index);
}

// Charges a beam's work to the triangles that leak through it.
@compute @workgroup_size(LANES)
fn charge(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local_index: u32) {
    begin_sum(local_index);
    let index = open_entry(group.x);
    let first = entries[index].first_leak;
    let count = entries[index].leaks;
    for (var number = lane; number < count; number += LANES) {
        spend(15u);
        let leak = struck(leaks[first + number]);
        leaks[first + number].triangles = leak.triangles;
        atomicAdd(&group_sum, select(countOneBits(leak.triangles), min(leak.triangles, NODE_TRIANGLES), leak.placed == NONE));
    }
    sync();
    let share = u32(ceil(CHARGE_UNIT * (f32(entries[index].work) + BASE_WORK) / f32(max(atomicLoad(&group_sum), 1u))));
    for (var number = lane; number < count; number += LANES) {
        let placed = leaks[first + number].placed;
        for (var rest = select(leaks[first + number].triangles, 0u, placed == NONE); rest != 0u; rest &= rest - 1u) {
            spend(8u);
            atomicAdd(&ledger[charge_word(placed, firstTrailingBit(rest))], share);
        }
    }
    finish(CHARGE);
}

// Gives up the triangles that have cost more than they are worth: they are kept, though nobody has seen them.
@compute @workgroup_size(LANES)
fn weigh(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local_index: u32) {
    join_workgroup(local_index);
    let index = open_entry(group.x);
    for (var number = lane; number < entries[index].leaks; number += LANES) {
        let leak = leaks[entries[index].first_leak + number];
        var too_dear = 0u;
        var waived = 0u;
        for (var rest = select(leak.triangles, 0u, leak.placed == NONE); rest != 0u; rest &= rest - 1u) {
            spend(8u);
            let bit = firstTrailingBit(rest);
            let charges = atomicLoad(&ledger[charge_word(leak.placed, bit)]);
            too_dear |= u32(charges >= answer.header.patience && charges < WAIVED) << bit;
            waived |= u32(charges >= WAIVED) << bit;
        }
        if waived != 0u {
            keep(leak, waived);
        }
        if too_dear != 0u {
            atomicAdd(&answer.header.given_up, keep(leak, too_dear));
        }
    }
    finish(WEIGH);
}

fn choose_cuts(entry: Entry, mean_distance: f32) -> Cuts {
    var cuts: Cuts;
    var by_offset = entry.beam.right.start - entry.beam.left.start;
    var by_direction = (entry.beam.right.slope - entry.beam.left.slope) * (entry.beam.front + mean_distance);
    var height = entry.beam.high - entry.beam.low;
    let splits = select(1u, 2u, atomicLoad(&answer.header.open[older()]) <= FEW_BEAMS);
    for (var split = 0u; split < splits && entry.traces > 0u; split++) {
        let is_tall = entry.has_refused_merges != 0u && height > TALL * (by_offset + by_direction);
        let offset = !is_tall && BOTH_WAYS * by_offset > by_direction;
        let direction = !is_tall && BOTH_WAYS * by_direction >= by_offset;
        cuts = Cuts(cuts.offset + u32(offset), cuts.direction + u32(direction), cuts.height + u32(is_tall));
        by_offset *= select(1.0, 0.5, offset);
        by_direction *= select(1.0, 0.5, direction);
        height *= select(1.0, 0.5, is_tall);
    }
    return cuts;
}

// Takes what is kept out of a beam's leaks, and chooses how to split it.
@compute @workgroup_size(LANES)
fn prune(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) local_index: u32) {
    begin_sum(local_index);
    let index = open_entry(group.x);
    let entry = entries[index];
    let reach = max(min(entry.beam.reach, query.farthest), SEAM);
    var count = 0u;
    for (var first = 0u; first < entry.leaks; first += LANES) {
        var leak: Leak;
        if first + lane < entry.leaks {
            spend(40u);
            leak = struck(leaks[entry.first_leak + first + lane]);
        }
        if leak.triangles != 0u {
            vote(0u, lane);
        }
        storageBarrier();
        close_poll();
        let left = votes(0u);
        if leak.triangles != 0u {
            leaks[entry.first_leak + count + rank_in(left, lane)] = leak;
            let distance = clamp(min(leak.near - entry.beam.front, entry.distance), 0.0, reach);
            atomicAdd(&group_sum, u32(distance / reach * DISTANCE_STEPS));
        }
        count += size_of(left);
    }
    storageBarrier();
    sync();
    if lane == 0u {
        spend(100u);
        entries[index].leaks = count;
        entries[index].cuts = choose_cuts(entry, f32(atomicLoad(&group_sum)) / DISTANCE_STEPS * reach / f32(max(count, 1u)));
    }
    finish(PRUNE);
}
