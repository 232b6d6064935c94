#include "io/path.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum { MOST_LINKS = 40 };

size_t path_folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash != NULL ? (size_t)(slash + 1 - path) : 0;
}

int path_follow_links(char path[PATH_MAX]) {
    char link[PATH_MAX];
    for (int hop = 0; hop < MOST_LINKS; hop++) {
        const ssize_t length = readlink(path, link, sizeof link);
        if (length <= 0) {
            return errno == EINVAL || errno == ENOENT ? 0 : errno;
        }
        const size_t kept = link[0] == '/' ? 0 : path_folder_length(path);
        if (kept + length >= PATH_MAX) {
            return ENAMETOOLONG;
        }
        *(char *)mempcpy(path + kept, link, length) = '\0';
    }
    return ELOOP;
}
