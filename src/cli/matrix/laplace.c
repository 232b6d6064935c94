/* ccg_matrix laplace: the Poisson problem on a box, with zero boundary values. */
#include "base/memory_limit.h"
#include "cli/matrix/output.h"

enum { MOST_DIMENSIONS = 3 };

typedef struct box {
    int dimensions;
    int64_t sides[MOST_DIMENSIONS];
    int64_t steps[MOST_DIMENSIONS]; /* from a point's number to its neighbour's */
    int64_t points;
} box;

static ccg_status parse_box(const job *run, box *mesh, fault *error) {
    static const char *const names[MOST_DIMENSIONS] = {"NX", "NY", "NZ"};
    *mesh = (box){.points = 1};
    for (int d = 0; d < run->count && d < MOST_DIMENSIONS; d++) {
        if (flags_integer(names[d], run->words[d], 1, INT32_MAX, &mesh->sides[d], error) !=
            CCG_OK) {
            return error->status;
        }
        mesh->dimensions++;
        mesh->steps[d] = mesh->points;
        mesh->points *= mesh->sides[d];
        if (mesh->points > INT32_MAX) {
            return FAIL(error, CCG_BAD_INPUT,
                        "the grid has 2^31 points or more, the limit for a sparse matrix");
        }
    }
    return CCG_OK;
}

static void append(csr *a, int64_t i, int64_t j, double value) {
    const int64_t k = a->starts[i + 1]++;
    a->columns[k] = (int32_t)j;
    a->values[k] = value;
}

static void fill_row(const box *mesh, int64_t i, csr *a) {
    a->starts[i + 1] = a->starts[i];
    for (int d = mesh->dimensions - 1; d >= 0; d--) {
        if (i / mesh->steps[d] % mesh->sides[d] > 0) {
            append(a, i, i - mesh->steps[d], -1);
        }
    }
    append(a, i, i, 2 * mesh->dimensions);
    for (int d = 0; d < mesh->dimensions; d++) {
        if (i / mesh->steps[d] % mesh->sides[d] < mesh->sides[d] - 1) {
            append(a, i, i + mesh->steps[d], -1);
        }
    }
}

static ccg_status generate(const job *run, const box *mesh, fault *error) {
    const int64_t n = mesh->points;
    const int64_t most_entries = (2 * mesh->dimensions + 1) * n;
    (void)memory_require((double)(12 * most_entries + 8 * n), "the matrix", "use a smaller grid",
                         error);
    csr a;
    if (csr_allocate(n, (range){0, n}, most_entries, &a, error) == CCG_OK) {
        for (int64_t i = 0; i < n; i++) {
            fill_row(mesh, i, &a);
        }
        (void)output_sparse(run, &a, (rhs_block){0}, error);
    }
    csr_free(&a);
    return error->status;
}

ccg_status command_laplace(job *run, fault *error) {
    const job_syntax syntax = {
        "laplace NX [NY [NZ]] -o FILE [options]",
        "Writes the sparse finite-difference Laplacian of a grid: 2, 4 or 6 on the\n"
        "diagonal and -1 for each neighbour, with x running fastest.",
        (const flag[]){{0}},
        1,
        MOST_DIMENSIONS,
        JOB_WRITES_MATRIX};
    box mesh;
    if (job_parse(run, &syntax, error) && parse_box(run, &mesh, error) == CCG_OK &&
        output_check(run, OUTPUT_SPARSE, NULL, error) == CCG_OK) {
        (void)generate(run, &mesh, error);
    }
    return error->status;
}
