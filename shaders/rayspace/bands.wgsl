// Finds the umbrae of a blocker in one beam, as `bands.rs` does. There is no room to keep the bands, so each pass over
// the edges makes them again.

// An edge in the beam, rounded outwards. If it misses the beam, its least slopes are over its greatest.
struct Band {
    least_top: f32,
    least_bottom: f32,
    most_top: f32,
    most_bottom: f32,
    // The greatest `u`.
    far: f32,
}

// The keys of the highest edge under some key that crosses the middle line, and of the highest that opens a stretch.
struct Crossings { closing: f32, opening: f32 }

// An umbra, and the count of its rays.
struct Parting { umbra: Umbra, count: f32 }

fn edge_at(number: u32) -> Edge {
    var edge = edges[number];
    edge.margin = on_device(edge.margin, max(abs(vector(edge.start)), abs(vector(edge.end))));
    return edge;
}

// What an edge adds to the count of a ray from the middle eye that tilts down past it.
fn crossing(edge: Edge) -> f32 {
    let across = edge.margin.across;
    // How far left of the middle line its ends are.
    let start = at(beam.middle, edge.start.x) - edge.start.z;
    let end = at(beam.middle, edge.end.x) - edge.end.z;
    var count = f32(start < 0.0) - f32(end < 0.0);
    var is_unsure = min(abs(start), abs(end)) <= across;
    if count != 0.0 && min(edge.start.x, edge.end.x) <= beam.front + across {
        let ends_ahead = vec2f(edge.start.x, edge.end.x) - beam.middle_eye;
        let ahead = ends_ahead.x * end - ends_ahead.y * start;
        let doubt = (abs(ends_ahead.x) + abs(ends_ahead.y) + abs(start) + abs(end) + across) * 2.0 * across;
        is_unsure = is_unsure || abs(ahead) <= doubt;
        count = select(0.0, count, ahead * count > 0.0);
    }
    return select(count, UNSURE, is_unsure);
}

fn band(edge: Edge) -> Band {
    let start = vector(edge.start);
    let end = vector(edge.end);
    let clipped = clip(start, end, widening(edge.margin));
    var whole = Band(FAR, FAR, -FAR, -FAR, -FAR);
    if !clipped.is_met {
        return whole;
    }
    let a = along(start, end, clipped.enters);
    let b = along(start, end, clipped.leaves);
    let margin = Point(edge.margin.across + edge.margin.tube, edge.margin.up + edge.margin.tube);
    whole = band_beside(band_beside(whole, a, margin), b, margin);
    // One that runs from over or under the eyes to before them may cut their corner.
    let front = beam.front + margin.u / 2.0;
    if (a.u < front) != (b.u < front) {
        whole = band_beside(whole, Point(front, a.y + (b.y - a.y) * saturate((front - a.u) / (b.u - a.u))), margin);
    }
    return whole;
}

// Makes a band hold a point and its margin.
fn band_beside(whole: Band, point: Point, margin: Point) -> Band {
    let near = point.u - margin.u;
    let far = point.u + margin.u;
    let low = point.y - margin.y;
    let high = point.y + margin.y;
    return Band(
        min(whole.least_top, top(far, near, low)),
        min(whole.least_bottom, bottom(near, far, low)),
        max(whole.most_top, top(near, far, high)),
        max(whole.most_bottom, bottom(far, near, high)),
        max(whole.far, far),
    );
}

// The slope by which a band is held against a pivot.
fn key(it: Band) -> f32 {
    return clamp((it.least_top + it.most_bottom) * 0.5, -UPRIGHT, UPRIGHT);
}

fn crossings_under(first: u32, end: u32, limit: f32) -> Crossings {
    var highest = Crossings(-FAR, -FAR);
    for (var number = first; number < end; number++) {
        let edge = edge_at(number);
        let count = crossing(edge);
        if count != 0.0 {
            let own = band(edge);
            // A key that is made twice may differ in its last places.
            if own.far > -FAR && key(own) < limit - abs(limit) * DEVICE_ROUNDING {
                highest = Crossings(max(highest.closing, key(own)), max(highest.opening, select(-FAR, key(own), count > 0.0)));
            }
        }
    }
    return highest;
}

// The slope about half way in angle between two keys, either of which may be infinite.
fn pivot_between(upper: f32, lower: f32) -> f32 {
    let keys = vec2f(min(upper, 2.0 * UPRIGHT), max(lower, -2.0 * UPRIGHT));
    let weights = abs(keys.yx) + 1.0;
    return dot(keys, weights) / (weights.x + weights.y);
}

fn part_at(first: u32, end: u32, pivot: f32, overhead: f32, depth: Depth) -> Parting {
    var parting = Parting(Umbra(Flank(FAR, FAR), Flank(-FAR, -FAR), depth), overhead);
    for (var number = first; number < end; number++) {
        let edge = edge_at(number);
        let own = band(edge);
        if own.far > -FAR {
            let umbra = parting.umbra;
            parting.umbra.depth.far = max(umbra.depth.far, own.far);
            if key(own) >= pivot {
                parting.umbra.top = Flank(min(umbra.top.supporting, own.least_top), min(umbra.top.separating, own.least_bottom));
                parting.count += crossing(edge);
            } else {
                parting.umbra.bottom = Flank(max(umbra.bottom.supporting, own.most_bottom), max(umbra.bottom.separating, own.most_top));
            }
        }
    }
    return parting;
}

// `cast` is a reserved word. The blocker's edges are numbered from `base`, and it gives at most `most_umbrae`.
fn cast_blocker(number: u32, base: u32, lane: u32, most_umbrae: u32) {
    let first = base + blockers[number].first_edge;
    let end = base + blockers[number].end;
    var overhead = 0.0;
    for (var edge = base + blockers[number].first_overhead; edge < first; edge++) {
        let count = crossing(edge_at(edge));
        overhead += select(-count, count, count == UNSURE);
    }
    let depth = Depth(blockers[number].far[lane], min(beam.low, blockers[number].low), max(beam.high, blockers[number].high));

    var opening = FAR;
    if overhead <= 0.0 {
        opening = crossings_under(first, end, FAR).opening;
    }
    for (var found = 0u; found < most_umbrae && opening > -FAR; found++) {
        let under = crossings_under(first, end, opening);
        let parting = part_at(first, end, pivot_between(opening, under.closing), overhead, depth);
        if parting.count > 0.0 && is_clear(parting.umbra) {
            add(parting.umbra, blockers[number].passed);
        }
        opening = select(under.opening, under.closing, parting.count > 1.0);
    }
}
