/* Included by vector.h once for each instruction set. Comparisons are written so that NaN never wins. */
#define V NAMED(Vector, SET)
#define Bits NAMED(Integers, SET)
#define LOOP(name) TARGET NAMED(name, SET)
#define INLINE static inline __attribute__((always_inline))
#define AT(pointer) (*(NAMED(Unaligned, SET) *)(pointer))
#define ALL(x) ((double)(x) - (V){0})
#define ABS(x) ((V)((Bits)(x) & INT64_MAX))
#define RAMP AT(((const double[]){0, 1, 2, 3, 4, 5, 6, 7}))
#define EACH(j, from, to) for (int64_t j = (from), j##_end = (to); j < j##_end; j += LANES)
#define GREATEST(x) (-LEAST(-(x)))
#define PREFETCH(pointer) __builtin_prefetch((const void *)((uintptr_t)(pointer) + 32 * CACHE_LINE))

typedef double V __attribute__((vector_size(8 * LANES)));
typedef double NAMED(Unaligned, SET) __attribute__((vector_size(8 * LANES), aligned(8)));
typedef float NAMED(Singles, SET) __attribute__((vector_size(4 * LANES)));
typedef int64_t Bits __attribute__((vector_size(8 * LANES)));

#ifdef PLAIN_LANES
INLINE V LOOP(roots)(V x) {
    for (int k = 0; k < LANES; k++) x[k] = sqrt(x[k]);
    return x;
}

INLINE int LOOP(less_bits)(V a, V b) {
    int bits = 0;
    for (int k = 0; k < LANES; k++) bits |= (a[k] < b[k]) << k;
    return bits;
}

INLINE double LOOP(least)(V x) {
    double least = x[0];
    for (int k = 1; k < LANES; k++) least = x[k] < least ? x[k] : least;
    return least;
}
#elif !defined(LEAST)
INLINE double LOOP(least)(V x) {
    double a = x[0] < x[1] ? x[0] : x[1], b = x[LANES - 2] < x[LANES - 1] ? x[LANES - 2] : x[LANES - 1];
    return a < b ? a : b;
}
#define LEAST NAMED(least, SET)
#endif

/* Running sums in fours, as a, a + b, (b + c) + a, (c + d) + (a + b), each on top of the total before. */
INLINE V LOOP(accumulate)(V x, V *carry) {
    const V zero = {0};
#ifdef PLAIN_LANES
    for (int k = 0; k < LANES; k += 4) {
        const double a = x[k], b = x[k + 1], c = x[k + 2], d = x[k + 3], before = (*carry)[0];
        x[k] = a + before, x[k + 1] = (a + b) + before, x[k + 2] = ((b + c) + a) + before;
        x[k + 3] = ((c + d) + (a + b)) + before, *carry = ALL(x[k + 3]);
    }
#elif LANES == 8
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

#include "block_loops.h"
#include "bound_loops.h"
#include "pruning_loops.h"
#include "window_loops.h"
#include "profile_loops.h"
#include "column_loops.h"
#include "line_loops.h"

#define OF(name) NAMED(name, SET)
static const Kernels OF(kernels) = {
    TEXT(SET), OF(carry_over), OF(load), OF(series), OF(extremes), OF(evaluate_leader), OF(outline), OF(evaluate),
    OF(winner_changes), OF(evaluate_inner), OF(length_bound), OF(length_gains), OF(length_wins), OF(bundle_bound),
    OF(box_bound), OF(start_bound), OF(screen), OF(living), OF(advance), OF(load_window), OF(tile_bound),
    OF(evaluate_tile), OF(wins_tile), OF(first_within), OF(finite_extremes), OF(moments), OF(band),
    OF(evaluate_rows), OF(ball_may_win), OF(evaluate_cells), OF(join_columns), OF(group_columns),
    OF(fit_lines), OF(evaluate_lines),
};

#undef SET
#undef TARGET
#undef LANES
#undef MIN
#undef MAX
#undef SQRT
#undef LESS_BITS
#undef IF_LESS
#undef LEAST
