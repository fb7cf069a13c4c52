/* The engine's vector loops, compiled once for each instruction set. kernels.pxd says what each one does.
 * Lanes never mix except in minima, maxima and one fixed order of summing, so all sets give the same bits. */
#include <math.h>
#include <stdint.h>

enum { MAX_BLOCK = 64, WIDEST_VECTOR = 8, LAGS = 4 };

typedef struct { double middle, radius; } Range;
typedef struct { double low, high; } Extremes;

/* Element j of sum, weight, best and before belongs to the place after j + 1 values; [-1] is the block's start. */
typedef struct __attribute__((aligned(64))) {
    double store[4][WIDEST_VECTOR + MAX_BLOCK], winner[MAX_BLOCK];
    double *sum, *weight, *best, *before;
    double tilt, floor, peak, step_sum[LAGS], step_weight[LAGS];
    Range range;
    int64_t first, length, width;
    int weighted;
} Block;

typedef struct { double weight, mean, cost, position; } Contender;
typedef struct { const double *price, *inverse; int64_t shortest; } Tables;
typedef struct { double *tilt, *middle, *radius, *weight, *mean, *cost, *intercept, *slope, *first; } Columns;
typedef struct { double scale, top, top_if_later, leader, last_allowed; } Bar;
typedef struct { double shift, weight, sum, cost, slope; } Tail;

typedef struct {
    const char *name;
    void (*load)(Block *, const double *, const double *, double);
    void (*series)(double, double, const double *, int, int64_t, int64_t, double *, double *);
    Extremes (*extremes)(const double *, int64_t);
    Extremes (*lead)(Block *, const Contender *, Tables);
    void (*offer)(Block *, const Contender *, int, Tables, double);
    void (*offer_inside)(Block *, int64_t, Tables, double);
    uint64_t (*doubtful_lags)(const double *, const double *, double, double, const double *, int64_t);
    int (*lag_wins)(const Block *, int64_t, double);
    uint64_t (*doubtful_bundles)(const Columns *, int64_t, int64_t, const Block *, const Bar *);
    int (*box_wins)(const Block *, const Tail *, double);
    uint64_t (*doubtful_starts)(const Block *, const Block *, const Tail *);
    void (*advance)(const Columns *, int64_t, const Block *, double, double);
} Kernels;

#define NAMED_(name, set) name##_##set
#define NAMED(name, set) NAMED_(name, set)
#define TEXT_(set) #set
#define TEXT(set) TEXT_(set)

#if defined(__x86_64__)
#include <immintrin.h>

#define SET avx512
#define TARGET __attribute__((target("avx512f,avx512dq,avx512vl,bmi2")))
#define LANES 8
#define MIN _mm512_min_pd
#define MAX _mm512_max_pd
#define LESS_BITS(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define IF_LESS(a, b, yes, no) _mm512_mask_blend_pd(LESS_BITS(a, b), no, yes)
#define LEAST _mm512_reduce_min_pd
#include "vector_loops.h"

#define SET avx2
#define TARGET __attribute__((target("avx2")))
#define LANES 4
#define MIN _mm256_min_pd
#define MAX _mm256_max_pd
#define LESS_BITS(a, b) _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ))
#define IF_LESS(a, b, yes, no) _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ))
#include "vector_loops.h"

#define MIN _mm_min_pd
#define MAX _mm_max_pd
#define LESS_BITS(a, b) _mm_movemask_pd(_mm_cmplt_pd(a, b))
#else
#define MIN(a, b) IF_LESS(a, b, a, b)
#define MAX(a, b) IF_LESS(b, a, a, b)
#define LESS_BITS(a, b) ((((a) < (b))[0] & 1) | (((a) < (b))[1] & 2))
#endif

#define SET portable
#define TARGET
#define LANES 2
#define IF_LESS(a, b, yes, no) ((V)(((Bits)((a) < (b)) & (Bits)(yes)) | (~(Bits)((a) < (b)) & (Bits)(no))))
#include "vector_loops.h"

/* The sets that this CPU runs, slowest first; NULL past the last. */
static const Kernels *usable_kernels(int index) {
#if defined(__x86_64__)
    __builtin_cpu_init();
    if (index == 1 && __builtin_cpu_supports("avx2")) return &kernels_avx2;
    if (index == 2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("bmi2"))
        return &kernels_avx512;
#endif
    return index == 0 ? &kernels_portable : 0;
}
