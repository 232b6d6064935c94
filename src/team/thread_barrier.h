/* Waiting, for threads that meet hundreds of times in one product. OpenMP's barrier spins for
 * milliseconds, so when another program takes a core, each meeting costs a time slice. Here a
 * thread soon offers its core to the one that it waits for. Start from all zeros. */
#ifndef CCG_TEAM_THREAD_BARRIER_H
#define CCG_TEAM_THREAD_BARRIER_H

#include <sched.h>
#include <stdatomic.h>

typedef struct thread_counter {
    _Alignas(64) atomic_long count;
} thread_counter;

/* Returns the count before. */
static inline long thread_counter_add(thread_counter *counter) {
    return atomic_fetch_add(&counter->count, 1);
}

static inline void thread_counter_wait(thread_counter *counter, long least) {
    enum { SPINS = 20000 };
    for (int spins = 0; atomic_load(&counter->count) < least; spins += spins < SPINS) {
        if (spins == SPINS) {
            (void)sched_yield();
        }
    }
}

typedef thread_counter thread_barrier;

static inline void thread_barrier_wait(thread_barrier *arrivals, int threads) {
    thread_counter_wait(arrivals, (thread_counter_add(arrivals) / threads + 1) * threads);
}

#endif
