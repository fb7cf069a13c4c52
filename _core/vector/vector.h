/* The vector loops, compiled once for each instruction set. kernels.pxd says what each one does.
 * Lanes never mix except in minima, maxima and one fixed order of summing, so all sets give the same bits. */
#include <math.h>
#include <stdint.h>

/* Sizes, which affect only the time. A block's ends are the bits of one mask. */
enum { MASK_BITS = 64, MAX_BLOCK = MASK_BITS, WIDEST_VECTOR = 8, CACHE_LINE = 64 };
enum { SHORT_SUMS = 4, HISTORY = 24, MAX_MOVE = 32, MAX_RIVALS = MAX_BLOCK + 2 * WIDEST_VECTOR };
enum { TILE = 16, MAX_TILES = 128, MAX_STRETCH = MAX_TILES * TILE };
enum { WINDOW_ROOM = MAX_STRETCH + 2 * TILE + WIDEST_VECTOR, WINDOW_MASKS = MAX_STRETCH / MASK_BITS + 1 };

/* Allowances for rounding. Less caution could change the answer; more costs only time. */
#define GUARD (1 + 1e-13)      /* on the large side of a comparison */
#define ROUNDING 1e-14         /* of a few operations, relative to their terms */
#define SINGLE_ROUNDING 1e-6   /* the same in single precision */
#define MAX_WEIGHT_SPREAD 1e12 /* a running weight over the lightest weight in it */

typedef struct { double middle, radius; } Range;
typedef struct { double low, high; } Extremes;
typedef struct { double sum[SHORT_SUMS], weight[SHORT_SUMS], gain; } ShortSums;
typedef struct { double drift, weight[2], sum[2], top[2], radius; } Outline;
typedef struct __attribute__((aligned(CACHE_LINE))) {
    double store[4][HISTORY + MAX_BLOCK];
    double *winner, *sum, *weight, *best, *before;
    double level, floor, peak;
    ShortSums short_sums;
    Range range;
    int64_t first, length, width;
    int weighted;
} Block;
typedef struct { double weight, mean, cost, position; } Candidate;
typedef struct { const double *price, *inverse; int64_t shortest; } Tables;
typedef struct {
    double *level, *middle, *radius, *inner_weight, *weight, *mean, *cost, *intercept, *slope, *first;
} Columns;
typedef struct { double level, scale, priced_at[2], leader, tie_margin, last_allowed; } Ends;
typedef struct { double shift, weight, sum, cost[2], slope; } Tail;
typedef struct { double whole, drift, deviation; } SumLimits;
typedef struct {
    const double *values, *weights, *parents;
    double level, scale, tolerance, shortest;
    int64_t width, most;
    int roomy;
} Moves;
typedef struct { double centre, low, high; int folded; } Band;
typedef struct { double weight[MAX_RIVALS], mean[MAX_RIVALS], cost[MAX_RIVALS], price[MAX_RIVALS]; } Rivals;
typedef struct __attribute__((aligned(CACHE_LINE))) {
    double sum[WINDOW_ROOM], weight[WINDOW_ROOM], cost[WINDOW_ROOM];
    const double *price, *inverse;
    double level;
    int64_t origin;
    int weighted;
} Window;

enum { ROW_BLOCK = 32 };
#define NO_WEIGHT 1e-200 /* keeps a column without cells from dividing 0 by 0 */
typedef double Four __attribute__((vector_size(32), aligned(8)));
typedef struct {
    double best[ROW_BLOCK], winner[ROW_BLOCK], squares[ROW_BLOCK], weight[ROW_BLOCK], norm[ROW_BLOCK];
    double *sums, *weights, *level, *middle;
    int64_t columns, first, length;
} RowBlock;
typedef struct {
    double cost, weight, moment, growth, offset, position, tie;
    const double *prices;
    int64_t first_end;
} RowStart;
typedef struct { double cost, weight, x, y, dx, dy, spread, slope; } Line;
typedef struct {
    double x[ROW_BLOCK], y[ROW_BLOCK], own[ROW_BLOCK];
    double weight[ROW_BLOCK], dx[ROW_BLOCK], dy[ROW_BLOCK], spread[ROW_BLOCK], slope[ROW_BLOCK];
    double squares[ROW_BLOCK + 1][ROW_BLOCK];
} LineBlock;

typedef struct {
    const char *name;
    void (*carry_over)(Block *, const Block *, double);
    void (*load)(Block *, const double *, const double *, double);
    void (*series)(double, double, const double *, int, int64_t, int64_t, double *, double *);
    Extremes (*extremes)(const double *, int64_t);
    void (*evaluate_leader)(Block *, const Candidate *, const Tables *);
    double (*outline)(const Block *, double, Outline *);
    int (*evaluate)(Block *, const Candidate *, int, const Tables *, double);
    uint64_t (*winner_changes)(const Block *);
    void (*evaluate_inner)(Block *, int64_t, const Tables *, double);
    uint64_t (*length_bound)(const ShortSums *, const SumLimits *, double, const double *, int64_t);
    int (*length_gains)(const Block *, int64_t, double);
    int (*length_wins)(const Block *, uint64_t, const double *, double);
    uint64_t (*bundle_bound)(const Columns *, int64_t, int64_t, const Outline *, const Ends *);
    int (*box_bound)(const Block *, const Tail *, double);
    uint64_t (*start_bound)(const Block *, const Outline *, const Tail *);
    uint64_t (*screen)(const Moves *);
    uint64_t (*living)(Rivals *, int64_t, double);
    void (*advance)(const Columns *, int64_t, const Block *, double, double);
    void (*load_window)(Window *, const double *, const double *, int64_t, double);
    void (*tile_bound)(const Window *, int64_t, int64_t, int64_t, double, uint64_t *);
    void (*evaluate_tile)(Window *, int64_t, int64_t, const uint64_t *, double);
    int (*wins_tile)(const Window *, int64_t, int64_t);
    int64_t (*first_within)(const Window *, int64_t, int64_t, int64_t, double);
    Extremes (*finite_extremes)(const double *, int64_t);
    void (*moments)(const double *, const double *, int64_t, double, double, double, double *);
    int64_t (*band)(const double *, int, int64_t, const Band *, double *, int64_t *);
    int (*evaluate_rows)(RowBlock *, const RowStart *, const double *, int64_t);
    int (*ball_may_win)(const RowBlock *, const double *, double, double, double, double);
    int (*evaluate_cells)(RowBlock *, const RowStart *, const double *, const double *);
    void (*join_columns)(const RowBlock *, double *, const double *, double, double *);
    void (*group_columns)(const RowBlock *, const double *, const double *, const double *, double, double, double *);
    void (*fit_lines)(LineBlock *, int64_t);
    int (*evaluate_lines)(RowBlock *, const LineBlock *, const RowStart *, const Line *);
} Kernels;

#define NAMED_(name, set) name##_##set
#define NAMED(name, set) NAMED_(name, set)
#define TEXT_(set) #set
#define TEXT(set) TEXT_(set)
#define PLAIN_IF_LESS(a, b, yes, no) ((V)(((Bits)((a) < (b)) & (Bits)(yes)) | (~(Bits)((a) < (b)) & (Bits)(no))))

/* Eight lanes with no special instructions, so that the logic of the AVX-512 path can be tested on any CPU. */
#if MSFPOP_CHECKED
#define SET plain8
#define TARGET
#define LANES 8
#define PLAIN_LANES
#define IF_LESS PLAIN_IF_LESS
#define MIN(a, b) IF_LESS(a, b, a, b)
#define MAX(a, b) IF_LESS(b, a, a, b)
#define SQRT NAMED(roots, SET)
#define LESS_BITS NAMED(less_bits, SET)
#define LEAST NAMED(least, SET)
#include "vector_loops.h"
#undef PLAIN_LANES
#endif

#if defined(__x86_64__)
#include <immintrin.h>

#define SET avx512
#define TARGET __attribute__((target("avx512f,avx512dq,avx512vl,bmi2")))
#define LANES 8
#define MIN _mm512_min_pd
#define MAX _mm512_max_pd
#define SQRT _mm512_sqrt_pd
#define LESS_BITS(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define IF_LESS(a, b, yes, no) _mm512_mask_blend_pd(LESS_BITS(a, b), no, yes)
#define LEAST _mm512_reduce_min_pd
#include "vector_loops.h"

#define SET avx2
#define TARGET __attribute__((target("avx2")))
#define LANES 4
#define MIN _mm256_min_pd
#define MAX _mm256_max_pd
#define SQRT _mm256_sqrt_pd
#define LESS_BITS(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define IF_LESS PLAIN_IF_LESS
#include "vector_loops.h"

#define MIN _mm_min_pd
#define MAX _mm_max_pd
#define SQRT _mm_sqrt_pd
#define LESS_BITS(a, b) _mm_movemask_pd(_mm_cmplt_pd(a, b))
#else
#define MIN(a, b) IF_LESS(a, b, a, b)
#define MAX(a, b) IF_LESS(b, a, a, b)
#define SQRT(a) ((V){sqrt((a)[0]), sqrt((a)[1])})
#define LESS_BITS(a, b) ((((a) < (b))[0] & 1) | (((a) < (b))[1] & 2))
#endif

#define SET portable
#define TARGET
#define LANES 2
#define IF_LESS PLAIN_IF_LESS
#include "vector_loops.h"

/* The sets by speed, slowest first; NULL for one that this CPU or this build lacks. */
enum { VECTOR_SETS = 4 };
static const Kernels *usable_kernels(int index) {
#if MSFPOP_CHECKED
    if (index == 0) return &kernels_plain8;
#endif
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (index == 2 && __builtin_cpu_supports("avx2")) return &kernels_avx2;
    if (index == 3 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("bmi2"))
        return &kernels_avx512;
#endif
    return index == 1 ? &kernels_portable : 0;
}
