#include "team/team.h"

#include "team/cores.h"

#include <string.h>
#include <time.h>

static bool is_running(MPI_Comm comm) {
    int started = 0;
    int ended = 0;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    return started && !ended && comm != MPI_COMM_NULL;
}

team team_alone(const team *crew) {
    return (team){.comm = MPI_COMM_NULL,
                  .ranks = 1,
                  .node = MPI_COMM_NULL,
                  .node_ranks = 1,
                  .nodes = 1,
                  .threads = crew->threads};
}

ccg_status team_join(MPI_Comm comm, int threads, team *crew, fault *error) {
    *crew = team_alone(&(team){.threads = 1});
    int ranks = 1;
    if (is_running(comm)) {
        MPI_Comm_size(comm, &ranks);
    }
    if (ranks > 1) {
        if (MPI_Comm_dup(comm, &crew->comm) != MPI_SUCCESS) {
            crew->comm = MPI_COMM_NULL;
            return FAIL(error, CCG_SYSTEM_FAILURE, "MPI could not duplicate the communicator");
        }
        /* A rank cannot tell the others that a collective failed; they would wait for ever. */
        MPI_Comm_set_errhandler(crew->comm, MPI_ERRORS_ARE_FATAL);
        crew->ranks = ranks;
        MPI_Comm_rank(crew->comm, &crew->rank);
        MPI_Comm_split_type(crew->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &crew->node);
        MPI_Comm_rank(crew->node, &crew->node_rank);
        MPI_Comm_size(crew->node, &crew->node_ranks);
        crew->nodes = crew->node_rank == 0;
        MPI_Allreduce(MPI_IN_PLACE, &crew->nodes, 1, MPI_INT, MPI_SUM, crew->comm);
    }
    const core_share share = cores_share(crew->node);
    crew->threads = threads > 0 ? threads : share.threads;
    crew->idle_cores = share.idle_cores;
    return CCG_OK;
}

void team_leave(team *crew) {
    if (crew->ranks > 1 && is_running(crew->comm)) {
        MPI_Comm_free(&crew->node);
        MPI_Comm_free(&crew->comm);
    }
    *crew = team_alone(crew);
}

ccg_status team_agree(const team *crew, fault *error) {
    if (crew->ranks > 1) {
        int first = error->status == CCG_OK ? crew->ranks : crew->rank;
        MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, crew->comm);
        if (first < crew->ranks) {
            team_broadcast(crew, first, error, sizeof *error);
        }
    }
    return error->status;
}

void team_wait_asleep(MPI_Comm comm) {
    if (comm == MPI_COMM_NULL) {
        return;
    }
    MPI_Request arrival;
    MPI_Ibarrier(comm, &arrival);
    int everybody = 0;
    while (MPI_Test(&arrival, &everybody, MPI_STATUS_IGNORE) == MPI_SUCCESS && !everybody) {
        (void)nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
    }
}

void team_broadcast(const team *crew, int root, void *data, int64_t bytes) {
    for (int64_t done = 0; crew->ranks > 1 && done < bytes; done += MESSAGE_BYTES) {
        MPI_Bcast((char *)data + done, (int)min_int64(MESSAGE_BYTES, bytes - done), MPI_BYTE, root,
                  crew->comm);
    }
}

static void reduce(const team *crew, double *values, int64_t count, MPI_Op operation) {
    const int64_t most = MESSAGE_BYTES / sizeof *values;
    for (int64_t done = 0; crew->ranks > 1 && done < count; done += most) {
        MPI_Allreduce(MPI_IN_PLACE, values + done, (int)min_int64(most, count - done), MPI_DOUBLE,
                      operation, crew->comm);
    }
}

void team_sum(const team *crew, double *values, int64_t count) {
    reduce(crew, values, count, MPI_SUM);
}

void team_max(const team *crew, double *values, int64_t count) {
    reduce(crew, values, count, MPI_MAX);
}

void team_collect(const team *crew, const void *mine, int bytes, void *all) {
    if (crew->ranks > 1) {
        MPI_Allgather(mine, bytes, MPI_BYTE, all, bytes, MPI_BYTE, crew->comm);
    } else {
        memcpy(all, mine, (size_t)bytes);
    }
}

bool team_is_unanimous(const team *crew, const double *values, int count) {
    bool same = true;
    for (int k = 0; k < count; k++) {
        double extremes[2] = {values[k], -values[k]};
        team_max(crew, extremes, 2);
        same &= extremes[0] == -extremes[1];
    }
    return same;
}

bool team_any(const team *crew, bool holds) {
    double found = holds;
    team_max(crew, &found, 1);
    return found > 0;
}
