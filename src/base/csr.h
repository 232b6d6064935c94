/* Some rows of a sparse matrix, both triangles: how a sparse A lies in memory. */
#ifndef CCG_BASE_CSR_H
#define CCG_BASE_CSR_H

#include "base/memory.h"
#include "base/range.h"

typedef struct csr {
    int64_t n;
    range rows;       /* those held */
    int64_t *starts;  /* row rows.begin + k has the entries starts[k] to starts[k + 1] - 1 */
    int32_t *columns; /* ascending in each row, without repeats */
    double *values;
} csr;

/* With all starts 0. The caller frees *a, also after a failure. */
static inline ccg_status csr_allocate(int64_t n, range rows, int64_t entries, csr *a,
                                      fault *error) {
    *a = (csr){.n = n, .rows = rows};
    a->starts = memory_new(range_length(rows) + 1, sizeof *a->starts, error);
    a->columns = memory_new(entries, sizeof *a->columns, error);
    a->values = memory_new(entries, sizeof *a->values, error);
    return error->status;
}

static inline void csr_free(csr *a) {
    memory_free(a->starts);
    memory_free(a->columns);
    memory_free(a->values);
    *a = (csr){0};
}

/* Makes one entry of each run with the same column. For all n rows, each in order. */
static inline void csr_sum_repeats(csr *a) {
    int64_t kept = 0;
    for (int64_t i = 0; i < a->n; i++) {
        const range span = {a->starts[i], a->starts[i + 1]};
        a->starts[i] = kept;
        for (int64_t k = span.begin; k < span.end; k++) {
            if (kept > a->starts[i] && a->columns[kept - 1] == a->columns[k]) {
                a->values[kept - 1] += a->values[k];
            } else {
                a->columns[kept] = a->columns[k];
                a->values[kept++] = a->values[k];
            }
        }
    }
    a->starts[a->n] = kept;
}

/* A walk along row i of two matrices at once, left of the diagonal. Both hold all n rows. */
typedef struct csr_pair {
    const csr *lower, *upper;
    int64_t i, next_lower, next_upper;
    int64_t j;           /* the column reached */
    double below, above; /* the two entries there, 0 where one is not stored */
} csr_pair;

static inline csr_pair csr_pair_start(const csr *lower, const csr *upper, int64_t i) {
    return (csr_pair){lower, upper, i, lower->starts[i], upper->starts[i], 0, 0, 0};
}

/* Goes to the next column that either holds; false after the last. */
static inline bool csr_pair_next(csr_pair *at) {
    const csr *lower = at->lower;
    const csr *upper = at->upper;
    const int64_t i = at->i;
    const int64_t in_lower =
        at->next_lower < lower->starts[i + 1] ? lower->columns[at->next_lower] : i;
    const int64_t in_upper =
        at->next_upper < upper->starts[i + 1] ? upper->columns[at->next_upper] : i;
    at->j = min_int64(in_lower, in_upper);
    if (at->j >= i) {
        return false;
    }
    at->below = in_lower == at->j ? lower->values[at->next_lower++] : 0;
    at->above = in_upper == at->j ? upper->values[at->next_upper++] : 0;
    return true;
}

#endif
