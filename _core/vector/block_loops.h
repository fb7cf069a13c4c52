/* Loading a block and evaluating starts in it exactly. Part of vector_loops.h. */

static void LOOP(carry_over)(Block *b, const Block *previous, double shift) {
    const double *sum = previous->sum + previous->length, *weight = previous->weight + previous->length;
    const double whole_sum = sum[-1], whole_weight = weight[-1];
    EACH(j, -HISTORY, 0) {
        V back = AT(weight + j) - whole_weight;
        AT(b->sum + j) = (AT(sum + j) - whole_sum) - back * shift;
        if (b->weighted) AT(b->weight + j) = back;
    }
}

INLINE void LOOP(load_as)(Block *b, const double *y, const double *w, double scale, const int weighted) {
    double *sum = b->sum, *weight = b->weight;
    V carry[4] = {{0}}, weight_carry[4] = {{0}}, low = {0}, high = {0}, peak = {0}, gain = {0}, level = ALL(b->level);
    EACH(j, 0, b->width) {
        V x = (AT(y + j) - level) * scale;
        PREFETCH(y + j);
        if (weighted) {
            PREFETCH(w + j);
            peak = MAX(peak, ABS(x)), gain = MAX(gain, x * (x * AT(w + j))), x *= AT(w + j);
            AT(weight + j) = NAMED(accumulate, SET)(AT(w + j), weight_carry);
        }
        AT(sum + j) = x = NAMED(accumulate, SET)(x, carry);
        low = MIN(low, x), high = MAX(high, x);
    }
    double least = LEAST(low), greatest = GREATEST(high);
    b->range = (Range){(greatest + least) / 2, (greatest - least) / 2};
    V far[SHORT_SUMS] = {{0}}, light[SHORT_SUMS] = {ALL(INFINITY), ALL(INFINITY), ALL(INFINITY), ALL(INFINITY)};
    EACH(j, 0, b->width) for (int k = 0; k < SHORT_SUMS; k++) {
        far[k] = MAX(far[k], ABS(AT(sum + j) - AT(sum + j - (1 << k))));
        if (weighted) light[k] = MIN(light[k], AT(weight + j) - AT(weight + j - (1 << k)));
    }
    for (int k = 0; k < SHORT_SUMS; k++)
        b->short_sums.sum[k] = GREATEST(far[k]), b->short_sums.weight[k] = weighted ? LEAST(light[k]) : 1 << k;
    b->peak = weighted ? GREATEST(peak) : b->short_sums.sum[0];
    b->short_sums.gain = weighted ? GREATEST(gain) : b->peak * b->peak;
}

static void LOOP(load)(Block *b, const double *y, const double *w, double scale) {
    if (w) NAMED(load_as, SET)(b, y, w, scale, 1);
    else NAMED(load_as, SET)(b, y, w, scale, 0);
}

static void LOOP(series)(double centre, double value, const double *terms, int degree, int64_t shortest,
                         int64_t count, double *price, double *inverse) {
    V offset = RAMP + (shortest - centre);
    double share = 1 / centre;
    EACH(j, 0, count) {
        V x = offset * share, sum = x * terms[degree - 1];
        for (int k = degree - 2; k >= 0; k--) sum = (sum + terms[k]) * x;
        AT(price + j) = sum + value;
        if (inverse) AT(inverse + j) = 1 / (offset + centre);
        offset += LANES;
    }
}

static Extremes LOOP(extremes)(const double *x, int64_t count) {
    V low = ALL(x[0]), high = low;
    EACH(j, 0, count - LANES + 1) low = MIN(low, AT(x + j)), high = MAX(high, AT(x + j));
    for (int64_t j = count - count % LANES; j < count; j++) low = MIN(low, ALL(x[j])), high = MAX(high, ALL(x[j]));
    return (Extremes){LEAST(low), GREATEST(high)};
}

/* The cost of a start before the block at the ends from j on. No large terms cancel, even if its mean is far off. */
INLINE V LOOP(cost_of)(const double *sum, const double *weight, Candidate c, Tables t, int64_t at, int64_t j,
                       int weighted) {
    V z = AT(sum + j), w = AT(weight + j);
    double moment = c.weight * c.mean;
    V change = w * (moment * c.mean) - z * (z + 2 * moment);
    change = weighted ? change / (w + c.weight) : change * AT(t.inverse + at + j);
    return change + (AT(t.price + at + j) + c.cost);
}

INLINE int LOOP(keep_better)(double *best, double *winner, V cost, V position, double tie) {
    V held = AT(best), holder = AT(winner), bar = IF_LESS(position, holder, ALL(tie), ALL(-tie)), excess = cost - held;
    AT(best) = IF_LESS(excess, bar, cost, held);
    AT(winner) = IF_LESS(excess, bar, position, holder);
    return LESS_BITS(excess, bar);
}

static void LOOP(evaluate_leader)(Block *b, const Candidate *leader, const Tables *tables) {
    double *sum = b->sum, *weight = b->weight, *best = b->best;
    const Candidate c = *leader;
    const Tables t = *tables;
    const int64_t at = b->first + 1 - (int64_t)c.position - t.shortest, weighted = b->weighted;
    EACH(j, 0, b->width) {
        AT(best + j) = NAMED(cost_of, SET)(sum, weight, c, t, at, j, weighted);
        AT(b->winner + j) = ALL(c.position);
    }
}

/* The candidates first meet each other, in registers, and only the best of them meets the block. */
INLINE int LOOP(evaluate_from)(Block *b, int64_t j, const Candidate *candidates, int count, Tables t, double tie,
                               const int vectors, const int weighted) {
    V bar[4], winner[4];
    int won = 0;
    for (int v = 0; v < vectors; v++) bar[v] = winner[v] = ALL(INFINITY);
    for (int k = 0; k < count; k++) {
        const Candidate c = candidates[k];
        const int64_t at = b->first + 1 - (int64_t)c.position - t.shortest;
        for (int v = 0; v < vectors; v++) {
            V cost = NAMED(cost_of, SET)(b->sum, b->weight, c, t, at, j + v * LANES, weighted);
            winner[v] = IF_LESS(cost, bar[v], ALL(c.position), winner[v]);
            bar[v] = IF_LESS(cost, bar[v], cost - tie, bar[v]);
        }
    }
    for (int v = 0; v < vectors; v++, j += LANES)
        won |= NAMED(keep_better, SET)(b->best + j, b->winner + j, bar[v] + tie, winner[v], tie);
    return won;
}

INLINE int LOOP(evaluate_as)(Block *b, const Candidate *candidates, int count, Tables t, double tie,
                             const int weighted) {
    int64_t j = 0, won = 0;
    for (; j + 4 * LANES <= b->width; j += 4 * LANES)
        won |= NAMED(evaluate_from, SET)(b, j, candidates, count, t, tie, 4, weighted);
    for (; j < b->width; j += LANES) won |= NAMED(evaluate_from, SET)(b, j, candidates, count, t, tie, 1, weighted);
    return won;
}

static int LOOP(evaluate)(Block *b, const Candidate *candidates, int count, const Tables *tables, double tie) {
    if (b->weighted) return NAMED(evaluate_as, SET)(b, candidates, count, *tables, tie, 1);
    return NAMED(evaluate_as, SET)(b, candidates, count, *tables, tie, 0);
}

static uint64_t LOOP(winner_changes)(const Block *b) {
    uint64_t changes = 0;
    EACH(j, 0, b->width) {
        V now = AT(b->winner + j), before = AT(b->winner + j - 1);
        changes |= (uint64_t)(LESS_BITS(now, before) | LESS_BITS(before, now)) << j;
    }
    return changes;
}

INLINE void LOOP(evaluate_inner_as)(Block *b, int64_t count, Tables t, double tie, const int weighted) {
    double *sum = b->sum, *weight = b->weight, *best = b->best, *winner = b->winner, *befores = b->before;
    const int64_t width = b->width;
    V position = ALL(b->first);
    for (int64_t start = 0; start < count; start++, position += 1) {
        const V sum0 = ALL(sum[start - 1]), weight0 = ALL(weight[start - 1]), before = ALL(befores[start - 1]);
        const int64_t at = 1 - start - t.shortest;
        EACH(j, start & -LANES, width) {
            V z = AT(sum + j) - sum0;
            V gain = weighted ? z * z / (AT(weight + j) - weight0) : z * z * AT(t.inverse + at + j);
            NAMED(keep_better, SET)(best + j, winner + j, (AT(t.price + at + j) + before) - gain, position, tie);
        }
    }
}

static void LOOP(evaluate_inner)(Block *b, int64_t count, const Tables *tables, double tie) {
    if (b->weighted) NAMED(evaluate_inner_as, SET)(b, count, *tables, tie, 1);
    else NAMED(evaluate_inner_as, SET)(b, count, *tables, tie, 0);
}

static void LOOP(advance)(const Columns *columns, int64_t count, const Block *b, double scale, double deduction) {
    const Columns c = *columns;
    const double z = b->sum[b->length - 1], w = b->weight[b->length - 1], level = b->level;
    EACH(k, 0, count) {
        V weight = AT(c.weight + k), mean = AT(c.mean + k) + (AT(c.level + k) - level) * scale;
        V moment = weight * mean, share = 1 / (weight + w);
        AT(c.cost + k) = (AT(c.cost + k) - deduction) + (w * (moment * mean) - z * (z + 2 * moment)) * share;
        AT(c.mean + k) += (z - w * mean) * share;
        AT(c.weight + k) = weight + w;
    }
}
