#include "io/output_file.h"

#include "base/memory.h"
#include "io/path.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { STREAM_BUFFER_BYTES = 1 << 18, NAME_ATTEMPTS = 1000, EXTRA_NAME_BYTES = 64 };

struct output_file {
    FILE *stream;
    char *buffer;
    bool in_place, recurring;
    char path[PATH_MAX];   /* as given, for messages */
    char target[PATH_MAX]; /* with links resolved, so that a link stays a link */
    char folder[PATH_MAX];
    char temporary[PATH_MAX + EXTRA_NAME_BYTES]; /* "" while the file has no name */
};

static ccg_status cannot_write(const char *path, int cause, fault *error) {
    const bool bad_path = cause == ENOENT || cause == EACCES || cause == EISDIR ||
                          cause == ENOTDIR || cause == EROFS || cause == EPERM ||
                          cause == ENAMETOOLONG;
    const ccg_status status = bad_path ? CCG_BAD_INPUT : CCG_SYSTEM_FAILURE;
    return FAIL(error, status, "cannot write %s: %s", path,
                cause == ENOENT ? "its folder does not exist" : strerror(cause));
}

static bool is_open_as(const struct stat *facts, int descriptor) {
    struct stat other;
    return fstat(descriptor, &other) == 0 && other.st_dev == facts->st_dev &&
           other.st_ino == facts->st_ino;
}

/* A name such as /dev/stdout must not replace the file that the shell has opened. */
static FILE *standard_stream(const char *path) {
    struct stat facts;
    if (strcmp(path, "-") == 0) {
        return stdout;
    }
    if (stat(path, &facts) != 0) {
        return NULL;
    }
    if (is_open_as(&facts, STDOUT_FILENO)) {
        return stdout;
    }
    return is_open_as(&facts, STDERR_FILENO) ? stderr : NULL;
}

bool output_file_is_device(const char *path) {
    struct stat facts;
    return standard_stream(path) != NULL ||
           (stat(path, &facts) == 0 && !S_ISREG(facts.st_mode) && !S_ISDIR(facts.st_mode));
}

/* 0, or the errno that rules the path out. */
static int locate(output_file *file) {
    struct stat facts;
    memcpy(file->target, file->path, sizeof file->target);
    const int cause = file->path[0] != '\0' ? path_follow_links(file->target) : ENOENT;
    if (cause != 0) {
        return cause;
    }
    file->folder[0] = '.';
    memcpy(file->folder, file->target, path_folder_length(file->target));
    if (stat(file->target, &facts) != 0) {
        return 0;
    }
    if (S_ISDIR(facts.st_mode)) {
        return EISDIR;
    }
    return access(file->target, W_OK) == 0 ? 0 : errno;
}

static void choose_temporary_name(output_file *file) {
    static atomic_uint serial;
    if (file->recurring) {
        (void)snprintf(file->temporary, sizeof file->temporary, "%s.part", file->target);
        (void)unlink(file->temporary);
    } else {
        (void)snprintf(file->temporary, sizeof file->temporary, "%s/.ccg-%ld-%u.tmp", file->folder,
                       (long)getpid(), atomic_fetch_add(&serial, 1));
    }
}

/* Gives the descriptor a fresh name in the target's folder, or for -1 creates a file of such a
 * name. Returns the descriptor, or -1. */
static int claim_temporary_name(output_file *file, int descriptor) {
    char link[EXTRA_NAME_BYTES];
    (void)snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        choose_temporary_name(file);
        const int result =
            descriptor < 0 ? open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)
                           : linkat(AT_FDCWD, link, AT_FDCWD, file->temporary, AT_SYMLINK_FOLLOW);
        if (result >= 0) {
            return descriptor < 0 ? result : descriptor;
        }
        if (errno != EEXIST) {
            break;
        }
    }
    file->temporary[0] = '\0';
    return -1;
}

/* Nameless where the file system can do that, so that a killed process leaves nothing behind. */
static int create_temporary(output_file *file) {
    int descriptor = -1;
    if (access("/proc/self/fd", F_OK) == 0) {
        descriptor = open(file->folder, O_WRONLY | O_TMPFILE | O_CLOEXEC, 0666);
    }
    if (descriptor < 0) {
        descriptor = claim_temporary_name(file, -1);
    }
    struct stat earlier;
    if (descriptor >= 0 && stat(file->target, &earlier) == 0) {
        (void)fchmod(descriptor, earlier.st_mode & ACCESSPERMS); /* not on every file system */
    }
    return descriptor;
}

static int open_stream(output_file *file) {
    file->in_place = output_file_is_device(file->path);
    file->stream = standard_stream(file->path);
    if (file->stream != NULL) {
        return 0;
    }
    int cause = file->in_place ? 0 : locate(file);
    if (cause != 0) {
        return cause;
    }
    const int descriptor =
        file->in_place ? open(file->path, O_WRONLY | O_CLOEXEC) : create_temporary(file);
    if (descriptor < 0) {
        return errno;
    }
    file->stream = fdopen(descriptor, "w");
    if (file->stream == NULL) {
        cause = errno;
        (void)close(descriptor);
        return cause;
    }
    (void)setvbuf(file->stream, file->buffer, _IOFBF, STREAM_BUFFER_BYTES);
    return 0;
}

static ccg_status open_output(const char *path, bool recurring, output_file **file, fault *error) {
    *file = NULL;
    if (strlen(path) >= PATH_MAX) {
        return cannot_write(path, ENAMETOOLONG, error);
    }
    output_file *opened = memory_new(1, sizeof *opened + STREAM_BUFFER_BYTES, error);
    if (opened == NULL) {
        return error->status;
    }
    opened->recurring = recurring;
    opened->buffer = (char *)(opened + 1);
    memcpy(opened->path, path, strlen(path) + 1);
    const int cause = open_stream(opened);
    if (cause != 0) {
        output_file_discard(opened);
        return cannot_write(path, cause, error);
    }
    *file = opened;
    return CCG_OK;
}

ccg_status output_file_open(const char *path, output_file **file, fault *error) {
    return open_output(path, false, file, error);
}

ccg_status output_file_open_recurring(const char *path, output_file **file, fault *error) {
    return open_output(path, true, file, error);
}

ccg_status output_file_probe(const char *path, fault *error) {
    if (standard_stream(path) != NULL) {
        return CCG_OK;
    }
    if (output_file_is_device(path)) { /* to open and close a pipe would end its reader */
        return access(path, W_OK) == 0 ? CCG_OK : cannot_write(path, errno, error);
    }
    output_file *file = NULL;
    const ccg_status status = output_file_open(path, &file, error);
    output_file_discard(file);
    return status;
}

FILE *output_file_stream(output_file *file) { return file->stream; }

/* Makes the rename last through a power cut, where the file system can. */
static void sync_folder(const char *folder) {
    const int descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor >= 0) {
        (void)fsync(descriptor);
        (void)close(descriptor);
    }
}

static bool put_in_place(output_file *file) {
    if (fflush(file->stream) != 0 || ferror(file->stream)) {
        return false;
    }
    if (file->in_place) {
        return true;
    }
    const int descriptor = fileno(file->stream);
    if ((fsync(descriptor) != 0 && errno != EINVAL) ||
        (file->temporary[0] == '\0' && claim_temporary_name(file, descriptor) < 0) ||
        rename(file->temporary, file->target) != 0) {
        return false;
    }
    file->temporary[0] = '\0';
    sync_folder(file->folder);
    return true;
}

ccg_status output_file_commit(output_file *file, fault *error) {
    const ccg_status status =
        put_in_place(file) ? CCG_OK : cannot_write(file->path, errno != 0 ? errno : EIO, error);
    output_file_discard(file);
    return status;
}

void output_file_discard(output_file *file) {
    if (file == NULL) {
        return;
    }
    if (file->stream != NULL && file->stream != stdout && file->stream != stderr) {
        (void)fclose(file->stream);
    }
    if (file->temporary[0] != '\0') {
        (void)unlink(file->temporary);
    }
    memory_free(file);
}

void output_file_remove(const char *path) {
    char target[PATH_MAX];
    if (snprintf(target, sizeof target, "%s", path) < PATH_MAX && path_follow_links(target) == 0) {
        (void)unlink(target);
    }
}
