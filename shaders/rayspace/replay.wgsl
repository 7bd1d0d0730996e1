// Replays tapes. A workgroup does one `Run`, and each of its invocations one part of the run's beam. All read the same
// records and share nothing else, so there is no barrier and no workgroup memory.

// What a part remembers between the runs of a long tape.
struct Memory { slot_count: u32, merges: u32, slots: array<Slot, SLOTS> }

@group(0) @binding(0) var<storage, read> runs: array<Run>;
@group(0) @binding(1) var<storage, read> steps: array<Step>;
@group(0) @binding(2) var<storage, read> blockers: array<Blocker>;
@group(0) @binding(3) var<storage, read> edges: array<Edge>;
@group(0) @binding(4) var<storage, read> occludees: array<Occludee>;
@group(0) @binding(5) var<storage, read_write> memories: array<Memory>;
@group(0) @binding(6) var<storage, read_write> results: array<atomic<u32>>;

fn replay(run: Run, lane: u32) {
    var bit = run.first_bit;
    for (var number = run.first_step; number < run.end_step; number++) {
        let next = steps[number];
        if next.most_umbrae > 0u {
            cast_blocker(run.first_blocker + next.record, run.first_edge, lane, next.most_umbrae);
            continue;
        }
        let occludee = occludees[run.first_occludee + next.record];
        if facing(occludee) && let_through(extent_of_triangle(occludee)) {
            atomicOr(&results[run.result + HEAD + bit / 32u], 1u << (bit % 32u));
        }
        bit++;
    }
}

// Writes a `Summary` from this word on.
fn summarise(word: u32) {
    var horizon = vec2f(0.0, FAR);
    var held = 0u;
    for (var slot = 0u; slot < slot_count; slot++) {
        let umbra = slots[slot].umbra;
        let is_higher = umbra.top.supporting > horizon.x || (umbra.top.supporting == horizon.x && umbra.depth.far < horizon.y);
        if umbra.bottom.supporting <= 0.0 && is_higher {
            horizon = vec2f(umbra.top.supporting, umbra.depth.far);
        }
        held += u32(slots[slot].until >= FAR);
    }
    atomicStore(&results[word], bitcast<u32>(horizon.x));
    atomicStore(&results[word + 1u], bitcast<u32>(horizon.y));
    atomicStore(&results[word + 2u], held);
    atomicStore(&results[word + 3u], merges);
}

@compute @workgroup_size(PARTS)
fn main(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) number: u32) {
    let run = runs[group.x];
    let memory = run.memory * PARTS + number;
    if between(run, number) {
        mode = run.mode;
        world_floor = run.floor;
        if (run.flags & RESUMES) != 0u {
            slot_count = memories[memory].slot_count;
            merges = memories[memory].merges;
            for (var slot = 0u; slot < slot_count; slot++) {
                slots[slot] = memories[memory].slots[slot];
            }
        }
        replay(run, select(run.lane, number, (run.flags & SUMMARISES) != 0u));
        if (run.flags & PAUSES) != 0u {
            memories[memory].slot_count = slot_count;
            memories[memory].merges = merges;
            for (var slot = 0u; slot < slot_count; slot++) {
                memories[memory].slots[slot] = slots[slot];
            }
        } else {
            atomicAdd(&results[run.result + MERGES], merges);
            if (run.flags & SUMMARISES) != 0u {
                summarise(run.result + HEAD + number * SUMMARY_WORDS);
            }
        }
    }
    // The receipt is a loop that no compiler can unroll. A driver that has cut loops short cuts this one too.
    for (var turn = 0u; turn < run.receipt; turn++) {
        atomicAdd(&results[run.result + RECEIPTS], 1u);
    }
}
