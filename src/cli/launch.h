/* How both programs begin and end. MPI starts only where a launcher has started several ranks. */
#ifndef CCG_CLI_LAUNCH_H
#define CCG_CLI_LAUNCH_H

#include "base/fault.h"

#include <stdbool.h>

typedef struct launch {
    MPI_Comm world; /* MPI_COMM_NULL where this process runs alone */
    bool speaks;    /* true in one process of the job */
} launch;

/* Fails where the launcher's ranks cannot see each other. Call launch_end in any case. */
ccg_status launch_begin(launch *job, fault *error);

/* Turns a failed write to standard output into a fault. */
ccg_status flush_stdout(fault *error);

/* Flush all output first: a launcher kills the other ranks when one exits with a failure. */
void launch_end(launch *job);

#endif
