// How the lanes of a workgroup work together.
//
// Lists are sets of up to 128 slots. Lanes take the members of a set in turn, and vote on the next set. Places in a list
// are ranks in a vote, never the order of atomic operations, so nothing depends on timing or on the number of lanes.

alias Mask = vec4u;

const MASK_WORDS = vec4u(0u, 1u, 2u, 3u);

// A poll has so many ballots, each a mask. Three polls take turns: one is voted in, one is read and one is wiped.
const BALLOTS = 4u;
const POLL_WORDS = 4u * BALLOTS;

// The work counted for a barrier and the bookkeeping round it, in arithmetic operations.
const BARRIER_WORK = 30u;

// Work is reported in units of so many operations, to fit a word.
const WORK_UNIT = 64u;

var<private> lane: u32;
var<private> poll: u32;
var<workgroup> polls: array<atomic<u32>, 3u * POLL_WORDS>;

// With `COUNTS_WORK`: what this lane has done, and the longest chain of work that it has waited for.
var<private> own_work: u32;
var<private> own_chain: u32;
var<workgroup> group_chain: atomic<u32>;
var<workgroup> group_work: atomic<u32>;

// Whether this lane has taken its last of `count` items. Mesa 22 runs a loop's whole body once more after the test at its
// top has failed, so the costly loops also end with this one.
fn is_last_turn(item: u32, count: u32) -> bool {
    return item + LANES >= count;
}

fn only(slot: u32) -> Mask {
    return select(Mask(), Mask(1u << (slot % 32u)), MASK_WORDS == Mask(slot / 32u));
}

fn below(slot: u32) -> Mask {
    let partial = select(Mask(), Mask((1u << (slot % 32u)) - 1u), MASK_WORDS == Mask(slot / 32u));
    return select(partial, Mask(NONE), MASK_WORDS < Mask(slot / 32u));
}

fn is_empty(mask: Mask) -> bool {
    return (mask.x | mask.y | mask.z | mask.w) == 0u;
}

fn has(mask: Mask, slot: u32) -> bool {
    return !is_empty(mask & only(slot));
}

fn has_bit(word: u32, bit: u32) -> bool {
    return ((word >> bit) & 1u) != 0u;
}

fn size_of(mask: Mask) -> u32 {
    let sizes = countOneBits(mask);
    return sizes.x + sizes.y + sizes.z + sizes.w;
}

fn rank_in(mask: Mask, slot: u32) -> u32 {
    return size_of(mask & below(slot));
}

fn first_of(mask: Mask) -> u32 {
    let slots = firstTrailingBit(mask) | (MASK_WORDS * 32u);
    return min(min(slots.x, slots.y), min(slots.z, slots.w));
}

// A search for the member of some rank, narrowed to `bits`, which start at `slot`.
struct Search {
    bits: u32,
    slot: u32,
    rank: u32,
}

fn narrowed(search: Search, lower: u32, upper: u32, width: u32) -> Search {
    let size = countOneBits(lower);
    let is_upper = search.rank >= size;
    let skipped = select(vec2u(), vec2u(width, size), is_upper);
    return Search(select(lower, upper, is_upper), search.slot + skipped.x, search.rank - skipped.y);
}

fn halved(search: Search, width: u32) -> Search {
    return narrowed(search, search.bits & ((1u << width) - 1u), search.bits >> width, width);
}

// The member that has `rank` others below it.
fn nth(mask: Mask, rank: u32) -> u32 {
    let size = countOneBits(mask.x) + countOneBits(mask.y);
    let is_upper = rank >= size;
    let words = select(mask.xy, mask.zw, is_upper);
    let search = Search(0u, select(0u, 64u, is_upper), rank - select(0u, size, is_upper));
    return halved(halved(halved(halved(halved(narrowed(search, words.x, words.y, 32u), 16u), 8u), 4u), 2u), 1u).slot;
}

// A word that sorts as the number does, for `atomicMin` and `atomicMax`.
fn sortable(number: f32) -> u32 {
    let bits = bitcast<u32>(number);
    return select(bits | 0x80000000u, ~bits, bits >= 0x80000000u);
}

fn from_sortable(word: u32) -> f32 {
    return bitcast<f32>(select(~word, word & 0x7fffffffu, word >= 0x80000000u));
}

// Counts about so many arithmetic operations.
fn spend(operations: u32) {
    if COUNTS_WORK {
        own_work += operations;
        own_chain += operations;
    }
}

fn sync() {
    if COUNTS_WORK {
        atomicMax(&group_chain, own_chain + BARRIER_WORK);
        workgroupBarrier();
        own_chain = atomicLoad(&group_chain);
    }
    workgroupBarrier();
}

// Workgroup memory does not start zeroed: that would cost more than many a beam.
fn join_workgroup(index: u32) {
    lane = index;
    for (var word = lane; word < 2u * POLL_WORDS; word += LANES) {
        atomicStore(&polls[word], 0u);
    }
    if COUNTS_WORK && lane == 0u {
        atomicStore(&group_chain, 0u);
        atomicStore(&group_work, 0u);
    }
    workgroupBarrier();
}

fn vote(ballot: u32, slot: u32) {
    atomicOr(&polls[poll * POLL_WORDS + 4u * ballot + slot / 32u], 1u << (slot % 32u));
}

// A barrier, after which `votes` gives what was voted before it.
fn close_poll() {
    sync();
    for (var word = lane; word < POLL_WORDS; word += LANES) {
        atomicStore(&polls[(poll + 2u) % 3u * POLL_WORDS + word], 0u);
    }
    poll = (poll + 1u) % 3u;
}

fn votes(ballot: u32) -> Mask {
    let first = (poll + 2u) % 3u * POLL_WORDS + 4u * ballot;
    return Mask(
        atomicLoad(&polls[first]),
        atomicLoad(&polls[first + 1u]),
        atomicLoad(&polls[first + 2u]),
        atomicLoad(&polls[first + 3u]),
    );
}

// Mesa 22 silently ends every loop once an invocation has made 65,535 iterations. If so, it ends this one too.
fn loops_still_run() -> bool {
    var laps = 0u;
    for (var rest = query.zero + 4u; rest != 0u; rest >>= 1u) {
        laps += rest;
    }
    return laps == 7u;
}

// Adds the workgroup's work to the query's.
fn account(kernel: u32) {
    if COUNTS_WORK {
        atomicAdd(&group_work, own_work);
        sync();
        if lane == 0u {
            atomicAdd(&answer.header.work, atomicLoad(&group_work) / WORK_UNIT);
            atomicMax(&answer.header.longest[kernel], own_chain / WORK_UNIT);
        }
    }
}

// The last thing that a workgroup does. It counts as finished only if every lane got here with all its loops whole.
fn finish(kernel: u32) {
    if loops_still_run() {
        vote(0u, lane);
    }
    close_poll();
    if lane == 0u && all(votes(0u) == below(LANES)) {
        atomicAdd(&answer.header.finished, 1u);
    }
    account(kernel);
}
