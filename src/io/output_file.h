/* Files written whole or not at all: a temporary file beside the target, sync, rename. */
#ifndef CCG_IO_OUTPUT_FILE_H
#define CCG_IO_OUTPUT_FILE_H

#include "base/fault.h"

#include <stdbool.h>
#include <stdio.h>

typedef struct output_file output_file;

/* Finds out that path cannot be written, and leaves nothing behind. */
ccg_status output_file_probe(const char *path, fault *error);

/* "-" is standard output. A device or a pipe is written in place. */
ccg_status output_file_open(const char *path, output_file **file, fault *error);

/* For a file that is saved again and again by a process that may be killed. Where it needs a
 * temporary name, that is always PATH.part, so at most one is left behind. */
ccg_status output_file_open_recurring(const char *path, output_file **file, fault *error);

/* Whether path is written in place: standard output, a device or a pipe. */
bool output_file_is_device(const char *path);

/* Errors on the stream surface in output_file_commit. */
FILE *output_file_stream(output_file *file);

/* Puts the file in place and frees it. On failure an earlier file at the path stays intact. */
ccg_status output_file_commit(output_file *file, fault *error);

/* Removes what was written and frees the file. Accepts NULL. */
void output_file_discard(output_file *file);

/* Removes a file that was committed at path. A link stays, as it does for writing. */
void output_file_remove(const char *path);

#endif
