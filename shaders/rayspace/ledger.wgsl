// Which triangles of each placed cluster are kept, and what each triangle in doubt has cost. All beams write to it at once.
//
// `ledger` holds `query.charges` words of charges and then a word for each cluster. A binding may hold only 128 MiB, so the
// clusters go on in `ledger_rest`.

fn kept_triangles(placed: u32) -> u32 {
    let word = query.charges + placed;
    if word < LEDGER_WORDS {
        return atomicLoad(&ledger[word]);
    }
    return atomicLoad(&ledger_rest[word - LEDGER_WORDS]);
}

// The first word of a piece of the answer.
fn piece_word(piece: u32) -> u32 {
    return TEXEL_WORDS * query.texels + PIECE_WORDS * piece;
}

// A piece beyond the answer's room is only counted. The host then keeps everything.
fn write_piece(piece: u32, leak: Leak) {
    if piece < query.most_pieces {
        answer.words[piece_word(piece)] = leak.object;
        answer.words[piece_word(piece) + 1u] = leak.child;
        answer.words[piece_word(piece) + 2u] = leak.triangles;
    }
}

// Keeps some triangles of a leak's cluster, and returns how many of them were not kept before.
fn keep(leak: Leak, triangles: u32) -> u32 {
    let word = query.charges + leak.placed;
    var before: u32;
    if word < LEDGER_WORDS {
        before = atomicOr(&ledger[word], triangles);
    } else {
        before = atomicOr(&ledger_rest[word - LEDGER_WORDS], triangles);
    }
    if before == 0u && triangles != 0u {
        write_piece(atomicAdd(&answer.header.clusters, 1u), leak);
    }
    let count = countOneBits(triangles & ~before);
    if count != 0u {
        atomicAdd(&answer.header.kept, count);
    }
    return count;
}

// A leak without the triangles that are kept.
fn struck(leak: Leak) -> Leak {
    var rest = leak;
    if leak.placed != NONE {
        rest.triangles &= ~kept_triangles(leak.placed);
    }
    return rest;
}

// Where a triangle's charges add up. Two that share a word are only given up sooner.
fn charge_word(placed: u32, bit: u32) -> u32 {
    return (placed * 32u + bit) & (query.charges - 1u);
}

// The charge of a triangle that is not worth a proof: more than any patience.
const WAIVED = 0x80000000u;

fn waive(placed: u32, triangles: u32) {
    for (var rest = triangles; rest != 0u; rest &= rest - 1u) {
        spend(6u);
        atomicOr(&ledger[charge_word(placed, firstTrailingBit(rest))], WAIVED);
    }
}
