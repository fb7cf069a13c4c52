/* Included by vector.h once for each instruction set. Comparisons are written so that NaN never wins. */
#define V NAMED(Vector, SET)
#define Bits NAMED(Integers, SET)
#define LOOP(name) TARGET NAMED(name, SET)
#define INLINE static inline __attribute__((always_inline))
#define AT(pointer) (*(V *)(pointer))
#define ALL(x) ((double)(x) - (V){0})
#define ABS(x) ((V)((Bits)(x) & INT64_MAX))
#define RAMP AT(((const double[]){0, 1, 2, 3, 4, 5, 6, 7}))
#define EACH(j, from, to) for (int64_t j = (from), j##_end = (to); j < j##_end; j += LANES)
#define GREATEST(x) (-LEAST(-(x)))
#define GUARD (1 + 1e-13) /* on the large side of a comparison, for its rounding */

typedef double V __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
typedef int64_t Bits __attribute__((vector_size(8 * LANES)));

#ifndef LEAST
INLINE double LOOP(least)(V x) {
    double a = x[0] < x[1] ? x[0] : x[1], b = x[LANES - 2] < x[LANES - 1] ? x[LANES - 2] : x[LANES - 1];
    return a < b ? a : b;
}
#define LEAST NAMED(least, SET)
#endif

/* Running sums in fours, as a, a + b, (b + c) + a, (c + d) + (a + b), each on top of the total before. */
INLINE V LOOP(accumulate)(V x, V *carry) {
    const V zero = {0};
#if LANES == 8
    x += (V)_mm512_maskz_permutex_pd(0xEE, x, 0x90);
    x += (V)_mm512_maskz_permutex_pd(0xCC, x, 0x40);
    V totals = _mm512_permutex_pd(x, 0xFF), half = *carry + (V)_mm512_shuffle_f64x2(totals, totals, 0);
    x += (V)_mm512_mask_blend_pd(0xF0, *carry, half);
    *carry = half + (V)_mm512_shuffle_f64x2(totals, totals, 0xFF);
#elif LANES == 4
    x += (V)_mm256_blend_pd(_mm256_permute4x64_pd(x, 0x90), zero, 1);
    x += (V)_mm256_permute2f128_pd(x, x, 0x08);
    V total = _mm256_permute4x64_pd(x, 0xFF);
    x += *carry, *carry += total;
#else
    /* A four takes two calls; carry[1] holds the first pair and carry[2] its sums, and carry[3] says which call. */
    if (carry[3][0] == 0) {
        carry[1] = x, carry[2] = (V){x[0], x[1] + x[0]}, carry[3] = ALL(1);
        return carry[2] + *carry;
    }
    x = (x + (V){carry[1][1], x[0]}) + carry[2];
    V total = ALL(x[1]);
    x += *carry, *carry += total, carry[3] = zero;
#endif
    (void)zero;
    return x;
}

INLINE void LOOP(load_as)(Block *b, const double *y, const double *w, double scale, const int weighted) {
    double *sum = b->sum, *weight = b->weight;
    V carry[4] = {{0}}, weight_carry[4] = {{0}}, low = {0}, high = {0}, peak = {0}, tilt = ALL(b->tilt);
    EACH(j, 0, b->width) {
        V x = (AT(y + j) - tilt) * scale;
        if (weighted) {
            peak = MAX(peak, ABS(x)), x *= AT(w + j);
            AT(weight + j) = NAMED(accumulate, SET)(AT(w + j), weight_carry);
        }
        AT(sum + j) = x = NAMED(accumulate, SET)(x, carry);
        low = MIN(low, x), high = MAX(high, x);
    }
    V far[LAGS] = {{0}}, light[LAGS] = {ALL(INFINITY), ALL(INFINITY), ALL(INFINITY), ALL(INFINITY)};
    EACH(j, 0, b->width) for (int k = 0; k < LAGS; k++) {
        far[k] = MAX(far[k], ABS(AT(sum + j) - AT(sum + j - (1 << k))));
        if (weighted) light[k] = MIN(light[k], AT(weight + j) - AT(weight + j - (1 << k)));
    }
    for (int k = 0; k < LAGS; k++)
        b->step_sum[k] = GREATEST(far[k]), b->step_weight[k] = weighted ? LEAST(light[k]) : 1 << k;
    double least = LEAST(low), greatest = GREATEST(high);
    b->range = (Range){(greatest + least) / 2, (greatest - least) / 2};
    b->peak = weighted ? GREATEST(peak) : b->step_sum[0];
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
INLINE V LOOP(cost_of)(const double *sum, const double *weight, Contender c, Tables t, int64_t at, int64_t j,
                       int weighted) {
    V z = AT(sum + j), w = AT(weight + j);
    double moment = c.weight * c.mean;
    V change = w * (moment * c.mean) - z * (z + 2 * moment);
    change = weighted ? change / (w + c.weight) : change * AT(t.inverse + at + j);
    return change + (AT(t.price + at + j) + c.cost);
}

INLINE void LOOP(compete)(double *best, double *winner, V cost, V position, double tie) {
    V held = AT(best), holder = AT(winner), bar = held + IF_LESS(position, holder, ALL(tie), ALL(-tie));
    AT(best) = IF_LESS(cost, bar, cost, held);
    AT(winner) = IF_LESS(cost, bar, position, holder);
}

static Extremes LOOP(lead)(Block *b, const Contender *leader, Tables t) {
    double *sum = b->sum, *weight = b->weight, *best = b->best;
    const Contender c = *leader;
    const int64_t at = b->first + 1 - (int64_t)c.position - t.shortest, weighted = b->weighted;
    V low = ALL(INFINITY), high = -low;
    EACH(j, 0, b->width) {
        V cost = NAMED(cost_of, SET)(sum, weight, c, t, at, j, weighted);
        AT(best + j) = cost, AT(b->winner + j) = ALL(c.position);
        low = MIN(low, cost), high = MAX(high, cost);
    }
    return (Extremes){LEAST(low), GREATEST(high)};
}

static void LOOP(offer)(Block *b, const Contender *contenders, int count, Tables t, double tie) {
    double *sum = b->sum, *weight = b->weight, *best = b->best;
    const int64_t first = b->first, width = b->width, weighted = b->weighted;
    for (int k = 0; k < count; k++) {
        const Contender c = contenders[k];
        const int64_t at = first + 1 - (int64_t)c.position - t.shortest;
        EACH(j, 0, width) {
            V cost = NAMED(cost_of, SET)(sum, weight, c, t, at, j, weighted);
            NAMED(compete, SET)(best + j, b->winner + j, cost, ALL(c.position), tie);
        }
    }
}

static void LOOP(offer_inside)(Block *b, int64_t start, Tables t, double tie) {
    double *sum = b->sum, *weight = b->weight, *best = b->best;
    const V sum0 = ALL(sum[start - 1]), weight0 = ALL(weight[start - 1]), before = ALL(b->before[start - 1]);
    const V position = ALL(b->first + start);
    const int64_t at = 1 - start - t.shortest, weighted = b->weighted;
    EACH(j, start & -LANES, b->width) {
        V z = AT(sum + j) - sum0;
        V gain = weighted ? z * z / (AT(weight + j) - weight0) : z * z * AT(t.inverse + at + j);
        NAMED(compete, SET)(best + j, b->winner + j, (AT(t.price + at + j) + before) - gain, position, tie);
    }
}

static uint64_t LOOP(doubtful_lags)(const double *step_sum, const double *step_weight, double reach, double margin,
                                    const double *price, int64_t count) {
    static const double ones[LAGS - 1][8] = {{1, 0, 1, 0, 1, 0, 1, 0}, {0, 1, 1, 0, 0, 1, 1, 0}, {0, 0, 0, 1, 1, 1, 1, 0}};
    static const double eights[8] = {0, 0, 0, 0, 0, 0, 0, 1};
    uint64_t doubtful = 0;
    EACH(j, 0, 8) {
        V sum = AT(eights + j) * step_sum[3], weight = AT(eights + j) * step_weight[3];
        for (int k = 0; k < LAGS - 1; k++)
            sum += AT(ones[k] + j) * step_sum[k], weight += AT(ones[k] + j) * step_weight[k];
        for (int64_t lag = j; lag < count; lag += 8, sum += step_sum[3], weight += step_weight[3]) {
            V far = MIN(sum, ALL(reach));
            doubtful |= (uint64_t)LESS_BITS((AT(price + lag) + margin) * weight, far * far * GUARD) << lag;
        }
    }
    return doubtful;
}

static int LOOP(lag_wins)(const Block *b, int64_t lag, double price) {
    int wins = 0;
    EACH(j, (lag - 1) & -LANES, b->width) {
        V z = AT(b->sum + j) - AT(b->sum + j - lag), weight = AT(b->weight + j) - AT(b->weight + j - lag);
        V margin = AT(b->before + j - lag) + price - AT(b->best + j);
        wins |= LESS_BITS(margin * weight, z * z * GUARD);
    }
    return wins;
}

static uint64_t LOOP(doubtful_bundles)(const Columns *c, int64_t from, int64_t to, const Block *b, const Bar *bar) {
    const double mass = b->weight[b->length - 1] / 2, now = b->first + b->length;
    const double swing = 2 * (fabs(b->range.middle) + b->range.radius);
    uint64_t doubtful = 0;
    EACH(k, from, to) {
        V shift = (b->tilt - AT(c->tilt + k)) * bar->scale, size = ABS(shift), first = AT(c->first + k);
        V weight = AT(c->weight + k), mean = AT(c->mean + k), sum = weight * mean;
        V far = ABS(sum + AT(c->middle + k) + b->range.middle + shift * mass);
        far += AT(c->radius + k) + b->range.radius + size * mass;
        V top = IF_LESS(ALL(bar->leader), first, ALL(bar->top_if_later), ALL(bar->top)) + size * swing;
        V margin = AT(c->cost + k) + sum * mean + (AT(c->intercept + k) + AT(c->slope + k) * now) - top;
        uint64_t bits = LESS_BITS(margin * (weight + b->weight[0]), far * far * GUARD);
        doubtful |= (bits & LESS_BITS(first, ALL(bar->last_allowed + 1))) << (k - from);
    }
    return doubtful;
}

static int LOOP(box_wins)(const Block *b, const Tail *tail, double radius) {
    int wins = 0;
    V cost = tail->cost + RAMP * tail->slope;
    EACH(j, 0, b->width) {
        V z = AT(b->sum + j), weight = AT(b->weight + j), moved = z + weight * tail->shift;
        V far = ABS(moved + tail->sum) + radius, margin = cost - AT(b->best + j) + (z + moved) * tail->shift;
        wins |= LESS_BITS(margin * (weight + tail->weight), far * far * GUARD);
        cost += LANES * tail->slope;
    }
    return wins;
}

static uint64_t LOOP(doubtful_starts)(const Block *old, const Block *b, const Tail *tail) {
    const double whole_sum = old->sum[old->length - 1], whole_weight = old->weight[old->length - 1];
    const double shift = tail->shift, centre = tail->sum + b->range.middle, mass = tail->weight + b->weight[0];
    uint64_t doubtful = 0;
    V cost = tail->cost + RAMP * tail->slope;
    EACH(j, 0, old->width) {
        V z = whole_sum - AT(old->sum + j - 1), weight = whole_weight - AT(old->weight + j - 1);
        V moved = z - weight * shift, far = ABS(moved + centre) + b->range.radius;
        V margin = (AT(old->before + j - 1) - old->floor) + cost - (z + moved) * shift;
        doubtful |= (uint64_t)LESS_BITS(margin * (weight + mass), far * far * GUARD) << j;
        cost += LANES * tail->slope;
    }
    return doubtful;
}

static void LOOP(advance)(const Columns *columns, int64_t count, const Block *b, double scale, double rebate) {
    const Columns c = *columns;
    const double z = b->sum[b->length - 1], w = b->weight[b->length - 1], tilt = b->tilt;
    EACH(k, 0, count) {
        V weight = AT(c.weight + k), mean = AT(c.mean + k) + (AT(c.tilt + k) - tilt) * scale;
        V moment = weight * mean, share = 1 / (weight + w);
        AT(c.cost + k) = (AT(c.cost + k) - rebate) + (w * (moment * mean) - z * (z + 2 * moment)) * share;
        AT(c.mean + k) += (z - w * mean) * share;
        AT(c.weight + k) = weight + w;
    }
}

#define OF(name) NAMED(name, SET)
static const Kernels OF(kernels) = {
    TEXT(SET), OF(load), OF(series), OF(extremes), OF(lead), OF(offer), OF(offer_inside), OF(doubtful_lags),
    OF(lag_wins), OF(doubtful_bundles), OF(box_wins), OF(doubtful_starts), OF(advance),
};

#undef SET
#undef TARGET
#undef LANES
#undef MIN
#undef MAX
#undef LESS_BITS
#undef IF_LESS
#undef LEAST
