// What one beam remembers of its occluders. `umbra.rs` and `umbrae.rs` have the same for sixteen, and explain it.

struct Flank { supporting: f32, separating: f32 }
struct Depth { far: f32, low: f32, high: f32 }
struct Umbra { top: Flank, bottom: Flank, depth: Depth }
// `until` is the `u` from which another umbra hides all that this one does.
struct Slot { umbra: Umbra, until: f32 }

var<private> slots: array<Slot, SLOTS>;
var<private> slot_count: u32;
var<private> merges: u32;
var<private> mode: u32;
// The `y` that nothing of the world lies under.
var<private> world_floor: f32;

fn is_clear(umbra: Umbra) -> bool {
    return umbra.top.supporting > umbra.bottom.separating && umbra.top.separating > umbra.bottom.supporting;
}

fn is_horizon(umbra: Umbra) -> bool {
    return umbra.bottom.supporting <= -FAR;
}

// About the angle that it spans.
fn span(umbra: Umbra) -> f32 {
    let slopes = vec2f(umbra.top.supporting, umbra.bottom.supporting);
    let angles = slopes / (abs(slopes) + 1.0);
    return angles.x - angles.y;
}

fn reaches(lower: Umbra, upper: Umbra) -> bool {
    return upper.bottom.separating <= lower.top.supporting && upper.bottom.supporting <= lower.top.separating;
}

fn meets(one: Umbra, other: Umbra) -> bool {
    return reaches(one, other) && reaches(other, one);
}

// Whether its top is at least as high as that of `other`, and whether its bottom is at least as low.
fn outreaches(one: Umbra, other: Umbra) -> vec2<bool> {
    return vec2(one.top.supporting >= other.top.supporting, one.bottom.supporting <= other.bottom.supporting);
}

fn merge(own: Umbra, other: Umbra) -> Umbra {
    var merged = own;
    let beyond = outreaches(other, own);
    if beyond.x {
        merged.top = other.top;
    }
    if beyond.y {
        merged.bottom = other.bottom;
    }
    if any(beyond) {
        merged.depth = Depth(max(own.depth.far, other.depth.far), min(own.depth.low, other.depth.low), max(own.depth.high, other.depth.high));
    }
    return merged;
}

fn hides(umbra: Umbra, extent: Extent) -> bool {
    let is_beyond = extent.near > umbra.depth.far || umbra.depth.high < extent.low || umbra.depth.low > extent.high;
    return is_beyond && extent.top <= umbra.top.supporting && extent.bottom >= umbra.bottom.supporting;
}

fn let_through(extent: Extent) -> bool {
    var is_open = extent.near < FAR;
    for (var slot = 0u; slot < slot_count && is_open; slot++) {
        is_open = !hides(slots[slot].umbra, extent);
    }
    return is_open;
}

// Adds a blocker's umbra. The sweep has passed the `u` of `passed`.
fn add(umbra: Umbra, passed: f32) {
    var next = umbra;
    var left = 1u;
    if mode != MULTI && umbra.bottom.supporting < -LEAST_SLOPE && !is_horizon(umbra) {
        // An umbra is a horizon from where its lower flank passes under the world's lowest point.
        let fall = beam.low - world_floor + (abs(beam.low) + abs(world_floor)) * DEVICE_ROUNDING;
        let far = (beam.rear + fall / -umbra.bottom.supporting) * (1.0 + DEVICE_ROUNDING);
        next = Umbra(umbra.top, Flank(-FAR, -FAR), Depth(max(umbra.depth.far, far), -FAR, umbra.depth.high));
        left += u32(far > umbra.depth.far);
    }
    // One call, since compilers copy a function into each.
    for (; left > 0u; left--) {
        insert(next, passed);
        next = umbra;
    }
}

fn insert(umbra: Umbra, passed: f32) {
    var own = umbra;
    var meets_deeper = false;
    for (var slot = 0u; slot < slot_count; slot++) {
        let old = slots[slot].umbra;
        if meets(own, old) {
            let beyond = outreaches(old, own);
            merges += u32(beyond.x != beyond.y);
            if old.depth.far > own.depth.far {
                meets_deeper = true;
                continue;
            }
            let is_flatter = old.depth.high <= own.depth.high && old.depth.low >= own.depth.low;
            if all(beyond) && (is_flatter || old.depth.far < passed) {
                return;
            }
            own = merge(own, old);
            if mode != HALF || is_horizon(own) {
                slots[slot].until = min(slots[slot].until, own.depth.far);
            }
        }
    }
    var fresh = Slot(own, FAR);
    if meets_deeper {
        fresh.until = grow_deeper(own);
    }
    if mode == MULTI || is_horizon(own) || (mode == FULL && make_way_for(fresh)) {
        store(fresh, passed);
    }
}

// Merges a new umbra into the deeper ones that it meets, and returns the `u` from which one of them covers it.
fn grow_deeper(umbra: Umbra) -> f32 {
    var merged = umbra;
    var until = FAR;
    // A second pass if it has met several, since the slots are in no order of depth.
    var met = 2u;
    for (var turn = 0u; turn < 2u && met > 1u; turn++) {
        met = 0u;
        for (var slot = 0u; slot < slot_count; slot++) {
            let old = slots[slot].umbra;
            if old.depth.far > umbra.depth.far && meets(merged, old) {
                let is_deepest = old.depth.far >= merged.depth.far;
                let grows = is_deepest && !all(outreaches(old, merged));
                merged = merge(merged, old);
                if grows {
                    slots[slot] = Slot(merged, FAR);
                }
                if is_deepest {
                    until = min(until, slots[slot].umbra.depth.far);
                } else {
                    slots[slot].until = min(slots[slot].until, merged.depth.far);
                }
                met++;
            }
        }
    }
    return until;
}

// A full umbra is one that floats, beside the horizon. Forgets the other if the new one is wider, and says whether the
// new one may be kept.
fn make_way_for(fresh: Slot) -> bool {
    var is_kept = true;
    for (var slot = 0u; slot < slot_count && fresh.until >= FAR; slot++) {
        if !is_horizon(slots[slot].umbra) && slots[slot].until >= FAR {
            if span(slots[slot].umbra) < span(fresh.umbra) {
                let beyond = 2.0 * FAR;
                slots[slot] = Slot(Umbra(Flank(-beyond, -beyond), Flank(beyond, beyond), Depth(beyond, -beyond, beyond)), -FAR);
            } else {
                is_kept = false;
            }
        }
    }
    return is_kept;
}

fn store(fresh: Slot, passed: f32) {
    var narrowest = span(fresh.umbra);
    var yielding = SLOTS;
    var free = 0u;
    for (; free < slot_count && slots[free].until >= passed * LAG; free++) {
        if slot_count == SLOTS && span(slots[free].umbra) < narrowest {
            narrowest = span(slots[free].umbra);
            yielding = free;
        }
    }
    let place = select(free, yielding, free == SLOTS);
    if place < SLOTS {
        slots[place] = fresh;
        slot_count = max(slot_count, place + 1u);
    }
}
