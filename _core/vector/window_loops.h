/* The window's loops. Part of vector_loops.h; see docs/engine.md, "The window". */

/* Running sums of one tile's terms, on top of a total whose rounding error is kept beside it (Knuth's two-sum).
 * So a sum is rounded about once, however long the stretch. */
INLINE void LOOP(sum_tile)(const V *terms, double *sums, double *total, double *error) {
    V carry[4] = {{0}};
    for (int v = 0; v < TILE / LANES; v++)
        AT(sums + v * LANES) = (NAMED(accumulate, SET)(terms[v], carry) + *error) + *total;
    const double added = carry[0][0], sum = *total + added, kept = sum - *total;
    *error += (*total - (sum - kept)) + (added - kept), *total = sum;
}

INLINE void LOOP(load_window_as)(Window *window, const double *y, const double *w, int64_t count, double scale,
                                 const int weighted) {
    const double level = window->level;
    double sum = 0, sum_error = 0, weight = 0, weight_error = 0, padded[2][TILE];
    window->sum[0] = window->weight[0] = 0;
    /* A last tile may run on past the profile's end, over values of no weight at the level. */
    for (int64_t first = 0; first < count + TILE; first += TILE) {
        const double *values = padded[0], *weights = padded[1];
        if (first + TILE <= count) values = y + first, weights = weighted ? w + first : 0;
        else {
            EACH(j, 0, TILE) AT(padded[0] + j) = ALL(level), AT(padded[1] + j) = ALL(0);
            for (int64_t j = first; j < count; j++)
                padded[0][j - first] = y[j], padded[1][j - first] = weighted ? w[j] : 1;
        }
        V terms[TILE / LANES], weight_terms[TILE / LANES];
        for (int v = 0; v < TILE / LANES; v++) {
            terms[v] = (AT(values + v * LANES) - level) * scale;
            if (weighted) weight_terms[v] = AT(weights + v * LANES), terms[v] *= weight_terms[v];
        }
        NAMED(sum_tile, SET)(terms, window->sum + first + 1, &sum, &sum_error);
        if (weighted) NAMED(sum_tile, SET)(weight_terms, window->weight + first + 1, &weight, &weight_error);
    }
}

static void LOOP(load_window)(Window *window, const double *y, const double *w, int64_t count, double scale) {
    if (w) NAMED(load_window_as, SET)(window, y, w, count, scale, 1);
    else NAMED(load_window_as, SET)(window, y, w, count, scale, 0);
}

/* Every loop below costs a segment by this, so that a winner is found again to the last bit. */
INLINE V LOOP(segment_cost)(V before, V sum, V weight, V price, V inverse, const int weighted) {
    return (price - (weighted ? sum * sum / weight : sum * sum * inverse)) + before;
}

/* The cost of one start at the ends from `end` on. */
INLINE V LOOP(start_cost)(const Window *w, int64_t start, double before, int64_t end, const int weighted) {
    const V sum = AT(w->sum + end) - w->sum[start], weight = AT(w->weight + end) - w->weight[start];
    const int64_t length = end - start;
    return NAMED(segment_cost, SET)(ALL(before), sum, weight, AT(w->price + length), AT(w->inverse + length), weighted);
}

/* The running weights from place k on. */
INLINE V LOOP(weights_at)(const Window *w, int64_t k, const int weighted) {
    return weighted ? AT(w->weight + k) : RAMP + (double)k;
}

/* "The tile bound". */
INLINE void LOOP(tile_bound_as)(const Window *w, int64_t first, int64_t now, int64_t leader, double slack,
                                uint64_t *starts, const int weighted) {
    const double leader_weight = weighted ? w->weight[now] - w->weight[leader] : now - leader;
    const double shift = (w->sum[now] - w->sum[leader]) / leader_weight;
    V low = ALL(INFINITY), high = -low, top = -low;
    EACH(end, now + 1, now + 1 + TILE) {
        V sum = AT(w->sum + end), moved = sum - NAMED(weights_at, SET)(w, end, weighted) * shift;
        low = MIN(low, moved), high = MAX(high, moved);
        top = MAX(top, NAMED(start_cost, SET)(w, leader, w->cost[leader], end, weighted) + (sum + moved) * shift);
    }
    const double least = LEAST(low), greatest = GREATEST(high), bar = GREATEST(top) + slack;
    const V middle = ALL((greatest + least) / 2), radius = ALL((greatest - least) / 2);
    const V first_weight = ALL(weighted ? w->weight[now + 1] : now + 1);
    V count = RAMP + (double)first;
    for (int64_t word = first; word <= now; word += MASK_BITS) {
        uint64_t may_win = 0;
        for (int64_t s = word; s < word + MASK_BITS && s <= now; s += TILE) {
            const V margin = ALL(w->price[now + TILE - s] - bar);
            unsigned bits = 0;
            for (int j = 0; j < TILE; j += LANES, count += LANES) {
                V sum = AT(w->sum + s + j), weight = weighted ? AT(w->weight + s + j) : count;
                V moved = sum - weight * shift, far = ABS(middle - moved) + radius;
                V excess = (AT(w->cost + s + j) + (sum + moved) * shift) + margin;
                bits |= LESS_BITS(excess * (first_weight - weight), far * far) << j;
            }
            may_win |= (uint64_t)bits << (s - word);
        }
        *starts++ = now - word < MASK_BITS - 1 ? may_win & (((uint64_t)2 << (now - word)) - 1) : may_win;
    }
}

static void LOOP(tile_bound)(const Window *w, int64_t first, int64_t now, int64_t leader, double slack,
                             uint64_t *starts) {
    if (w->weighted) NAMED(tile_bound_as, SET)(w, first, now, leader, slack, starts, 1);
    else NAMED(tile_bound_as, SET)(w, first, now, leader, slack, starts, 0);
}

/* A later start must win by the tolerance. A plain minimum would let rounding add up along a run of ties. */
INLINE V LOOP(better_of)(V best, V cost, double tie) { return IF_LESS(cost, best - tie, cost, best); }

INLINE void LOOP(evaluate_tile_as)(Window *w, int64_t first, int64_t now, const uint64_t *starts, double tie,
                                   const int weighted) {
    enum { vectors = TILE / LANES };
    V best[vectors];
    for (int v = 0; v < vectors; v++) best[v] = ALL(INFINITY);
    for (int64_t word = first; word <= now; word += MASK_BITS)
        for (uint64_t left = *starts++; left; left &= left - 1) {
            const int64_t s = word + __builtin_ctzll(left);
            for (int v = 0; v < vectors; v++) {
                V cost = NAMED(start_cost, SET)(w, s, w->cost[s], now + 1 + v * LANES, weighted);
                best[v] = NAMED(better_of, SET)(best[v], cost, tie);
            }
        }
    /* The tile's own starts, in order: the cost before each is final by then, and still in a register. */
#pragma GCC unroll 16
    for (int k = 0; k < TILE - 1; k++) {
        const double before = best[k / LANES][k % LANES];
#pragma GCC unroll 8
        for (int v = (k + 1) / LANES; v < vectors; v++) {
            V cost = NAMED(start_cost, SET)(w, now + 1 + k, before, now + 1 + v * LANES, weighted);
            best[v] = NAMED(better_of, SET)(best[v], cost, tie);
        }
    }
    for (int v = 0; v < vectors; v++) AT(w->cost + now + 1 + v * LANES) = best[v];
}

static void LOOP(evaluate_tile)(Window *w, int64_t first, int64_t now, const uint64_t *starts, double tie) {
    if (w->weighted) NAMED(evaluate_tile_as, SET)(w, first, now, starts, tie, 1);
    else NAMED(evaluate_tile_as, SET)(w, first, now, starts, tie, 0);
}

static int LOOP(wins_tile)(const Window *w, int64_t start, int64_t now) {
    int loses = 0;
    EACH(end, now + 1, now + 1 + TILE)
        loses |= LESS_BITS(AT(w->cost + end), NAMED(start_cost, SET)(w, start, w->cost[start], end, w->weighted));
    return !loses;
}

/* The lanes hold the table at 0, -1, -2 and so on. */
INLINE V LOOP(backwards)(const double *table) {
    V forwards = AT(table + 1 - LANES), backwards = forwards;
    for (int k = 0; k < LANES; k++) backwards[k] = forwards[LANES - 1 - k];
    return backwards;
}

INLINE int64_t LOOP(first_within_as)(const Window *window, int64_t first, int64_t end, int64_t longer, double most,
                                     const int weighted) {
    const V sum = ALL(window->sum[end]), weight = ALL(weighted ? window->weight[end] : 0);
    const double *price = window->price + end + longer, *inverse = window->inverse + end;
    EACH(s, first, end) {
        V cost = NAMED(segment_cost, SET)(AT(window->cost + s), sum - AT(window->sum + s),
                                          weight - AT(window->weight + s), NAMED(backwards, SET)(price - s),
                                          NAMED(backwards, SET)(inverse - s), weighted);
        const unsigned above = LESS_BITS(ALL(most), cost);
        if (above != (1u << LANES) - 1) {
            s += __builtin_ctz(~above);
            return s < end ? s : end;
        }
    }
    return end;
}

static int64_t LOOP(first_within)(const Window *window, int64_t first, int64_t end, int64_t longer, double most) {
    if (window->weighted) return NAMED(first_within_as, SET)(window, first, end, longer, most, 1);
    return NAMED(first_within_as, SET)(window, first, end, longer, most, 0);
}
