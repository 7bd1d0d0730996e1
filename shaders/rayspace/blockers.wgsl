// Joins the beam's faces into connected blockers, and finds their umbrae. Twin of `rayspace/blockers.rs`.

struct Blockers {
    live: u32,
    passed: u32,
    unreported: u32,
    growing: u32,
    depth: f32,
    overflows: u32,
}

var<private> blockers: Blockers;

fn make_room() -> bool {
    while countOneBits(blockers.live) + 5u > MOST_EDGES {
        blockers.overflows++;
        var nearest = 0u;
        var depth = FAR;
        for (var others = blockers.live & ~blockers.growing; others != 0u;) {
            let slot = take(&others);
            nearest = select(nearest, memory[own].edges[slot].blocker, memory[own].edges[slot].depth < depth);
            depth = min(depth, memory[own].edges[slot].depth);
        }
        if nearest == 0u {
            return false;
        }
        forget(nearest);
    }
    return true;
}

fn push(segments: Segments, spans: Spans, live: u32, error: f32) -> u32 {
    let room = WIDEST_GAP * (1.0 + abs(spans.min_top)) / max(spans.near - beam.u_out, vec4f(1e-6));
    let crossings = side_of(segments.start.u, segments.start.v) - side_of(segments.end.u, segments.end.v);
    let before = blockers.live;
    for (var lanes = live; lanes != 0u;) {
        let lane = take(&lanes);
        let slot = firstTrailingBit(~blockers.live) % MOST_EDGES;
        let top = vec2f(lane_of(spans.min_top, lane), lane_of(spans.max_top, lane));
        let slopes = vec4f(top.x, lane_of(spans.min_bottom, lane), lane_of(spans.max_bottom, lane), top.y);
        let start = point_of(segments.start, lane);
        memory[own].edges[slot] = Edge(slopes, start, error, point_of(segments.end, lane), lane_of(crossings, lane), 0u, 0.0);
        let range = vec4f(lane_of(spans.near, lane), top.x, -lane_of(spans.far, lane), -top.y);
        memory[own].ranges[slot] = range - vec2f(WIDEST_GAP, lane_of(room, lane)).xyxy;
        blockers.live |= 1u << slot;
    }
    blockers.growing |= blockers.live & ~before;
    return blockers.live & ~before;
}

fn finish(depth: f32, margin: f32) {
    blockers.depth = depth;
    var unmatched = blockers.growing;
    while unmatched != 0u {
        // The search runs on to the next seam, so that neighbouring invocations cancel theirs together.
        var slot = 0u;
        var other = 0u;
        var gap = -1.0;
        while unmatched != 0u && gap < 0.0 {
            slot = take(&unmatched);
            var candidates = within(-memory[own].ranges[slot].zwxy, blockers.live & ~blockers.passed & ~unmatched & ~(1u << slot));
            while candidates != 0u && gap < 0.0 {
                let earlier = candidates & ~(blockers.unreported | blockers.growing);
                other = firstTrailingBit(select(candidates, earlier, earlier != 0u));
                candidates &= ~(1u << other);
                gap = seam_between(memory[own].edges[slot], memory[own].edges[other]);
            }
        }
        if gap >= 0.0 {
            unmatched |= cancel(slot, other, gap, margin);
        }
    }
    label();
}

fn advance(front: f32, margin: f32) {
    let open = blockers.live & ~blockers.passed;
    var unmatched = open & ~within(vec4f(FAR, FAR, -front, FAR), open);
    var budget = select(0u, MOST_EDGES, beam.m1 > beam.m0);
    while unmatched != 0u && budget > 0u {
        var slot = 0u;
        var nearest = 0u;
        var least_distance = FAR;
        while unmatched != 0u && least_distance == FAR {
            slot = take(&unmatched);
            for (var candidates = within(vec4f(FAR, -memory[own].ranges[slot].w, FAR, -memory[own].ranges[slot].y), blockers.passed); candidates != 0u;) {
                let other = take(&candidates);
                let distance = overlap_between(memory[own].edges[slot], memory[own].edges[other], margin);
                nearest = select(nearest, other, distance < least_distance);
                least_distance = min(least_distance, distance);
            }
            blockers.passed |= u32(least_distance == FAR) << slot;
        }
        if least_distance < FAR {
            blockers.growing = memory[own].edges[slot].blocker;
            blockers.depth = memory[own].edges[slot].depth;
            budget--;
            unmatched |= cancel(slot, nearest, 0.0, margin);
            label();
        }
    }
    blockers.passed |= unmatched;
    for (var old = blockers.live & ~blockers.unreported; old != 0u;) {
        let slot = take(&old);
        forget(u32(memory[own].edges[slot].depth * REMEMBERED < front) << slot);
    }
}

// The next umbra of the blockers that are new or have grown, or `NO_UMBRA`.
fn next_umbra() -> Umbra {
    var found = NO_UMBRA;
    var unreported = blockers.unreported;
    while unreported != 0u && found.depth == FAR {
        let last_upper = memory[own].edges[take(&unreported)];
        var upper = vec4f(FAR);
        var lower = vec4f(-FAR);
        var count = 0.0;
        for (var members = last_upper.blocker; members != 0u;) {
            let slot = take(&members);
            let slopes = memory[own].edges[slot].slopes;
            let is_upper = slopes.x + slopes.z >= last_upper.slopes.x + last_upper.slopes.z;
            upper = select(upper, min(upper, slopes), is_upper);
            lower = select(max(lower, slopes), lower, is_upper);
            count += select(0.0, memory[own].edges[slot].crossing, is_upper);
        }
        if count > 0.0 && lower.z > -FAR && upper.x > lower.w && upper.y > lower.z {
            found = Umbra(vec4f(upper.xy, lower.zw), last_upper.depth, FAR);
        }
    }
    blockers.unreported = unreported;
    return found;
}

fn within(bounds: vec4f, among: u32) -> u32 {
    var found = 0u;
    for (var rest = among; rest != 0u;) {
        let slot = take(&rest);
        found |= u32(all(memory[own].ranges[slot] <= bounds)) << slot;
    }
    return found;
}

fn cancel(slot: u32, other_slot: u32, gap: f32, margin: f32) -> u32 {
    let edge = memory[own].edges[slot];
    let other = memory[own].edges[other_slot];
    if !has(blockers.growing, other_slot) {
        blockers.growing |= other.blocker;
        blockers.depth = max(blockers.depth, other.depth);
    }
    forget((1u << slot) | (1u << other_slot));
    let start = pair(edge.start, other.start);
    let end = pair(other.end, edge.end);
    let lengths = vec4f(length_squared(edge.start - other.end), length_squared(other.start - edge.end), 0.0, 0.0);
    let long = bitmask(lengths > vec4f(WIDEST_GAP * WIDEST_GAP));
    let rests = Segments(start, end, (long | bitmask(side_of(start.u, start.v) != side_of(end.u, end.v))) & 3u);
    let spans = clip(rests, margin);
    return push(rests, spans, spans.live, max(edge.error, other.error) + gap);
}

fn label() {
    for (var members = blockers.growing; members != 0u;) {
        let slot = take(&members);
        memory[own].edges[slot].blocker = blockers.growing;
        memory[own].edges[slot].depth = blockers.depth;
    }
    blockers.unreported |= blockers.growing;
    blockers.growing = 0u;
}

fn forget(gone: u32) {
    blockers.live &= ~gone;
    blockers.passed &= ~gone;
    blockers.unreported &= ~gone;
    blockers.growing &= ~gone;
}
