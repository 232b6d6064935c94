/* One run of ccg_mpi: check the paths, read, solve, write, and tell the user. */
#ifndef CCG_CLI_SOLVE_RUN_H
#define CCG_CLI_SOLVE_RUN_H

#include "cli/solve/request.h"

/* Collective over world, which may be MPI_COMM_NULL. Rank 0 prints and writes; every rank returns
 * the same status. start_time is the clock_seconds() at which the program began. */
ccg_status run_request(const request *asked, MPI_Comm world, double start_time);

/* An error, on standard error. */
void complain(const char *message);

#endif
