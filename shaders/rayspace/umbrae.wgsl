// What a beam remembers of its occluders. Twin of `rayspace/umbrae.rs`. Any lane tests, and the first one merges.

// An umbra is not extended to the ground if that would put it this many times farther away.
const LONGEST_GROUNDING = 4.0;

// The umbrae that one step can add.
const MOST_FOUND = 16u;

var<workgroup> umbrae: array<Umbra, MOST_UMBRAE>;
var<workgroup> found: array<Umbra, MOST_FOUND>;
var<workgroup> outcome: Outcome;

fn is_hidden(extent: Extent) -> bool {
    var hidden = false;
    for (var left = outcome.umbrae; left > 0u && !hidden; left--) {
        spend(12u);
        let umbra = umbrae[left - 1u];
        let is_beyond = extent.near > umbra.depth.far || extent.low > umbra.depth.high || extent.high < umbra.depth.low;
        hidden = is_beyond && extent.top <= umbra.top.supporting && extent.bottom >= umbra.bottom.supporting;
    }
    return hidden;
}

fn is_within(a: Depth, b: Depth) -> bool {
    return a.far <= b.far && a.low >= b.low && a.high <= b.high;
}

fn covers(a: Umbra, b: Umbra) -> bool {
    return b.top.supporting <= a.top.supporting && b.bottom.supporting >= a.bottom.supporting;
}

fn floats(umbra: Umbra) -> bool {
    return umbra.bottom.supporting > -FAR;
}

// About the angle that it spans, times the share of the distance over which nothing else does its work.
fn worth_of(umbra: Umbra) -> f32 {
    let slopes = vec2f(umbra.top.supporting, umbra.bottom.supporting);
    let angles = slopes / (1.0 + abs(slopes));
    return (angles.x - angles.y) * (1.0 - umbra.depth.far / max(umbra.covered_from, SHORTEST_RUN));
}

fn store_umbra(added: Umbra) {
    var umbra = added;
    var kept = 0u;
    var poorest = 0u;
    var least_worth = FAR;
    for (var index = 0u; index < outcome.umbrae; index++) {
        spend(40u);
        var other = umbrae[index];
        let is_covered = covers(umbra, other);
        if is_covered {
            other.covered_from = min(other.covered_from, umbra.depth.far);
        } else if covers(other, umbra) {
            umbra.covered_from = min(umbra.covered_from, other.depth.far);
        }
        if !(is_covered && is_within(umbra.depth, other.depth)) {
            let worth = worth_of(other);
            poorest = select(poorest, kept, worth < least_worth);
            least_worth = min(least_worth, worth);
            umbrae[kept] = other;
            kept++;
        }
    }
    umbrae[select(kept, poorest, kept == MOST_UMBRAE)] = umbra;
    outcome.overflows += u32(kept == MOST_UMBRAE);
    outcome.umbrae = min(kept + 1u, MOST_UMBRAE);
}

// Full umbra keeps one floating umbra besides the horizon, with its earlier stages.
fn keep_one_floating() {
    loop {
        var latest = 0u;
        var poorest = 0u;
        var least_worth = FAR;
        for (var index = 0u; index < outcome.umbrae; index++) {
            let umbra = umbrae[index];
            var is_latest = floats(umbra);
            for (var other = 0u; other < outcome.umbrae && is_latest; other++) {
                spend(8u);
                is_latest = !covers(umbrae[other], umbra) || covers(umbra, umbrae[other]);
            }
            if is_latest {
                latest++;
                poorest = select(poorest, index, worth_of(umbra) < least_worth);
                least_worth = min(least_worth, worth_of(umbra));
            }
        }
        if latest <= 1u {
            break;
        }
        outcome.umbrae--;
        umbrae[poorest] = umbrae[outcome.umbrae];
    }
}

// What the umbrae that are held make of another.
struct Meeting {
    is_redundant: bool,
    has_merged: bool,
    // The nearest that it merges into.
    merged: Umbra,
    refused: u32,
}

fn meet(umbra: Umbra) -> Meeting {
    var meeting: Meeting;
    for (var index = 0u; index < outcome.umbrae && !meeting.is_redundant; index++) {
        spend(35u);
        let other = umbrae[index];
        if covers(other, umbra) {
            meeting.is_redundant = is_within(other.depth, umbra.depth);
        } else if !covers(umbra, other) && other.covered_from > umbra.depth.far {
            var lower = other;
            var upper = umbra;
            if other.top.supporting > umbra.top.supporting {
                lower = umbra;
                upper = other;
            }
            let far = max(umbra.depth.far, other.depth.far);
            let depth = Depth(far, min(umbra.depth.low, other.depth.low), max(umbra.depth.high, other.depth.high));
            // Every ray that passes over an upper point of the one must pass over all lower points of the other.
            if upper.bottom.separating > lower.top.supporting || upper.bottom.supporting > lower.top.separating {
                meeting.refused += u32(upper.bottom.separating <= lower.top.separating);
            } else if !meeting.has_merged || far < meeting.merged.depth.far {
                meeting.has_merged = true;
                meeting.merged = Umbra(upper.top, lower.bottom, depth, FAR);
            }
        }
    }
    return meeting;
}

// Adds a blocker's umbra and all that it merges into, from near to far.
fn merge_in(added: Umbra) {
    var umbra = added;
    loop {
        let meeting = meet(umbra);
        if !meeting.is_redundant && !(meeting.has_merged && is_within(meeting.merged.depth, umbra.depth)) {
            store_umbra(umbra);
        }
        if meeting.is_redundant || !meeting.has_merged {
            outcome.refused_merges += select(meeting.refused, 0u, meeting.is_redundant);
            break;
        }
        outcome.merges++;
        umbra = meeting.merged;
    }
}

// An umbra becomes a horizon from where its lower flank passes under the world's lowest point. Puts those horizons into
// `found`, and returns their number.
fn find_horizons() -> u32 {
    let drop = query.floor - beam.low - (abs(query.floor) + abs(beam.low)) * 4.0 * ROUNDING;
    var count = 0u;
    for (var index = 0u; query.umbra_mode != MULTI_UMBRA && index < outcome.umbrae && count < MOST_FOUND; index++) {
        spend(20u);
        let umbra = umbrae[index];
        let run = drop / min(umbra.bottom.supporting, -SHORTEST_RUN);
        let far = max(umbra.depth.far, (beam.rear + run) * (1.0 + 8.0 * ROUNDING));
        if floats(umbra) && umbra.bottom.supporting < -SHORTEST_RUN && far <= LONGEST_GROUNDING * umbra.depth.far {
            found[count] = Umbra(umbra.top, Flank(-FAR, -FAR), Depth(far, -FAR, FAR), FAR);
            count++;
        }
    }
    return count;
}

fn drop_floating() {
    var kept = 0u;
    for (var index = 0u; index < outcome.umbrae; index++) {
        let umbra = umbrae[index];
        umbrae[kept] = umbra;
        kept += u32(!floats(umbra));
    }
    outcome.umbrae = kept;
}

// Adds the first `count` of `found`. A step finds them in no order, so they merge with each other before half or full
// umbra forgets any.
fn add_found(count: u32) {
    var pending = count;
    var is_grounding = false;
    for (var index = 0u; index < pending;) {
        merge_in(found[index]);
        index++;
        if index == pending && !is_grounding {
            pending = find_horizons();
            is_grounding = true;
            index = 0u;
        }
    }
    if query.umbra_mode == HALF_UMBRA {
        drop_floating();
    } else if query.umbra_mode == FULL_UMBRA && count > 0u {
        keep_one_floating();
    }
}
