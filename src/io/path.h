/* The names of files that may not exist yet. */
#ifndef CCG_IO_PATH_H
#define CCG_IO_PATH_H

#include <limits.h>
#include <stddef.h>

/* With its last slash. */
size_t path_folder_length(const char *path);

/* Replaces a link by what it leads to, also where realpath would fail. 0, or an errno. */
int path_follow_links(char path[PATH_MAX]);

#endif
