#include "cli/same_file.h"

#include "io/path.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* An existing file, with no name; or the folder in which a file of that name would be made. */
typedef struct place {
    struct stat node;
    char name[PATH_MAX];
} place;

static bool locate(const char *path, place *found) {
    found->name[0] = '\0';
    if ((strcmp(path, "-") == 0 ? fstat(STDOUT_FILENO, &found->node) : stat(path, &found->node)) ==
        0) {
        return !S_ISCHR(found->node.st_mode);
    }
    char folder[PATH_MAX];
    (void)snprintf(folder, sizeof folder, "%s", path);
    (void)path_follow_links(folder);
    char *name = folder + path_folder_length(folder);
    (void)snprintf(found->name, sizeof found->name, "%s", name);
    *name = '\0';
    return stat(folder[0] ? folder : ".", &found->node) == 0;
}

bool same_file(const char *path, const char *other) {
    if (strcmp(path, "-") == 0 && strcmp(other, "-") == 0) {
        return true;
    }
    place first;
    place second;
    return locate(path, &first) && locate(other, &second) &&
           first.node.st_dev == second.node.st_dev && first.node.st_ino == second.node.st_ino &&
           strcmp(first.name, second.name) == 0;
}
