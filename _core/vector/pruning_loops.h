/* The exchange screen and living sets, which rule starts out for good. Part of vector_loops.h. */

/* The mean of the values from one place to another. Single precision is enough for the weights' reciprocal. */
INLINE V LOOP(mean_between)(const double *sum, const double *weight, int64_t from, int64_t to, double share) {
    V total = AT(sum + to) - AT(sum + from);
    if (!weight) return total * share;
    NAMED(Singles, SET) single = __builtin_convertvector(AT(weight + to) - AT(weight + from), NAMED(Singles, SET));
    return total * __builtin_convertvector(1 / single, V);
}

/* `roomy` says that every start has room for every move, which spares a third of the work. */
INLINE uint64_t LOOP(screen_as)(const Moves *m, const int weighted, const int roomy) {
    enum { move_count = 10 };
    static const double moves[move_count] = {1, 2, 3, 4, 6, 8, 12, 16, 24, MAX_MOVE}; /* any give the same answer */
    double store[2][WIDEST_VECTOR + MAX_BLOCK + 2 * MAX_MOVE] __attribute__((aligned(CACHE_LINE)));
    double *sum = store[0] + WIDEST_VECTOR, *weight = weighted ? store[1] + WIDEST_VECTOR : 0;
    const int64_t count = m->width + 2 * MAX_MOVE;
    const double unit = weighted ? 1 / m->weights[MAX_MOVE] : 1;
    V carry[4] = {{0}}, weight_carry[4] = {{0}}, peak = {0}, light = ALL(1);
    store[0][WIDEST_VECTOR - 1] = store[1][WIDEST_VECTOR - 1] = 0;
    EACH(j, 0, count) {
        V x = (AT(m->values + j) - m->level) * m->scale;
        peak = MAX(peak, ABS(x));
        if (weighted) {
            V w = AT(m->weights + j) * unit;
            x *= w, light = MIN(light, w), AT(weight + j) = NAMED(accumulate, SET)(w, weight_carry);
        }
        AT(sum + j) = NAMED(accumulate, SET)(x, carry);
    }
    double lightest = LEAST(light), spread = weighted ? weight[count - 1] / lightest : count;
    if (spread > MAX_WEIGHT_SPREAD) return ~(uint64_t)0;
    const double rounding = GREATEST(peak) * (SINGLE_ROUNDING * weighted + ROUNDING * spread);
    const double tolerance = m->tolerance * unit / lightest + rounding;
    uint64_t dropped = 0;
    EACH(j, 0, m->width) {
        const int64_t at = MAX_MOVE + j - 1;
        V length = (RAMP + (double)j) - AT(m->parents + j), room = MIN(length * 0.5, length - m->shortest);
        V left_low = ALL(INFINITY), left_high = -left_low, right_low = left_low, right_high = left_high;
#pragma GCC unroll 10
        for (int k = 0; k < move_count; k++) {
            if (!roomy && moves[k] > m->most) break;
            V left = NAMED(mean_between, SET)(sum, weight, at - (int)moves[k], at, 1 / moves[k]);
            V right = NAMED(mean_between, SET)(sum, weight, at, at + (int)moves[k], 1 / moves[k]);
            if (!roomy) left = IF_LESS(room, ALL(moves[k]), ALL(NAN), left);
            left_low = MIN(left, left_low), left_high = MAX(left, left_high);
            right_low = MIN(right_low, right), right_high = MAX(right_high, right);
        }
        uint64_t no_rise = LESS_BITS(right_low + tolerance, left_high);
        dropped |= (no_rise & LESS_BITS(left_low + tolerance, right_high)) << j;
    }
    return ~dropped;
}

/* docs/engine.md, "The exchange screen". */
static uint64_t LOOP(screen)(const Moves *m) {
    if (m->weights) return NAMED(screen_as, SET)(m, 1, 0);
    return m->roomy ? NAMED(screen_as, SET)(m, 0, 1) : NAMED(screen_as, SET)(m, 0, 0);
}

/* docs/engine.md, "Living sets": as winning_means, keep_only and cut_out of spans.pxd, for many starts at once.
 * A NaN marks a pair that says nothing. */
static uint64_t LOOP(living)(Rivals *r, int64_t count, double slack) {
    enum { neighbours = 3 };
    double holes[neighbours][2][WIDEST_VECTOR + MAX_RIVALS];
    uint64_t dead = 0;
    EACH(j, count, count + 2 * WIDEST_VECTOR)
        AT(r->weight + j) = AT(r->mean + j) = AT(r->cost + j) = AT(r->price + j) = ALL(NAN);
    for (int k = 0; k < neighbours; k++)
        EACH(j, 0, WIDEST_VECTOR) AT(holes[k][0] + j) = AT(holes[k][1] + j) = ALL(NAN);
    V lows[MAX_BLOCK / LANES], highs[MAX_BLOCK / LANES];
    EACH(j, 0, count) {
        V low = ALL(-INFINITY), high = -low, zero = {0};
        for (int k = 0; k < neighbours; k++) {
            const int64_t later = j + (1 << k);
            V gap = AT(r->weight + j) - AT(r->weight + later), share = 1 / IF_LESS(zero, gap, gap, ALL(NAN));
            V step = AT(r->mean + j) - AT(r->mean + later), reach = step * (AT(r->weight + j) * share);
            V centre = AT(r->mean + later) + reach, pull = AT(r->weight + later) * step * reach;
            V lead = AT(r->cost + later) - AT(r->cost + j) + pull, blur = ABS(centre) * ROUNDING;
            V allowance = (ABS(AT(r->cost + later)) + ABS(AT(r->cost + j)) + pull) * ROUNDING + slack;
            V room = lead + allowance + (AT(r->price + later) - AT(r->price + j));
            V kept = SQRT(MAX(zero, room) * share) + blur, hole = SQRT(MAX(zero, lead - allowance) * share) - blur;
            low = MAX(centre - kept, low), high = MIN(centre + kept, high);
            dead |= (uint64_t)LESS_BITS(room, zero) << j;
            AT(holes[k][0] + later) = centre - hole, AT(holes[k][1] + later) = centre + hole;
        }
        lows[j / LANES] = low, highs[j / LANES] = high;
    }
    EACH(j, 0, count) {
        V low = lows[j / LANES], high = highs[j / LANES];
        for (int k = neighbours - 1; k >= 0; k--) {
            V from = AT(holes[k][0] + j), to = AT(holes[k][1] + j);
            low = IF_LESS(from, low, MAX(to, low), low), high = IF_LESS(high, to, MIN(from, high), high);
        }
        dead |= (uint64_t)LESS_BITS(high, low) << j;
    }
    return ~dead;
}
