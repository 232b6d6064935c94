/* The bands go to their owners in turn, and each works through its own in order. Only the few tiles
 * next to the diagonal depend on what other owners are doing just now, so they overlap as a
 * pipeline. Where A is distributed, an owner is a rank, whose threads share the tile
 * columns. Otherwise it is one thread. */
#include "precond/sweeps.h"

#include "team/thread_barrier.h"

#include <lapacke.h>
#include <omp.h>
#include <string.h>

enum { BUFFER_SPREAD, BUFFER_PACKED, BUFFER_PARTIAL };
enum { SUM_RESULT, SUM_FORWARD, SUM_BACKWARD /* and more: one for each owner in this rank */ };

/* What a rank's threads share. */
typedef struct sweep_board {
    thread_barrier barrier;
    thread_counter passed; /* bands that the next owners have been given, in this call */
    int sent;              /* pieces in this sweep */
} sweep_board;

typedef struct sweeper {
    const sweeps *k;
    const tile_vectors *v;
    const team *crew;
    sweep_board *board;
    int owner, owners;
    int thread, threads; /* within the owner */
    int seat;            /* the owner's first thread within the rank */
    int64_t passed;      /* by all owners, before this sweep */
} sweeper;

static tile_view inverse_at(const sweeps *k, int64_t own) {
    return (tile_view){k->inverses + own * PANEL_ROWS * band_stride(1), band_stride(1)};
}

static void invert_diagonal_tile(tile_view tile, double d, tile_view inverse) {
    double square[TILE_ENTRIES];
    for (int at = 0; at < TILE_ENTRIES; at++) {
        square[at] = at / TILE == at % TILE ? d : tile_row(tile, at % TILE)[at / TILE];
    }
    (void)LAPACKE_dtrtri_work(LAPACK_COL_MAJOR, 'L', 'N', TILE, square, TILE);
    for (int at = 0; at < TILE_ENTRIES; at++) {
        tile_row(inverse, at % TILE)[at / TILE] = (float)square[at];
    }
}

ccg_status sweeps_create(const tile_matrix *f, double d, sweeps *k, arena *owner, fault *error) {
    const int64_t bands = tiles_own_bands(f);
    /* 1 / d must be a float. Its rounding would be the same in every row, and so would shift all
     * eigenvalues alike, the least by several percent. */
    d = 1 / (double)(float)(1 / d);
    *k = (sweeps){d, arena_new(owner, bands * PANEL_ROWS * band_stride(1), sizeof(float), error)};
    if (k->inverses == NULL) {
        return error->status;
    }
#pragma omp parallel for num_threads(f->row_team.threads) schedule(static)
    for (int64_t own = 0; own < bands; own++) {
        const int64_t band = own * f->row_team.ranks + f->row_team.rank;
        invert_diagonal_tile(tiles_at(f, band, band), d, inverse_at(k, own));
    }
    return CCG_OK;
}

static int64_t own_bands(const sweeper *s) {
    return range_length(range_share(s->v->f->bands, s->owner, s->owners));
}

static float *buffer(const sweeper *s, int which) {
    return band_buffer(s->v, s->seat + s->thread, which);
}

static void meet(const sweeper *s) {
    if (s->threads > 1) {
        thread_barrier_wait(&s->board->barrier, s->threads);
    }
}

/* Sends a band of a packed array, or adds to it what arrives. The message is by agent and row, as
 * ranks on unlike processors pack differently. */
static void transfer_band(const sweeper *s, bool sending, int peer, float *packed, int64_t band) {
    const tile_vectors *v = s->v;
    for (int first = 0; first < v->width; first += PIECE / TILE) {
        const int length = (int)min_int64(PIECE, (int64_t)(v->width - first) * TILE);
        float inbox[PIECE];
        float *piece = sending ? v->outbox + (int64_t)s->board->sent * PIECE : inbox;
        if (!sending) {
            MPI_Recv(piece, length, MPI_FLOAT, peer, 0, s->crew->comm, MPI_STATUS_IGNORE);
        }
        for (int at = 0; at < length; at++) {
            float *entry = packed + v->places[first + at / TILE] +
                           lanes_row_part(&v->layout, band * TILE + at % TILE);
            piece[at] = sending ? *entry : (*entry += piece[at]);
        }
        if (sending) {
            MPI_Isend(piece, length, MPI_FLOAT, peer, 0, s->crew->comm,
                      &v->sends[s->board->sent++]);
        }
    }
}

/* A blocking send would hold this rank until the receiver had left its own tiles. */
static void finish_sends(const sweeper *s) {
    if (s->seat + s->thread == 0 && s->board->sent > 0) {
        MPI_Waitall(s->board->sent, s->v->sends, MPI_STATUSES_IGNORE);
        s->board->sent = 0;
    }
}

/* The bands within a turn of the owners, on one side of a band. */
static range bands_before(const sweeper *s, int64_t band) {
    return (range){max_int64(0, band - s->owners + 1), band};
}

static range bands_after(const sweeper *s, int64_t band) {
    return (range){band + 1, min_int64(band + s->owners, s->v->f->bands)};
}

/* Threads need no messages: y is shared, and the backward sums can be read where they are. */
static void transfer_in_memory(const sweeper *s, bool sending, bool forward, int64_t band) {
    const tile_vectors *v = s->v;
    const int64_t before = s->passed + (forward ? band : v->f->bands - 1 - band);
    if (sending) {
        (void)thread_counter_add(&s->board->passed);
        return;
    }
    thread_counter_wait(&s->board->passed, before);
    for (int64_t peer = band + 1; peer < bands_after(s, band).end && !forward; peer++) {
        tile_vectors_add(v, band, tile_sum(v, SUM_BACKWARD + peer % s->owners),
                         tile_sum(v, SUM_BACKWARD + s->seat));
    }
}

/* One message to or from the owner of each band that comes within a turn of this one. Forward it
 * holds the sender's band of the array, and backward the receiver's. */
static void transfer(const sweeper *s, bool sending, bool forward, int64_t band, float *packed) {
    const bool later = sending == forward;
    const range peers = later ? bands_after(s, band) : bands_before(s, band);
    if (s->crew->ranks == 1) {
        transfer_in_memory(s, sending, forward, band);
        return;
    }
    meet(s);
    for (int64_t k = 0; k < range_length(peers) && s->thread == 0; k++) {
        const int64_t peer = forward ? peers.begin + k : peers.end - 1 - k;
        transfer_band(s, sending, tiles_owner(s->v->f, peer), packed, later ? band : peer);
    }
    meet(s);
}

/* This thread's share of those columns of a band. */
static void multiply_columns(const sweeper *s, product_side side, int64_t band, range columns,
                             float *packed) {
    const tile_vectors *v = s->v;
    const range share = range_share(range_length(columns), s->thread, s->threads);
    float *spread = buffer(s, BUFFER_SPREAD);
    for (int64_t column = columns.begin + share.begin; column < columns.begin + share.end;
         column++) {
        float *at = packed + band_offset(v, 0, column);
        const panel_vectors vectors = lanes_vectors(&v->layout, spread, spread, at, at);
        v->f->kernels->tile(side, tiles_at(v->f, band, column), &vectors);
    }
}

/* Between the spread buffer and the packed one. */
static void multiply_inverse(const sweeper *s, product_side side, int64_t band) {
    const lane_layout alone = lanes_of_band(s->v->layout);
    float *spread = buffer(s, BUFFER_SPREAD);
    float *packed = buffer(s, BUFFER_PACKED);
    const panel_vectors vectors = lanes_vectors(&alone, spread, spread, packed, packed);
    s->v->f->kernels->tile(side, inverse_at(s->k, band / s->crew->ranks), &vectors);
}

/* t = K_II^-T (x - sums), left in the spread buffer. Every thread needs it, and finds it sooner
 * than it could wait for it. Thread 0 keeps it as the result. */
static void solve_backward(const sweeper *s, int64_t band) {
    const tile_vectors *v = s->v;
    const lane_layout alone = lanes_of_band(v->layout);
    const int64_t length = (int64_t)TILE * alone.agents;
    const float *sums = tile_sum(v, SUM_BACKWARD + s->seat);
    float *t = buffer(s, BUFFER_PACKED);
    for (int slice = 0; slice < alone.slices; slice++) {
        const int64_t from = band_offset(v, slice, band);
        for (int64_t at = 0; at < length; at++) {
            t[slice * length + at] = v->x[from + at] - sums[from + at];
        }
    }
    lanes_spread_one_side(&alone, t, buffer(s, BUFFER_SPREAD));
    memset(t, 0, lanes_length(&alone) * sizeof *t);
    multiply_inverse(s, SIDE_COLUMNS, band);
    lanes_spread_one_side(&alone, t, buffer(s, BUFFER_SPREAD));
    for (int slice = 0; slice < alone.slices && s->thread == 0; slice++) {
        memcpy(tile_sum(v, SUM_RESULT) + band_offset(v, slice, band), t + slice * length,
               length * sizeof *t);
    }
}

/* result = K^-T x */
static void sweep_backward(const sweeper *s) {
    float *sums = tile_sum(s->v, SUM_BACKWARD + s->seat);
    for (int64_t own = own_bands(s) - 1; own >= 0; own--) {
        const int64_t band = own * s->owners + s->owner;
        const range near = bands_before(s, band);
        transfer(s, false, false, band, sums);
        solve_backward(s, band);
        multiply_columns(s, SIDE_COLUMNS, band, near, sums);
        transfer(s, true, false, band, sums);
        multiply_columns(s, SIDE_COLUMNS, band, (range){0, near.begin}, sums);
    }
}

/* y = K_II^-1 (x - (2 d - 1) result - the threads' partial sums), and result += y. */
static void solve_forward(const sweeper *s, int64_t band) {
    const tile_vectors *v = s->v;
    const int64_t length = (int64_t)TILE * v->layout.agents;
    const double excess = 2 * s->k->d - 1;
    float *result = tile_sum(v, SUM_RESULT);
    float *y = tile_sum(v, SUM_FORWARD);
    float *right = buffer(s, BUFFER_PACKED);
    for (int slice = 0; slice < v->layout.slices; slice++) {
        const int64_t from = band_offset(v, slice, band);
        for (int64_t at = 0; at < length; at++) {
            right[slice * length + at] = (float)(v->x[from + at] - excess * result[from + at]);
        }
    }
    for (int thread = 0; thread < s->threads; thread++) {
        const float *sum = band_buffer(v, s->seat + thread, BUFFER_PARTIAL);
        for (int64_t at = 0; at < v->layout.slices * length; at++) {
            right[at] -= sum[at];
        }
    }
    multiply_inverse(s, SIDE_ROWS, band);
    lanes_fold_one_side(&v->layout, buffer(s, BUFFER_SPREAD), y + band_offset(v, 0, band));
    tile_vectors_add(v, band, y, result);
}

/* result += K^-1 (x - (2 d - 1) result) */
static void sweep_forward(const sweeper *s) {
    const tile_vectors *v = s->v;
    const int64_t bands = own_bands(s);
    const lane_layout alone = lanes_of_band(v->layout);
    float *y = tile_sum(v, SUM_FORWARD);
    memset(buffer(s, BUFFER_SPREAD), 0, sizeof(float) * lanes_spread_length(&alone));
    for (int64_t own = 0; own < bands; own++) {
        const int64_t band = own * s->owners + s->owner;
        const range near = bands_before(s, band);
        multiply_columns(s, SIDE_ROWS, band, (range){0, near.begin}, y);
        transfer(s, false, true, band, y);
        multiply_columns(s, SIDE_ROWS, band, near, y);
        memset(buffer(s, BUFFER_PARTIAL), 0, sizeof(float) * lanes_length(&alone));
        lanes_fold_one_side(&alone, buffer(s, BUFFER_SPREAD), buffer(s, BUFFER_PARTIAL));
        meet(s);
        if (s->thread == 0) {
            solve_forward(s, band);
        }
        transfer(s, true, true, band, y);
    }
}

void sweeps_apply(const sweeps *k, tile_vectors *v, split_job job, int width, const double *x,
                  double *y) {
    const team *crew = &v->f->row_team;
    sweep_board board = {0};
    tile_vectors_load(v, lanes_for_one_side(v->f->kernels, v->f->n, width), width, x,
                      job == SPLIT_RESIDUAL ? BY_S : BY_ONE);
#pragma omp parallel num_threads(crew->threads)
    {
        const int thread = omp_get_thread_num();
        const int threads = omp_get_num_threads();
        sweeper s =
            crew->ranks > 1
                ? (sweeper){k, v, crew, &board, crew->rank, crew->ranks, thread, threads, 0, 0}
                : (sweeper){k, v, crew, &board, thread, threads, 0, 1, thread, 0};
        const int arrays = SUM_BACKWARD + threads / s.threads;
        for (int array = (thread + SUM_BACKWARD) % threads; array < arrays; array += threads) {
            memset(tile_sum(v, array), 0, sizeof(float) * lanes_length(&v->layout));
        }
        thread_barrier_wait(&board.barrier, threads);
        if (job != SPLIT_RESIDUAL) {
            sweep_backward(&s);
            finish_sends(&s);
            s.passed = v->f->bands;
        }
        if (job != SPLIT_SOLUTION) {
            sweep_forward(&s);
            finish_sends(&s);
        }
    }
    tile_vectors_store(v, 1, job == SPLIT_SOLUTION ? BY_S : BY_ONE, NULL, y);
}
