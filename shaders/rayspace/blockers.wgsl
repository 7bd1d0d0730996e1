// Joins a beam's edges into connected blockers, and finds their umbrae. `rayspace/blockers/` has the theorem.
//
// Here all edges look for a partner at once, and the pairs that nobody else claims cancel at once. Blockers are the sets
// of a union-find forest. Forgetting a whole blocker is always safe.

// The slots for edges: what 16 KB of workgroup memory leave, and more than one cluster can need.
const SLOTS = 96u;

// Each edge may be a blocker of its own, and each face of a step starts as one.
const BLOCKERS = SLOTS + FACES_PER_STEP;

// Cancelling leaves new edges, which might go round in circles.
const MOST_JOIN_PASSES = 8u;

// A blocker may join another that is up to so many times as far away, and is then forgotten.
const REMEMBERED = 1.25;

// The kinds of joint, from the best. An overlap counts on from there by the logarithm of its width.
const TWINS = 0u;
const ALONG_A_SEAM = 1u;
const OVERLAP = 2u;

// Names an edge of a mesh, as one of its objects shows it to the beam. Twins differ in the last bit of `edge` alone.
struct Name {
    owner: u32,
    edge: u32,
}

struct Blocker {
    parent: atomic<u32>,
    // Sortable words. At a root they bound all its faces.
    far: atomic<u32>,
    low: atomic<u32>,
    high: atomic<u32>,
}

var<workgroup> edges: array<Edge, SLOTS>;
var<workgroup> names: array<Name, SLOTS>;
var<workgroup> blockers: array<Blocker, BLOCKERS>;
// The best joint that wants each edge, and the joint that each edge wants: a pass, a kind and a slot.
var<workgroup> claims: array<atomic<u32>, SLOTS>;
var<workgroup> wishes: array<u32, SLOTS>;

// The same in all lanes. Sets of slots: those in use, those that may cancel, those of them that wait for a twin, and
// those that the traversal has passed.
var<private> live: Mask;
var<private> joinable: Mask;
var<private> waiting: Mask;
var<private> passed: Mask;
// Sets of blockers: those in use, and those that this step has made or changed.
var<private> known: Mask;
var<private> changed: Mask;
// Counts down, so that each pass's claims beat all older ones. A beam's steps are too few to use it up.
var<private> passes_left: u32 = 0xffffu;

// Tells the compiler that the last word is empty, which saves a register for each set of slots.
fn slots_voted(ballot: u32) -> Mask {
    return votes(ballot) & below(SLOTS);
}

fn start_blocker(blocker: u32, depth: Depth) {
    atomicStore(&blockers[blocker].parent, blocker);
    atomicStore(&blockers[blocker].far, sortable(depth.far));
    atomicStore(&blockers[blocker].low, sortable(depth.low));
    atomicStore(&blockers[blocker].high, sortable(depth.high));
}

fn far_of(blocker: u32) -> f32 {
    return from_sortable(atomicLoad(&blockers[blocker].far));
}

fn root_of_blocker(blocker: u32) -> u32 {
    var root = NONE;
    var parent = blocker;
    while parent != root {
        spend(4u);
        root = parent;
        parent = atomicLoad(&blockers[root].parent);
    }
    return root;
}

// Parents only ever fall, so any lanes may do this at once, and a set's root is its least member.
fn unite(a: u32, b: u32) {
    var pair = vec2u(a, b);
    while pair.x != pair.y {
        spend(8u);
        let lower = min(pair.x, pair.y);
        let higher = max(pair.x, pair.y);
        let former = atomicMin(&blockers[higher].parent, lower);
        pair = vec2u(lower, select(former, lower, former == higher));
    }
}

fn nearest_u(edge: Edge) -> f32 {
    return min(edge.start.at.x, edge.end.at.x);
}

// The kind of joint between two edges, or `NONE`.
fn joint_between(slot: u32, other_slot: u32) -> u32 {
    let edge = edges[slot];
    let other = edges[other_slot];
    let both = only(slot) | only(other_slot);
    let name = names[slot];
    let other_name = names[other_slot];
    var joint = NONE;
    if all((waiting & both) == both) && name.owner == other_name.owner && (name.edge ^ other_name.edge) == 1u {
        joint = TWINS;
    } else if ((edge.start.flags | other.start.flags) & BLUNT) != 0u {
        joint = NONE;
    } else if !has(waiting & ~passed, slot) && seam_between(edge, other) >= 0.0 {
        joint = ALONG_A_SEAM;
    } else if all((passed & both) == both) && beam.right.slope > beam.left.slope {
        // A probe is too thin for overlaps. Joining what is far apart would push the nearer one's umbrae back.
        let reach = REMEMBERED * (min(far_of(edge.blocker), far_of(other.blocker)) - beam.front);
        if max(nearest_u(edge), nearest_u(other)) - beam.front <= reach && overlaps(edge, other) {
            joint = OVERLAP + (bitcast<u32>(squared(edge.start.at + edge.end.at - other.start.at - other.end.at)) >> 23u);
        }
    }
    return joint;
}

fn claim_of(wish: u32, slot: u32) -> u32 {
    return (passes_left << 16u) | (wish & ~127u) | slot;
}

fn is_level(slot: u32, slopes: Slopes) -> bool {
    return edges[slot].slopes.least_top <= slopes.most_top && edges[slot].slopes.most_top >= slopes.least_top;
}

// Whether an edge reaches into a range of `u`.
fn reaches_into(slot: u32, span: vec2f) -> bool {
    let ends = vec2f(edges[slot].start.at.x, edges[slot].end.at.x);
    return any(ends >= span.xx) && any(ends <= span.yy);
}

// The edges that run against one and may be its partner: those beside it along `u`, and those that it may overlap.
fn candidates_for(slot: u32) -> Mask {
    let edge = edges[slot];
    let slack = SEAM + 2.0 * edge.margin.across;
    let span = vec2f(nearest_u(edge) - slack, max(edge.start.at.x, edge.end.at.x) + slack);
    let may_overlap = select(Mask(), passed, has(passed, slot) && beam.right.slope > beam.left.slope);
    var near_by = Mask();
    // Both edges of a seam are met before either is passed, unless the one has waited for a twin.
    let may_abut = select(~passed, select(Mask(), joinable, has(waiting, slot)), has(passed, slot));
    for (var others = joinable & (may_abut | may_overlap) & ~only(slot); !is_empty(others);) {
        spend(25u);
        let other = first_of(others);
        others ^= only(other);
        if is_level(other, edge.slopes) && (has(may_overlap, other) || reaches_into(other, span)) {
            near_by |= only(other);
        }
    }
    let step = edge.end.at - edge.start.at;
    for (var others = near_by; !is_empty(others);) {
        spend(30u);
        let other = first_of(others);
        others ^= only(other);
        let other_step = edges[other].end.at - edges[other].start.at;
        let against = -dot(step, other_step);
        // The direction of a very short edge is mostly rounding.
        let is_short = min(squared(step), squared(other_step)) < SEAM * SEAM;
        if !is_short && against * abs(against) <= PARALLEL * squared(step) * squared(other_step) {
            near_by ^= only(other);
        }
    }
    return near_by;
}

// Finds an edge's best partner, and claims both.
fn seek_partner(slot: u32) {
    var near_by = candidates_for(slot);
    var wish = NONE;
    while !is_empty(near_by) {
        spend(40u);
        let other = first_of(near_by);
        near_by ^= only(other);
        let joint = joint_between(slot, other);
        wish = min(wish, select((joint << 7u) | other, NONE, joint == NONE));
    }
    wishes[slot] = wish;
    if wish != NONE {
        atomicMin(&claims[slot], claim_of(wish, slot));
        atomicMin(&claims[wish % 128u], claim_of(wish, slot));
    }
}

const CANCELLED = 0u;
const RESTS = 1u;
const OUTBID = 2u;
const ALTERED = 3u;

// Cancels two edges. Swapping their ends leaves what the two do not share, and keeps the boundary closed.
fn cancel(slot: u32, other_slot: u32, joint: u32) {
    let edge = edges[slot];
    let other = edges[other_slot];
    unite(edge.blocker, other.blocker);
    vote(ALTERED, edge.blocker);
    let margin = wider_of(edge.margin, other.margin);
    // A rest lies across the gap, so it may close only what is left of a seam's width.
    let gap = seam_between(edge, other);
    let used = select(0.0, select(gap, SEAM, gap < 0.0), joint == ALONG_A_SEAM);
    var own_slot = slot;
    var start = edge.start;
    var end = other.end;
    for (var turn = 0u; turn < 2u; turn++) {
        vote(CANCELLED, own_slot);
        let is_negligible = !is_needed(start, end, margin, joint == TWINS);
        if !is_negligible || (joint != TWINS && is_at_a_side(start, end)) {
            start.flags = (start.flags & ~NEGLIGIBLE) | select(0u, NEGLIGIBLE, is_negligible);
            edges[own_slot] = new_edge(start, end, Margin(margin.across, margin.up, margin.position + used), edge.blocker);
            vote(RESTS, own_slot);
        }
        own_slot = other_slot;
        start = other.start;
        end = edge.end;
    }
}

// Cancels what can be cancelled, starting from edges that are new or newly passed.
fn join_edges(unmatched: Mask) {
    var seekers = unmatched & joinable;
    for (var turn = 0u; turn < MOST_JOIN_PASSES && !is_empty(seekers); turn++) {
        passes_left--;
        let count = size_of(seekers);
        for (var rank = lane; rank < count; rank += LANES) {
            seek_partner(nth(seekers, rank));
            if is_last_turn(rank, count) {
                break;
            }
        }
        sync();
        for (var rank = lane; rank < count; rank += LANES) {
            spend(40u);
            let slot = nth(seekers, rank);
            let wish = wishes[slot];
            if wish != NONE {
                let claim = claim_of(wish, slot);
                if atomicLoad(&claims[slot]) == claim && atomicLoad(&claims[wish % 128u]) == claim {
                    cancel(slot, wish % 128u, wish >> 7u);
                } else {
                    vote(OUTBID, slot);
                }
            }
            if is_last_turn(rank, count) {
                break;
            }
        }
        close_poll();
        let cancelled = slots_voted(CANCELLED);
        let rests = slots_voted(RESTS);
        live = (live & ~cancelled) | rests;
        joinable &= live;
        waiting &= ~cancelled;
        passed &= live;
        changed |= votes(ALTERED);
        seekers = (slots_voted(OUTBID) & ~cancelled) | rests;
        if is_empty(seekers) {
            break;
        }
    }
}

// Marks the edges that the traversal has met all the neighbours of, and returns them.
fn pass_edges(distance: f32) -> Mask {
    let open = joinable & ~passed;
    let count = size_of(open);
    for (var rank = lane; rank < count; rank += LANES) {
        spend(50u);
        let slot = nth(open, rank);
        let lowest = min(edges[slot].start.at, edges[slot].end.at) - SEAM;
        let highest = max(edges[slot].start.at, edges[slot].end.at) + SEAM;
        if distance_to(highest.x, highest.y, lowest.y) < distance {
            vote(0u, slot);
        }
    }
    close_poll();
    let newly = slots_voted(0u);
    passed |= newly;
    return newly;
}

const WITH_EDGES = 0u;
const WITH_OPEN_EDGES = 1u;
const GROWN = 2u;

// Gives each edge its blocker's root, and each root its depth. Returns the roots that have edges yet to be passed.
fn label_edges() -> Mask {
    let blocker_count = size_of(known);
    let edge_count = size_of(live);
    for (var rank = lane; rank < blocker_count; rank += LANES) {
        spend(50u);
        let blocker = nth(known, rank);
        let root = root_of_blocker(blocker);
        if root != blocker {
            atomicMax(&blockers[root].far, atomicLoad(&blockers[blocker].far));
            atomicMin(&blockers[root].low, atomicLoad(&blockers[blocker].low));
            atomicMax(&blockers[root].high, atomicLoad(&blockers[blocker].high));
        }
        if has(changed, blocker) {
            vote(GROWN, root);
        }
    }
    for (var rank = lane; rank < edge_count; rank += LANES) {
        spend(45u);
        let slot = nth(live, rank);
        let root = root_of_blocker(edges[slot].blocker);
        edges[slot].blocker = root;
        vote(WITH_EDGES, root);
        if has(joinable & ~passed, slot) {
            vote(WITH_OPEN_EDGES, root);
        }
    }
    close_poll();
    known = votes(WITH_EDGES);
    changed = votes(GROWN);
    return votes(WITH_OPEN_EDGES);
}

// The umbra between an edge with those over it and the rest of its blocker. Its `covered_from` is zero if there is none.
fn umbra_under(slot: u32, among: Mask) -> Umbra {
    let blocker = edges[slot].blocker;
    let height = edges[slot].slopes.least_top;
    var upper = NO_SLOPES;
    var lower = NO_SLOPES;
    var count = 0;
    for (var others = among; !is_empty(others);) {
        spend(30u);
        let other = first_of(others);
        others ^= only(other);
        if edges[other].blocker == blocker && (edges[other].start.flags & NEGLIGIBLE) == 0u {
            let slopes = edges[other].slopes;
            if slopes.least_top > height || (slopes.least_top == height && other <= slot) {
                upper = slopes_of_both(upper, slopes);
                count += crossing_of(edges[other].start.flags, edges[other].end.flags);
            } else {
                lower = slopes_of_both(lower, slopes);
            }
        }
    }
    // Height is a depth only for a blocker that is wholly over the eyes, or wholly under them.
    let low = from_sortable(atomicLoad(&blockers[blocker].low));
    let high = from_sortable(atomicLoad(&blockers[blocker].high));
    let depth = Depth(far_of(blocker), select(-FAR, low, high < beam.low), select(FAR, high, low > beam.high));
    let is_clear = upper.least_top > lower.most_top && upper.least_bottom > lower.most_bottom;
    let top = Flank(upper.least_top, upper.least_bottom);
    return Umbra(top, Flank(lower.most_bottom, lower.most_top), depth, select(0.0, FAR, count > 0 && is_clear));
}

const UNREPORTED = 0u;
const FORGOTTEN = 1u;
const FORGOTTEN_BLOCKERS = 2u;

// How badly slots are needed: not at all, enough to forget the blockers that are done with, or enough to forget all.
const ROOMY = 0u;
const CROWDED = 1u;
const FULL = 2u;

// Puts the umbrae of the blockers that are new or have grown into `found`, and returns their number. Then forgets the
// blockers that lie far behind `distance`.
fn report_umbrae(distance: f32, crowding: u32) -> u32 {
    let edge_count = size_of(live);
    let unfinished = label_edges();
    for (var rank = lane; rank < edge_count; rank += LANES) {
        spend(50u);
        let slot = nth(live, rank);
        let blocker = edges[slot].blocker;
        let is_old = crowding == CROWDED || (far_of(blocker) - beam.front) * REMEMBERED < distance;
        if has(changed, blocker) {
            vote(UNREPORTED, slot);
        }
        if crowding >= FULL || (is_old && !has(unfinished, blocker)) {
            vote(FORGOTTEN, slot);
            vote(FORGOTTEN_BLOCKERS, blocker);
        }
    }
    close_poll();
    let unreported = slots_voted(UNREPORTED);
    live &= ~votes(FORGOTTEN);
    known &= ~votes(FORGOTTEN_BLOCKERS);
    joinable &= live;
    waiting &= live;
    passed &= live;
    changed = Mask();

    var count = 0u;
    for (var first = 0u; first < size_of(unreported); first += LANES) {
        var umbra: Umbra;
        if first + lane < size_of(unreported) {
            umbra = umbra_under(nth(unreported, first + lane), unreported);
        }
        if umbra.covered_from > 0.0 {
            vote(0u, lane);
        }
        close_poll();
        let finders = votes(0u);
        let index = count + rank_in(finders, lane);
        if has(finders, lane) && index < MOST_FOUND {
            found[index] = umbra;
        }
        count += size_of(finders);
    }
    return count;
}
