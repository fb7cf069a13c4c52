/* Loops over a whole profile, for statistics.pyx. Part of vector_loops.h. */

static Extremes LOOP(finite_extremes)(const double *x, int64_t count) {
    V low[2] = {ALL(INFINITY), ALL(INFINITY)}, high[2] = {-low[0], -low[0]}, poison[2] = {{0}};
    int64_t j = 0;
    for (; j + 2 * LANES <= count; j += 2 * LANES)
        for (int k = 0; k < 2; k++) {
            V v = AT(x + j + k * LANES);
            PREFETCH(x + j + k * LANES);
            low[k] = MIN(low[k], v), high[k] = MAX(high[k], v), poison[k] += v * 0;
        }
    for (; j < count; j++) low[0] = MIN(low[0], ALL(x[j])), high[0] = MAX(high[0], ALL(x[j])), poison[0] += x[j] * 0;
    double nan = 0;
    for (int k = 0; k < LANES; k++) nan += poison[0][k] + poison[1][k];
    return (Extremes){LEAST(MIN(low[0], low[1])) + nan, GREATEST(MAX(high[0], high[1])) + nan};
}

/* Sums run in eight lanes whatever the vector's width, so that every set rounds alike. */
static void LOOP(moments)(const double *y, const double *w, int64_t count, double level, double scale, double centre,
                          double *out) {
    V sums[3][WIDEST_VECTOR / LANES] = {{{0}}};
    int64_t j = 0;
    for (; j + WIDEST_VECTOR <= count; j += WIDEST_VECTOR)
        for (int k = 0; k < WIDEST_VECTOR / LANES; k++) {
            V x = (AT(y + j + k * LANES) - level) * scale - centre, weight = ALL(1);
            PREFETCH(y + j);
            if (w) weight = AT(w + j + k * LANES), PREFETCH(w + j);
            sums[0][k] += weight, sums[1][k] += weight * x, sums[2][k] += weight * x * x;
        }
    for (int power = 0; power < 3; power++) {
        out[power] = 0;
        for (int k = 0; k < WIDEST_VECTOR; k++) out[power] += sums[power][k / LANES][k % LANES];
    }
    for (; j < count; j++) {
        double x = (y[j] - level) * scale - centre, weight = w ? w[j] : 1;
        out[0] += weight, out[1] += weight * x, out[2] += weight * x * x;
    }
}

static int64_t LOOP(band)(const double *x, int differenced, int64_t count, const Band *band, double *inside,
                          int64_t *below) {
    const V low = ALL(band->low), high = ALL(band->high), centre = ALL(band->centre);
    const int64_t keep = band->folded ? INT64_MAX : -1;
    int64_t found = 0, lower = 0;
    EACH(j, 0, count) {
        V term = AT(x + j);
        PREFETCH(x + j);
        if (differenced) term = (AT(x + j + 1) - term) * M_SQRT1_2;
        term = (V)((Bits)(term - centre) & keep);
        unsigned under = LESS_BITS(term, low), within = ~(under | LESS_BITS(high, term));
#if LANES == 8 && !defined(PLAIN_LANES)
        AT(inside + found) = _mm512_maskz_compress_pd(within, term);
        found += __builtin_popcount(within & 0xFF), lower += __builtin_popcount(under);
#else
        for (int k = 0; k < LANES; k++) inside[found] = term[k], found += within >> k & 1, lower += under >> k & 1;
#endif
    }
    *below += lower;
    return found;
}
