/* Lower bounds that spare a start its evaluation in one block. Part of vector_loops.h.
 * Quoted names are sections of docs/engine.md. */

/* "The outline". */
static double LOOP(outline)(const Block *b, double slack, Outline *out) {
    const int64_t last = b->length - 1;
    const double share = 1 / b->weight[last], drift = b->sum[last] * share;
    double rise = (b->best[last] - b->best[0]) * share;
    rise = fabs(rise) < INFINITY ? rise : 0;
    V low = {0}, high = {0}, top = ALL(-INFINITY), floor = ALL(INFINITY);
    EACH(j, 0, b->width) {
        V weight = AT(b->weight + j), deviation = AT(b->sum + j) - weight * drift, best = AT(b->best + j);
        low = MIN(low, deviation), high = MAX(high, deviation);
        top = MAX(top, best - weight * rise), floor = MIN(floor, best);
    }
    double least = LEAST(low), greatest = GREATEST(high);
    double height = GREATEST(top) + slack + ROUNDING * fabs(rise * b->weight[last]);
    out->drift = drift, out->radius = (greatest - least) / 2;
    for (int end = 0; end < 2; end++) {
        double weight = out->weight[end] = b->weight[end ? last : 0];
        out->sum[end] = (greatest + least) / 2 + drift * weight, out->top[end] = height + rise * weight;
    }
    return LEAST(floor);
}

/* "The length bound". A length is some eights and a rest from 1 to 8, whose binary digits pick its short sums. */
static uint64_t LOOP(length_bound)(const ShortSums *sums, const SumLimits *limits, double margin, const double *price,
                                   int64_t count) {
    static const double binary_digits[SHORT_SUMS][8] = {
        {1, 0, 1, 0, 1, 0, 1, 0}, {0, 1, 1, 0, 0, 1, 1, 0}, {0, 0, 0, 1, 1, 1, 1, 0}, {0, 0, 0, 0, 0, 0, 0, 1}};
    uint64_t may_win = 0, short_gains_lose = 0;
    EACH(j, 0, 8) {
        V sum = {0}, weight = {0};
        for (int k = 0; k < SHORT_SUMS; k++)
            sum += AT(binary_digits[k] + j) * sums->sum[k], weight += AT(binary_digits[k] + j) * sums->weight[k];
        short_gains_lose |= LESS_BITS((RAMP + (j + 1.0)) * (sums->gain * GUARD), AT(price + j) + margin) << j;
        for (int64_t at = j; at < count; at += 8, sum += sums->sum[3], weight += sums->weight[3]) {
            V far = MIN(MIN(sum, ALL(limits->whole)), weight * limits->drift + limits->deviation);
            may_win |= (uint64_t)LESS_BITS((AT(price + at) + margin) * weight, far * far * GUARD) << at;
        }
    }
    return may_win & ~short_gains_lose;
}

/* "The two-block bound", step 5. */
static int LOOP(length_gains)(const Block *b, int64_t length, double gain) {
    const double *sum = b->sum, *weight = b->weight, bar = gain / GUARD;
    int gains = 0;
    EACH(j, 0, b->width) {
        V z = AT(sum + j) - AT(sum + j - length);
        gains |= LESS_BITS((AT(weight + j) - AT(weight + j - length)) * bar, z * z);
    }
    return gains;
}

/* "One length". */
INLINE int LOOP(length_wins_as)(const Block *b, uint64_t lengths, const double *prices, double slack,
                                const int weighted) {
    const double *sum = b->sum, *weight = b->weight, *before = b->before, *best = b->best;
    const int64_t width = b->width;
    for (; lengths; lengths &= lengths - 1) {
        const int64_t length = __builtin_ctzll(lengths) + 1;
        const double price = prices[length - 1] - slack, share = GUARD / length;
        V least = ALL(INFINITY);
        EACH(j, (length - 1) & -LANES, width) {
            V z = AT(sum + j) - AT(sum + j - length), margin = AT(before + j - length) - AT(best + j);
            if (weighted) margin = (margin + price) * (AT(weight + j) - AT(weight + j - length)) - z * z * GUARD;
            else margin -= z * z * share;
            least = MIN(margin, least);
        }
        if (LESS_BITS(least, ALL(weighted ? 0 : -price))) return 1;
    }
    return 0;
}

static int LOOP(length_wins)(const Block *b, uint64_t lengths, const double *prices, double slack) {
    if (b->weighted) return NAMED(length_wins_as, SET)(b, lengths, prices, slack, 1);
    return NAMED(length_wins_as, SET)(b, lengths, prices, slack, 0);
}

/* "The outline": the gain is convex in the weight, so it is enough to test at the first and the last end. */
INLINE uint64_t LOOP(may_pass_outline)(const Outline *o, V first_cost, V last_cost, V weight, V sum, V radius) {
    V first = ABS(sum + o->sum[0]) + radius, last = ABS(sum + o->sum[1]) + radius;
    return LESS_BITS((first_cost - o->top[0]) * (weight + o->weight[0]), first * first * GUARD) |
           LESS_BITS((last_cost - o->top[1]) * (weight + o->weight[1]), last * last * GUARD);
}

/* "The bundle bound". */
static uint64_t LOOP(bundle_bound)(const Columns *c, int64_t from, int64_t to, const Outline *o, const Ends *ends) {
    uint64_t may_win = 0;
    EACH(k, from, to) {
        V shift = (ends->level - AT(c->level + k)) * ends->scale, size = ABS(shift), first = AT(c->first + k);
        V weight = AT(c->weight + k), mean = AT(c->mean + k) - shift, sum = weight * mean;
        V middle = AT(c->middle + k), radius = AT(c->radius + k), half = AT(c->inner_weight + k) * 0.5;
        V cost = (AT(c->cost + k) + AT(c->intercept + k)) + (sum * mean - 2 * (shift * middle + size * radius));
        cost = IF_LESS(ALL(ends->leader), first, cost + ends->tie_margin, cost);
        uint64_t bits = NAMED(may_pass_outline, SET)(
            o, cost + AT(c->slope + k) * ends->priced_at[0], cost + AT(c->slope + k) * ends->priced_at[1], weight,
            sum + (middle - shift * half), (radius + o->radius) + size * half);
        may_win |= (bits & LESS_BITS(first, ALL(ends->last_allowed + 1))) << (k - from);
    }
    return may_win;
}

/* "The box bound". */
static int LOOP(box_bound)(const Block *b, const Tail *tail, double radius) {
    int wins = 0;
    V lane = RAMP;
    EACH(j, 0, b->width) {
        V cost = tail->cost[0] + lane * tail->slope;
        V z = AT(b->sum + j), weight = AT(b->weight + j), moved = z + weight * tail->shift;
        V far = ABS(moved + tail->sum) + radius, margin = cost - AT(b->best + j) + (z + moved) * tail->shift;
        wins |= LESS_BITS(margin * (weight + tail->weight), far * far * GUARD);
        lane += LANES;
    }
    return wins;
}

/* "The start bound". */
static uint64_t LOOP(start_bound)(const Block *old, const Outline *o, const Tail *tail) {
    const double whole_sum = old->sum[old->length - 1], whole_weight = old->weight[old->length - 1];
    uint64_t may_win = 0;
    V lane = RAMP;
    EACH(j, 0, old->width) {
        V z = whole_sum - AT(old->sum + j - 1), weight = whole_weight - AT(old->weight + j - 1);
        V moved = z - weight * tail->shift;
        V cost = (AT(old->before + j - 1) - old->floor) + lane * tail->slope - (z + moved) * tail->shift;
        may_win |= NAMED(may_pass_outline, SET)(o, cost + tail->cost[0], cost + tail->cost[1], weight + tail->weight,
                                                moved + tail->sum, ALL(o->radius)) << j;
        lane += LANES;
    }
    return may_win;
}
