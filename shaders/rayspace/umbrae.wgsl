// What the beam remembers of its occluders: a horizon and some floating umbrae. Twin of `rayspace/umbrae.rs`.

struct Umbra {
    slopes: vec4f,
    depth: f32,
    needed_until: f32,
}

struct Umbrae {
    horizon: Umbra,
    count: u32,
    merges: u32,
    refused_merges: u32,
    overflows: u32,
}

const NO_UMBRA = Umbra(vec4f(-FAR), FAR, FAR);

var<private> umbrae: Umbrae;

fn spans_slopes(umbra: Umbra, top: f32, bottom: f32) -> bool {
    return (top <= umbra.slopes.x) & (bottom >= umbra.slopes.z);
}

fn covers(umbra: Umbra, other: Umbra) -> bool {
    return spans_slopes(umbra, other.slopes.x, other.slopes.z);
}

fn covered_from(umbra: Umbra, by: Umbra) -> f32 {
    return select(FAR, by.depth, covers(by, umbra));
}

fn worth(umbra: Umbra) -> f32 {
    let angles = umbra.slopes.xz / (1.0 + abs(umbra.slopes.xz));
    return angles.x - angles.y - select(0.0, 4.0, umbra.needed_until < FAR);
}

fn closes_gap(lower: vec4f, upper: vec4f) -> bool {
    return (upper.w <= lower.x) & (upper.z <= lower.y);
}

// The depth from which one umbra hides the slopes between `bottom` and `top`.
fn hidden_from(top: f32, bottom: f32) -> f32 {
    var depth = select(FAR, umbrae.horizon.depth, spans_slopes(umbrae.horizon, top, bottom));
    for (var index = 0u; index < umbrae.count; index++) {
        let umbra = memory[own].floating[index];
        depth = min(depth, select(FAR, umbra.depth, spans_slopes(umbra, top, bottom)));
    }
    return depth;
}

fn hide(near: f32, top: f32, bottom: f32) -> bool {
    return near > hidden_from(top, bottom);
}

fn add_umbra(found: Umbra, front: f32) {
    var umbra = found;
    var is_growing = hidden_from(umbra.slopes.x, umbra.slopes.z) > max(umbra.depth, front);
    while is_growing {
        let merged = nearest_merge(umbra);
        if merged.depth > max(umbra.depth, front) {
            store(umbra, front);
        }
        umbra = merged;
        is_growing = merged.depth < FAR;
        umbrae.merges += u32(is_growing);
    }
}

fn nearest_merge(umbra: Umbra) -> Umbra {
    var nearest = NO_UMBRA;
    var refused = 0u;
    var other = umbrae.horizon;
    for (var next = 0u; next <= umbrae.count; next++) {
        if other.depth < FAR && !covers(umbra, other) && !covers(other, umbra) {
            let is_above = other.slopes.x > umbra.slopes.x;
            let lower = select(other.slopes, umbra.slopes, is_above);
            let upper = select(umbra.slopes, other.slopes, is_above);
            let depth = max(umbra.depth, other.depth);
            if !closes_gap(lower, upper) {
                refused += u32(upper.w <= lower.y);
            } else if depth < nearest.depth {
                nearest = Umbra(vec4f(upper.xy, lower.zw), depth, FAR);
            }
        }
        other = memory[own].floating[next % MOST_UMBRAE];
    }
    umbrae.refused_merges += select(0u, refused, nearest.depth == FAR);
    return nearest;
}

fn store(umbra: Umbra, front: f32) {
    let floor = dispatch.view.floor + beam.half_height;
    let under_floor = beam.u_in + floor / min(umbra.slopes.z, -1e-20) * (1.0 + ROUNDING);
    let depth = max(umbra.depth, under_floor + abs(beam.u_in) * ROUNDING);
    let is_near = depth <= max(umbrae.horizon.depth, LONGEST_GROUNDING * umbra.depth);
    var offered = umbra;
    var offers = 1u;
    if umbra.slopes.z < 0.0 && umbra.slopes.x > umbrae.horizon.slopes.x && is_near {
        if umbrae.horizon.depth < FAR {
            offered = umbrae.horizon;
            offers = 2u;
        }
        umbrae.horizon = Umbra(vec4f(umbra.slopes.xy, -FAR, -FAR), depth, FAR);
    }
    for (; offers > 0u && dispatch.view.umbra_slots > 0u; offers--) {
        keep_floating(offered, front);
        offered = umbra;
    }
}

fn keep_floating(offered: Umbra, front: f32) {
    let umbra = Umbra(offered.slopes, offered.depth, hidden_from(offered.slopes.x, offered.slopes.z));
    if umbra.needed_until <= max(umbra.depth, front) {
        return;
    }
    var kept = 0u;
    var slot = 0u;
    var least_worth = FAR;
    for (var index = 0u; index < umbrae.count; index++) {
        var other = memory[own].floating[index];
        other.needed_until = min(other.needed_until, min(covered_from(other, umbra), covered_from(other, umbrae.horizon)));
        if other.needed_until > max(other.depth, front) {
            memory[own].floating[kept] = other;
            slot = select(slot, kept, worth(other) < least_worth);
            least_worth = min(least_worth, worth(other));
            kept++;
        }
    }
    let has_room = kept < dispatch.view.umbra_slots;
    umbrae.count = kept + u32(has_room);
    umbrae.overflows += u32(!has_room);
    if has_room || least_worth < worth(umbra) {
        memory[own].floating[select(slot, kept, has_room)] = umbra;
    }
}
