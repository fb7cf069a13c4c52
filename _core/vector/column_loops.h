/* Loops over the columns of a row, and over the ends of a block of rows. Part of vector_loops.h. */

/* Of costs within `tie` of each other, that of the earlier start wins. */
INLINE int LOOP(offer)(RowBlock *block, int64_t j, V cost, double position, double tie) {
    const V start = ALL(position), best = AT(block->best + j), winner = AT(block->winner + j);
    const V judged = cost + IF_LESS(start, winner, ALL(-tie), ALL(tie));
    AT(block->best + j) = IF_LESS(judged, best, cost, best);
    AT(block->winner + j) = IF_LESS(judged, best, start, winner);
    return LESS_BITS(judged, best);
}

INLINE void LOOP(multiply)(const RowBlock *block, const double *factors, int64_t stride, V *products) {
    _Pragma("GCC unroll 16") for (int j = 0; j < ROW_BLOCK / LANES; j++) products[j] = AT(block->sums + j * LANES) * factors[0];
    for (int64_t k = 1; k < block->columns; k++) {
        const double *sums = block->sums + k * ROW_BLOCK, factor = factors[k * stride];
        _Pragma("GCC unroll 16") for (int j = 0; j < ROW_BLOCK / LANES; j++) products[j] += AT(sums + j * LANES) * factor;
    }
}

static int LOOP(ball_may_win)(const RowBlock *block, const double *middle, double norm, double radius, double weight,
                              double cost) {
    V products[ROW_BLOCK / LANES];
    NAMED(multiply, SET)(block, middle, 1, products);
    int wins = 0;
    _Pragma("GCC unroll 16") for (int j = 0; j < ROW_BLOCK; j += LANES) {
        const V squares = (AT(block->norm + j) + norm) * GUARD + products[j / LANES] * 2, reach = SQRT(squares) + radius;
        wins |= LESS_BITS(cost - reach * reach * GUARD / (AT(block->weight + j) + weight), AT(block->best + j));
    }
    return wins;
}

static int LOOP(evaluate_rows)(RowBlock *block, const RowStart *start, const double *mean, int64_t stride) {
    V products[ROW_BLOCK / LANES];
    NAMED(multiply, SET)(block, mean, stride, products);
    const RowStart own = *start;
    int wins = 0;
    _Pragma("GCC unroll 16") for (int j = 0; j < ROW_BLOCK; j += LANES) {
        if (j + LANES <= own.first_end) continue;
        const V weight = AT(block->weight + j);
        const V change = weight * own.growth - own.offset - products[j / LANES] * own.moment - AT(block->norm + j);
        wins |= NAMED(offer, SET)(block, j, change / (weight + own.weight) + own.cost + AT(own.prices + j), own.position, own.tie);
    }
    return wins;
}

static int LOOP(evaluate_cells)(RowBlock *block, const RowStart *start, const double *mean, const double *weight) {
    const int64_t inner = start->first_end - 1;
    int wins = 0;
    EACH(j, start->first_end / LANES * LANES, block->length) {
        V change = {0};
        for (int64_t k = 0; k < block->columns; k++) {
            const double *sums = block->sums + k * ROW_BLOCK, *weights = block->weights + k * ROW_BLOCK;
            const V sum = AT(sums + j), added = AT(weights + j);
            if (mean) {
                const double moment = weight[k] * mean[k];
                change += (added * (moment * mean[k]) - sum * (sum + 2 * moment)) / (added + (weight[k] + NO_WEIGHT));
            } else
                change -= (sum - sums[inner]) * (sum - sums[inner]) / (added - weights[inner] + NO_WEIGHT);
        }
        wins |= NAMED(offer, SET)(block, j, change + start->cost + AT(start->prices + j), start->position, start->tie);
    }
    return wins;
}

/* These two run in four lanes whatever the vector's width, so that every set rounds alike. */
#define FOUR(pointer) (*(Four *)(pointer))
#define TOTAL(x) (((x)[0] + (x)[1]) + ((x)[2] + (x)[3]))

static void LOOP(join_columns)(const RowBlock *block, double *mean, const double *other, double share, double *out) {
    Four steps = {0}, norm = {0}, lean = {0};
    for (int64_t k = 0; k + 4 <= block->columns; k += 4) {
        const Four step = (FOUR(other + k) - FOUR(block->level + k)) - FOUR(mean + k), moved = FOUR(mean + k) + step * share;
        FOUR(mean + k) = moved;
        steps += step * step, norm += moved * moved, lean += moved * FOUR(block->middle + k);
    }
    out[0] = TOTAL(steps), out[1] = TOTAL(norm), out[2] = TOTAL(lean);
}

static void LOOP(group_columns)(const RowBlock *block, const double *level, const double *middle, const double *mean,
                                double weight, double inner, double *out) {
    Four sums[5] = {{0}};
    for (int64_t k = 0; k + 4 <= block->columns; k += 4) {
        const Four shift = FOUR(level + k) - FOUR(block->level + k), centre = FOUR(middle + k), tail = FOUR(mean + k);
        const Four later = centre + shift * inner + tail * weight + FOUR(block->middle + k);
        const Four apart = tail - shift, now = centre + apart * weight;
        sums[0] += shift * centre, sums[1] += shift * shift, sums[2] += later * later;
        sums[3] += apart * apart, sums[4] += now * now;
    }
    for (int i = 0; i < 5; i++) out[i] = TOTAL(sums[i]);
}

#undef FOUR
#undef TOTAL
