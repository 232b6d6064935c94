#include "base/fingerprint.h"
#include "operator/dense/exact.h"
#include "operator/dense/state.h"
#include "operator/dense/tile_product.h"

#include <string.h>

static ccg_status make_room(dense *a, int width, fault *error) {
    const int64_t n = a->base.n;
    arena_free(&a->for_width);
    if (a->parts.distributed) {
        a->whole_x = arena_doubles(&a->for_width, n * width, error);
        a->whole_y = arena_doubles(&a->for_width, n * width, error);
        (void)rows_create(&a->crew, n, a->base.rows, width, &a->exchange, &a->for_width, error);
    }
    if (a->parts.kernels != NULL) {
        (void)panels_create(a->parts.kernels, a->crew.threads, n, width, &a->panels, &a->for_width,
                            error);
    }
    return error->status;
}

static void free_float_copy(dense *a) {
    node_array_free(&a->square.memory);
    node_array_free(&a->tiles.memory);
    a->scales = NULL;
}

static ccg_status make_float_copy(dense *a, fault *error) {
    const triangle *lower = &a->parts.lower.a;
    a->scales = arena_doubles(&a->lasting, lower->n, error);
    for (int64_t i = 0; i < lower->n && a->scales != NULL; i++) {
        a->scales[i] = 1 / sqrt(a->diagonal[i]);
    }
    if (a->parts.kernels == NULL) {
        (void)blas_floats_create(&a->crew, lower, a->scales, &a->square, &a->lasting, error);
    } else {
        (void)tiles_create(&a->crew, &a->base.row_team, a->parts.kernels, lower, a->scales,
                           &a->tiles, error);
    }
    if (error->status != CCG_OK) {
        free_float_copy(a);
    }
    return error->status;
}

static ccg_status prepare(linear_operator *base, product_precision precision, int width,
                          fault *error) {
    dense *a = (dense *)base;
    const bool floats = precision == PRODUCT_FLOAT;
    if (width > a->width) {
        (void)make_room(a, width, error);
        a->width = width;
    }
    if (floats && a->scales == NULL) {
        (void)make_float_copy(a, error);
    }
    if (floats && a->scales != NULL && a->parts.kernels != NULL && width > a->float_width) {
        arena_free(&a->for_float_width);
        (void)tile_vectors_create(&a->tiles, width, &a->vectors, &a->for_float_width, error);
        a->float_width = width;
    }
    if (team_agree(&a->crew, error) != CCG_OK) {
        a->width = a->float_width = 0;
    }
    return error->status;
}

const double *dense_whole_input(dense *a, int width, const double *x) {
    if (!a->parts.distributed) {
        return x;
    }
    rows_gather(&a->exchange, width, x, a->whole_x);
    return a->whole_x;
}

double *dense_whole_output(const dense *a, double *y) {
    return a->parts.distributed ? a->whole_y : y;
}

void dense_share_output(dense *a, int width, double *y) {
    if (a->parts.distributed) {
        rows_sum(&a->exchange, width, a->whole_y, y);
    }
}

static bool multiply(linear_operator *base, product_precision precision, int width, const double *x,
                     double *y) {
    dense *a = (dense *)base;
    const triangle *lower = &a->parts.lower.a;
    const double *in = dense_whole_input(a, width, x);
    double *out = dense_whole_output(a, y);
    if (precision == PRODUCT_EXACT) {
        exact_multiply(&base->row_team, lower, base->rounded ? &a->parts.upper.a : lower,
                       a->exact_sums, width, in, out);
        memmove(y, out + base->rows.begin * width, range_length(base->rows) * width * sizeof *y);
        return true;
    }
    if (precision == PRODUCT_FLOAT && base->threaded_blas) {
        blas_floats_multiply(&a->square, width, in, out);
    } else if (precision == PRODUCT_FLOAT) {
        tiles_multiply(&a->vectors, width, in, out);
    } else if (base->threaded_blas) {
        blas_multiply(lower, width, in, out);
    } else {
        panels_multiply(&a->panels, lower, width, in, out);
    }
    dense_share_output(a, width, y);
    return true;
}

/* Entry (i, j) lies in row max(i, j); one that another rank holds counts as 0. */
static void copy_held_columns(const dense *a, int width, const int64_t *indices, double *block) {
    const triangle *lower = &a->parts.lower.a;
#pragma omp parallel for num_threads(a->crew.threads) schedule(static, 256)
    for (int64_t i = 0; i < lower->n; i++) {
        const bool fetches = range_holds(lower->rows, i + 1);
        for (int c = 0; c < width; c++) {
            if (fetches && indices[c] < i) {
                __builtin_prefetch(triangle_row(lower, i + 1) + indices[c]);
            }
            const int64_t row = max_int64(i, indices[c]);
            const int64_t column = min_int64(i, indices[c]);
            block[i * width + c] =
                range_holds(lower->rows, row) ? triangle_row(lower, row)[column] : 0;
        }
    }
}

static void copy_columns(linear_operator *base, int width, const int64_t *indices, double *block) {
    dense *a = (dense *)base;
    copy_held_columns(a, width, indices, dense_whole_output(a, block));
    dense_share_output(a, width, block);
}

static const double *lower_row(const linear_operator *base, int64_t i) {
    return triangle_row(&((const dense *)base)->parts.lower.a, i);
}

static void copy_lower_row(const linear_operator *base, int64_t i, double *row) {
    memcpy(row, lower_row(base, i), (i + 1) * sizeof *row);
}

static uint64_t fingerprint_row(const linear_operator *base, int64_t i) {
    const double *row = lower_row(base, i);
    uint64_t sum = 0;
    for (int64_t j = 0; j <= i; j++) {
        sum += fingerprint_entry(i, j, row[j]);
    }
    return sum;
}

static void destroy(linear_operator *base) {
    dense *a = (dense *)base;
    dense_parts_free(&a->parts);
    free_float_copy(a);
    arena_free(&a->for_float_width);
    arena_free(&a->for_width);
    arena_free(&a->lasting);
    memory_free(a);
}

static const operator_methods dense_methods = {.prepare = prepare,
                                               .multiply = multiply,
                                               .copy_columns = copy_columns,
                                               .copy_lower_row = copy_lower_row,
                                               .lower_row = lower_row,
                                               .fingerprint_row = fingerprint_row,
                                               .destroy = destroy};

ccg_status dense_allocate(const team *crew, const dense_parts *parts, int64_t n,
                          stored_triangle *stored, fault *error) {
    triangle *a = &stored->a;
    *a = (triangle){.n = n, .rows = {0, n}, .stride = parts->kernels == NULL ? n : 0};
    team sharers = *crew;
    if (parts->distributed) {
        a->rows = range_triangle_share(a->rows, crew->rank, crew->ranks);
        sharers = team_alone(crew);
    }
    (void)node_array_new(&sharers, triangle_offset(a, a->rows.end), sizeof(double), a->stride > 0,
                         &stored->memory, error);
    a->values = stored->memory.data;
    return team_agree(crew, error);
}

void dense_parts_free(dense_parts *parts) {
    node_array_free(&parts->lower.memory);
    node_array_free(&parts->upper.memory);
}

static void describe(dense *a) {
    const triangle *lower = &a->parts.lower.a;
    const team row_team = a->parts.distributed ? a->crew : team_alone(&a->crew);
    const range rows = range_share(lower->n, row_team.rank, row_team.ranks);
    for (int64_t i = lower->rows.begin; i < lower->rows.end; i++) {
        a->diagonal[i] = triangle_row(lower, i)[i];
    }
    team_sum(&row_team, a->diagonal, lower->n);
    a->base =
        (linear_operator){.methods = &dense_methods,
                          .n = lower->n,
                          .row_team = row_team,
                          .rows = rows,
                          .stored_rows = lower->rows,
                          .diagonal = a->diagonal + rows.begin,
                          .dense = true,
                          .threaded_blas = a->parts.kernels == NULL,
                          .rounded = a->parts.upper.a.n > 0,
                          .entries = (double)lower->n * (double)lower->n,
                          .kernel = a->parts.kernels != NULL ? a->parts.kernels->name : "openblas"};
}

ccg_status dense_create(const team *crew, dense_parts *parts, linear_operator **result,
                        fault *error) {
    const int64_t n = parts->lower.a.n;
    dense made = {.crew = *crew, .parts = *parts};
    made.diagonal = arena_doubles(&made.lasting, n, error);
    made.exact_sums = arena_new(&made.lasting, crew->threads * n, sizeof(long double), error);
    dense *a = memory_new(1, sizeof *a, error);
    if (team_agree(crew, error) != CCG_OK || a == NULL) {
        dense_parts_free(parts);
        arena_free(&made.lasting);
        memory_free(a);
        return error->status;
    }
    *a = made;
    describe(a);
    *result = &a->base;
    return CCG_OK;
}
