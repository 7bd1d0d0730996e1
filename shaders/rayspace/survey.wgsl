// Gives the beam the faces of a few clusters that can block it, and their boundary edges. Twin of `rayspace/survey.rs`.
//
// Which side of the middle line an end lies on is judged once, by the lane of its face, and all counts come from those
// bits. A face's cut at the rear counts as what closes its outline, and two sides cancel only if their counts do. So the
// count of a blocker is that of its faces, however a shared corner is rounded in each.

// A step looks at so many clusters, and takes as many of them as have no more faces in the beam than this.
const CLUSTERS_PER_STEP = 4u;
const FACES_PER_STEP = 32u;

// A smooth face is taken though it looks away, up to this cosine: a rough surface would else be riddled with holes.
const GLANCING = 0.2;

// The flags of a side. Those of a face are four of these, and then the rest.
const SIDE_IS_MET = 1u;
const STARTS_RIGHT = 2u;
const ENDS_RIGHT = 4u;
const IS_UNSURE = 8u;
const ANY_IS_UNSURE = IS_UNSURE * 0x1111u;
const IS_TAKEN = 0x10000u;
const IS_TURNED = 0x20000u;
const ROOFS_THE_EYES = 0x40000u;
const OPENS_THE_SKY = 0x80000u;

var<workgroup> surveyed: array<Placed, CLUSTERS_PER_STEP>;
// By the rank of a face among those that are chosen.
var<workgroup> face_flags: array<u32, FACES_PER_STEP>;
var<workgroup> clipped_sides: array<Clipped, 4u * FACES_PER_STEP>;

const CHOSEN = 0u;
const SEEN_FROM_BEHIND = 1u;

// Any choice of faces is correct.
fn choose_face(placed: Placed, traits: Traits, item: u32) {
    let face = item % FACES;
    if !has_bit(traits.opaque & (placed.fronts | placed.backs), face) {
        return;
    }
    spend(60u);
    let a = corner_in_wedge(placed, face, 0u);
    let b = corner_in_wedge(placed, face, 1u);
    let c = corner_in_wedge(placed, face, 2u);
    let d = corner_in_wedge(placed, face, 3u);
    var normal = cross(c.at - a.at, d.at - b.at);
    if is_outline(placed) {
        normal = patch_normal(placed, face);
    }
    let sight = a.at - middle_eye();
    let away = dot(normal, sight);
    let shows_front = (away < 0.0) != (placed.is_mirrored != 0u);
    // A sill or a reveal that only some of the eyes face, or that they see edge on, must still close the wall round it.
    let reach = (abs(normal.y) * (beam.high - beam.low) + abs(normal.z) * width_at(middle_eye().x)) / 2.0;
    let slant = select(SEAM, GLANCING * length(sight), has_bit(traits.is_smooth, face));
    let is_glancing = abs(away) < reach + slant * length(normal);
    let is_turned = !shows_front && has_bit(placed.backs, face);
    let is_in_wedge = all(max(max(a.inside, b.inside), max(c.inside, d.inside)) >= vec3f());
    if is_in_wedge && (is_turned || ((shows_front || is_glancing) && has_bit(placed.fronts, face))) {
        vote(CHOSEN, item);
        if is_turned {
            vote(SEEN_FROM_BEHIND, item);
        }
    }
}

// Each lane stays with one cluster, and so reads it once.
fn choose_faces(offered: u32) {
    let lanes_each = LANES / max(offered, 1u);
    let cluster = lane / lanes_each;
    if cluster < offered {
        let placed = surveyed[cluster];
        let traits = traits_of(placed);
        for (var face = lane % lanes_each; face < FACES; face += lanes_each) {
            choose_face(placed, traits, cluster * FACES + face);
        }
    }
}

// One edge of a face in the wedge.
struct Side {
    clipped: Clipped,
    flags: u32,
    lowest: vec2f,
    highest: vec2f,
}

// The wedge's left and right side are moved in again by `narrowing`.
fn side_of(start: Corner, end: Corner, margin: Margin, narrowing: f32) -> Side {
    spend(40u);
    let inwards = vec3f(narrowing, narrowing, 0.0);
    let clipped = clip(Corner(start.at, start.inside - inwards), Corner(end.at, end.inside - inwards));
    let first = along(start.at, end.at, clipped.enters);
    let last = along(start.at, end.at, clipped.leaves);
    let beside = vec2f(first.z - at(beam.middle, first.x), last.z - at(beam.middle, last.x));
    let rights = select(vec2u(), vec2u(STARTS_RIGHT, ENDS_RIGHT), beside > vec2f());
    let flags = SIDE_IS_MET | rights.x | rights.y | select(0u, IS_UNSURE, any(abs(beside) <= vec2f(margin.across)));
    let met = is_met(clipped);
    let lowest = select(vec2f(FAR), min(first.xy, last.xy), met);
    return Side(clipped, select(0u, flags, met), lowest, select(vec2f(-FAR), max(first.xy, last.xy), met));
}

// In the mesh's own winding.
fn crossing_of_side(flags: u32, side: u32) -> i32 {
    let own = flags >> (4u * side);
    return i32((own & STARTS_RIGHT) != 0u) - i32((own & ENDS_RIGHT) != 0u);
}

fn unsigned_cross(a: vec3f, b: vec3f) -> vec3f {
    return a.yzx * b.zxy + a.zxy * b.yzx;
}

// Whether all of the cell, at the beam's heights, is surely in front of a triangle.
fn faces_whole_cell(a: vec3f, b: vec3f, c: vec3f, winding: f32, margin: Margin, tube: f32) -> bool {
    spend(60u);
    let first = rounded(b - a);
    let second = rounded(c - a);
    let normal = rounded(cross(first, second)) * winding;
    let cell = cell_in(beam.quadrant);
    let to_centre = rounded(vec3f(cell.x, (beam.low + beam.high) / 2.0, 0.0) - a);
    let half_size = vec3f(cell.x, (beam.high - beam.low) / 2.0, cell.z) + tube;
    // The error of each component of the normal, from those of the steps and from its own products.
    let error = vec3f(margin.across, margin.up, margin.across) * (2.0 / 3.0);
    let doubt = unsigned_cross(abs(first) + abs(second) + error, error) + unsigned_cross(abs(first), abs(second)) * (8.0 * ROUNDING);
    return dot(normal, to_centre) - dot(abs(normal), half_size + error) > dot(doubt, abs(to_centre) + half_size);
}

// Clips a chosen face, and starts a blocker with it. It is not taken if an eye may cross it, or if rounding may have
// decided its count.
fn clip_face(item: u32, rank: u32, is_turned: bool, blocker: u32) {
    spend(120u);
    let placed = surveyed[item / FACES];
    let face = item % FACES;
    let margin = placed.margin;
    let is_pair = has_bit(traits_of(placed).present, FACES + face);
    var a = corner_in_wedge(placed, face, 0u);
    var b = corner_in_wedge(placed, face, 1u);
    var c = corner_in_wedge(placed, face, 2u);
    var d = corner_in_wedge(placed, face, 3u);

    let diagonal = side_of(c, a, margin, 0.0);
    var lowest = diagonal.lowest;
    var highest = diagonal.highest;
    var flags = select(0u, IS_TURNED, is_turned);
    var crossings = 0;
    var radii = radii_of(placed, face);
    // The corners take turns, and end as they began. A single triangle has no fourth side.
    for (var number = 0u; number < 4u; number++) {
        var side = side_of(a, b, margin, 0.0);
        lowest = min(lowest, side.lowest);
        highest = max(highest, side.highest);
        // The face's depth needs its whole thickness, but a side only its own tube.
        if radii.x < placed.tube {
            side = side_of(a, b, margin, SLANT * (placed.tube - radii.x));
        }
        clipped_sides[4u * rank + number] = side.clipped;
        flags |= select(0u, side.flags << (4u * number), is_pair || number < 3u);
        crossings += crossing_of_side(flags, number);
        radii = radii.yzwx;
        let first = a;
        a = b;
        b = c;
        c = d;
        d = first;
    }
    let doubt = vec2f(margin.across, margin.up) + placed.tube;
    var extent = Extent(lowest.x - doubt.x, highest.x + doubt.x, lowest.y - doubt.y, highest.y + doubt.y, 0.0, 0.0);

    var cut = rear_cut(a, b, c, placed);
    if is_pair {
        let second = rear_cut(a, c, d, placed);
        cut = RearCut(min(cut.low, second.low), max(cut.high, second.high));
    }
    let winding = select(-1, 1, is_turned == (placed.is_mirrored != 0u));
    var is_taken = (flags & ANY_IS_UNSURE) == 0u && abs(crossings) <= i32(cut.low <= cut.high);
    if cut.low <= cut.high {
        extent = Extent(beam.rear, extent.far, min(extent.low, cut.low), max(extent.high, cut.high), 0.0, 0.0);
        // What the cut adds to the count, at the least, of a ray that leaves an eye straight up.
        let overhead = -crossings * winding;
        flags |= select(0u, ROOFS_THE_EYES, overhead > 0 && cut.low > beam.high);
        flags |= select(0u, OPENS_THE_SKY, overhead < 0 && cut.high >= beam.low);
    }
    is_taken = is_taken && shaft_meets(extent);
    if is_taken && extent.near <= beam.front && extent.low <= beam.high && extent.high >= beam.low {
        is_taken = faces_whole_cell(a.at, b.at, c.at, f32(winding), margin, placed.tube)
            && (!is_pair || faces_whole_cell(a.at, c.at, d.at, f32(winding), margin, placed.tube));
    }
    face_flags[rank] = select(0u, flags | IS_TAKEN, is_taken);
    start_blocker(blocker, Depth(extent.far, extent.low, extent.high));
}

const BOUNDARY = 0u;
const OVERHEAD = 1u;

// Joins a face to its neighbour across one side, or else votes for that side as an edge.
fn match_side(rank: u32, side: u32, chosen: Mask, unused: Mask) {
    spend(120u);
    let flags = face_flags[rank];
    if side == 0u && (flags & (ROOFS_THE_EYES | OPENS_THE_SKY)) != 0u {
        vote(OVERHEAD, rank);
    }
    if ((flags >> (4u * side)) & SIDE_IS_MET) == 0u {
        return;
    }
    let item = nth(chosen, rank);
    let twin = corner_texel(surveyed[item / FACES].texel, item % FACES, side).w;
    let twin_item = item - item % FACES + twin / 4u % FACES;
    var is_inner = twin / (4u * FACES) == surveyed[item / FACES].number && has(chosen, twin_item);
    if is_inner {
        let twin_rank = rank_in(chosen, twin_item);
        let twin_flags = face_flags[twin_rank];
        is_inner = ((flags ^ twin_flags) & (IS_TAKEN | IS_TURNED)) == 0u
            && crossing_of_side(flags, side) + crossing_of_side(twin_flags, twin % 4u) == 0;
        if is_inner {
            unite(nth(unused, rank), nth(unused, twin_rank));
        }
    }
    if !is_inner {
        vote(BOUNDARY, 4u * rank + side);
    }
}

const ADDED = 0u;
const ADDED_OVERHEAD = 1u;
const AWAITS_TWIN = 2u;

fn add_side(slot: u32, item: u32, rank: u32, side: u32, blocker: u32) {
    spend(200u);
    let placed = surveyed[item / FACES];
    let face = item % FACES;
    let flags = face_flags[rank] >> (4u * side);
    let clipped = clipped_sides[4u * rank + side];
    let corner = corner_of(placed, face, side);
    let next = corner_of(placed, face, (side + 1u) % 4u);
    let radii = radii_of(placed, face);
    let pair = select(radii.xy, radii.zw, side >= 2u);
    let radius = select(pair.x, pair.y, side % 2u == 1u);
    var start = new_end(along(corner, next, clipped.enters), (flags & STARTS_RIGHT) != 0u, placed.margin, radius);
    var end = new_end(along(corner, next, clipped.leaves), (flags & ENDS_RIGHT) != 0u, placed.margin, radius);
    let is_turned = (face_flags[rank] & IS_TURNED) != 0u;
    if is_turned != (placed.is_mirrored != 0u) {
        let first = start;
        start = end;
        end = first;
    }
    let margin = Margin(placed.margin.across + radius, placed.margin.up + radius, placed.margin.position + radius);
    edges[slot] = new_edge(start, end, margin, blocker);
    atomicStore(&claims[slot], NONE);

    let own = (placed.number * FACES + face) * 4u + side;
    let twin = corner_texel(placed.texel, face, side).w;
    // A cluster has more texels than edges, so the edges of a mesh and of its outlines all have different names.
    let first_texel = placed.texel - placed.number * texels_per_cluster(placed);
    names[slot] = Name(2u * placed.object + u32(is_turned), 2u * (first_texel + min(own, twin)) + u32(own < twin));
    if twin != NONE && twin / (4u * FACES) != placed.number {
        vote(AWAITS_TWIN, slot);
    }
}

struct Survey {
    // How many of the clusters there was room for.
    clusters: u32,
    added: Mask,
}

// Adds the edges of the first `offered` clusters of `surveyed`, or of as many as there is room for.
fn survey(offered: u32) -> Survey {
    choose_faces(offered);
    close_poll();
    var chosen = votes(CHOSEN);
    let turned_over = votes(SEEN_FROM_BEHIND);
    var clusters = offered;
    while rank_in(chosen, clusters * FACES) > FACES_PER_STEP {
        clusters--;
    }
    chosen &= below(clusters * FACES);

    let unused = ~known;
    let faces = size_of(chosen);
    for (var rank = lane; rank < faces; rank += LANES) {
        let item = nth(chosen, rank);
        clip_face(item, rank, has(turned_over, item), nth(unused, rank));
        if is_last_turn(rank, faces) {
            break;
        }
    }
    sync();
    for (var item = lane; item < 4u * faces; item += LANES) {
        match_side(item / 4u, item % 4u, chosen, unused);
    }
    close_poll();
    var sides = votes(BOUNDARY);
    var overheads = votes(OVERHEAD);
    let free = ~live & below(SLOTS);
    while size_of(sides) + size_of(overheads) > size_of(free) {
        clusters--;
        chosen &= below(clusters * FACES);
        sides &= below(4u * size_of(chosen));
        overheads &= below(size_of(chosen));
    }

    let side_count = size_of(sides);
    let overhead_count = size_of(overheads);
    for (var index = lane; index < side_count; index += LANES) {
        let slot = nth(free, index);
        let side = nth(sides, index);
        add_side(slot, nth(chosen, side / 4u), side / 4u, side % 4u, nth(unused, side / 4u));
        vote(ADDED, slot);
        if is_last_turn(index, side_count) {
            break;
        }
    }
    for (var index = lane; index < overhead_count; index += LANES) {
        let slot = nth(free, side_count + index);
        let rank = nth(overheads, index);
        edges[slot] = overhead_edge(select(-1, 1, (face_flags[rank] & ROOFS_THE_EYES) != 0u), nth(unused, rank));
        vote(ADDED_OVERHEAD, slot);
    }
    close_poll();
    let added = slots_voted(ADDED);
    live |= added | slots_voted(ADDED_OVERHEAD);
    joinable |= added;
    waiting |= slots_voted(AWAITS_TWIN);
    if !is_empty(chosen) {
        changed = unused & below(nth(unused, size_of(chosen) - 1u) + 1u);
        known |= changed;
    }
    return Survey(clusters, added);
}
