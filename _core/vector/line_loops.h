/* Least-squares lines over the ends of a block of rows. Part of vector_loops.h; line.pxd has the formulas. */

/* Each end's line grows leftwards, a row at a time, so that no sum is ever taken from another. */
static void LOOP(fit_lines)(LineBlock *lines, int64_t length) {
    for (int j = 0; j < ROW_BLOCK; j++)
        lines->weight[j] = lines->dx[j] = lines->dy[j] = lines->spread[j] = lines->slope[j] = lines->squares[length][j] = 0;
    for (int64_t i = length - 1; i >= 0; i--) {
        const double x = lines->x[i], y = lines->y[i], own = lines->own[i];
        EACH(j, i / LANES * LANES, ROW_BLOCK) {
            const V added = IF_LESS(RAMP + (double)j, ALL(i), ALL(0), ALL(own));
            const V weight = AT(lines->weight + j), spread = AT(lines->spread + j), slope = AT(lines->slope + j);
            const V share = added / (weight + added + NO_WEIGHT), pull = weight * share;
            const V u = (x - AT(lines->x + j)) - AT(lines->dx + j), v = (y - AT(lines->y + j)) - AT(lines->dy + j);
            const V wider = spread + pull * u * u, inverse = 1 / (wider + NO_WEIGHT), off = v - slope * u;
            const V grown = AT(lines->squares[i + 1] + j) + pull * off * off * ((spread + NO_WEIGHT) * inverse);
            AT(lines->squares[i] + j) = IF_LESS(ALL(0), added, grown, ALL(0));
            AT(lines->slope + j) = (spread * slope + pull * u * v) * inverse;
            AT(lines->weight + j) = weight + added, AT(lines->spread + j) = wider;
            AT(lines->dx + j) += share * u, AT(lines->dy + j) += share * v;
        }
    }
}

static int LOOP(evaluate_lines)(RowBlock *block, const LineBlock *lines, const RowStart *start, const Line *span) {
    const RowStart own = *start;
    int wins = 0;
    if (!span) {
        EACH(j, own.first_end / LANES * LANES, ROW_BLOCK) {
            const V squares = AT(lines->squares[own.first_end] + j) - AT(block->squares + j);
            const V cost = squares + (own.cost + block->squares[own.first_end - 1]) + AT(own.prices + j);
            if (LESS_BITS(cost - own.tie, AT(block->best + j))) wins |= NAMED(offer, SET)(block, j, cost, own.position, own.tie);
        }
        return wins;
    }
    const Line left = *span;
    _Pragma("GCC unroll 16") for (int j = 0; j < ROW_BLOCK; j += LANES) {
        const V weight = AT(lines->weight + j), spread = AT(lines->spread + j), slope = AT(lines->slope + j);
        const V u = (AT(lines->x + j) - left.x) + (AT(lines->dx + j) - left.dx);
        const V v = (AT(lines->y + j) - left.y) + (AT(lines->dy + j) - left.dy);
        const V all = weight + left.weight, both = weight * left.weight, turn = slope - left.slope;
        const V off_left = v - u * left.slope, off_right = v - u * slope;
        const V misses = off_left * off_left * left.spread + off_right * off_right * spread + v * v * NO_WEIGHT;
        const V added = (all * spread * left.spread * turn * turn + both * misses) /
                        (all * (spread + (left.spread + NO_WEIGHT)) + both * u * u);
        const V cost = added + (AT(lines->squares[0] + j) - AT(block->squares + j)) + own.cost + AT(own.prices + j);
        if (LESS_BITS(cost - own.tie, AT(block->best + j))) wins |= NAMED(offer, SET)(block, j, cost, own.position, own.tie);
    }
    return wins;
}
