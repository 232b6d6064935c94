/* Y = A X, whatever A is made of.
 *
 * A block is row-major, with a column for each agent and no padding. It has the rows `rows`: all
 * n where A is replicated, this rank's share where it is distributed. Calls on a distributed
 * operator are collective. */
#ifndef CCG_OPERATOR_OPERATOR_H
#define CCG_OPERATOR_OPERATOR_H

#include "team/team.h"

typedef enum product_precision {
    PRODUCT_DOUBLE,
    PRODUCT_FLOAT,
    PRODUCT_EXACT /* summed in long double, with A just as it was given: to confirm an answer */
} product_precision;

typedef struct linear_operator linear_operator;

typedef struct operator_methods {
    /* Makes room for products of up to `width` columns, and at the first call for PRODUCT_FLOAT
     * the float copy. Collective in both layouts; the status is agreed. */
    ccg_status (*prepare)(linear_operator *a, product_precision precision, int width, fault *error);
    /* Allocates nothing. Only a caller's own operator can fail, and then returns false. */
    bool (*multiply)(linear_operator *a, product_precision precision, int width, const double *x,
                     double *y);
    /* Optional: block = A(:, indices), for ascending indices and a width that was prepared. */
    void (*copy_columns)(linear_operator *a, int width, const int64_t *indices, double *block);
    /* Optional, never collective: row[0 .. i] = A(i, 0 .. i), for i in stored_rows. */
    void (*copy_lower_row)(const linear_operator *a, int64_t i, double *row);
    /* Optional, never collective: the same entries where they lie. */
    const double *(*lower_row)(const linear_operator *a, int64_t i);
    /* Optional, never collective: the sum of fingerprint_entry over row i of stored_rows. */
    uint64_t (*fingerprint_row)(const linear_operator *a, int64_t i);
    void (*destroy)(linear_operator *a);
} operator_methods;

struct linear_operator {
    const operator_methods *methods;
    int64_t n;
    team row_team;          /* the ranks that share the rows: one where A is replicated */
    range rows;             /* of a block; ascending with the rank */
    range stored_rows;      /* of A; ascending with the rank */
    const double *diagonal; /* for `rows`; NULL where unknown */
    double size;            /* without a diagonal: about its largest entry */
    bool dense;
    bool threaded_blas; /* products run on OpenBLAS's threads, so OpenMP's must rest */
    bool rounded;       /* PRODUCT_DOUBLE takes as symmetric an A that is only nearly so */
    double entries;     /* multiplications per column in a product, over all of row_team */
    const char *kernel; /* for the report */
};

#endif
