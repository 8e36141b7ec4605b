#include "common/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/random.h"

static const int FATAL_SIGNALS[] = {SIGHUP,  SIGINT,  SIGQUIT, SIGTERM, SIGPIPE,
                                    SIGALRM, SIGXCPU, SIGUSR1, SIGUSR2, SIGABRT};

/* A signal handler takes no argument, so the names it must remove stand here. */
static const char *_Atomic temporaries[MAX_OUTPUTS];

void output_remove_temporaries(void)
{
    for (size_t i = 0; i < MAX_OUTPUTS; i++) {
        const char *name = temporaries[i];
        if (name)
            unlink(name);
    }
}

static void die_of(int number)
{
    output_remove_temporaries();
    signal(number, SIG_DFL);
    raise(number);
}

static sigset_t fatal_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < LENGTH_OF(FATAL_SIGNALS); i++)
        sigaddset(&set, FATAL_SIGNALS[i]);
    return set;
}

static void catch_signals(void)
{
    const struct sigaction action = {.sa_handler = die_of, .sa_mask = fatal_signals()};
    for (size_t i = 0; i < LENGTH_OF(FATAL_SIGNALS); i++) {
        struct sigaction before;
        /* What nohup or the shell has us ignore stays ignored. */
        if (sigaction(FATAL_SIGNALS[i], NULL, &before) == 0 && before.sa_handler != SIG_IGN)
            sigaction(FATAL_SIGNALS[i], &action, NULL);
    }
}

static void replace_temporary(const char *old, const char *new)
{
    for (size_t i = 0; i < MAX_OUTPUTS; i++)
        if (temporaries[i] == old) {
            temporaries[i] = new;
            return;
        }
}

static enum strak_status cannot_write(struct strak_error *error)
{
    return FAIL(error, STRAK_IO_ERROR, "cannot write: %s", strerror(errno ? errno : EIO));
}

/* `name` in the directory of `path`. */
static char *beside(const char *path, const char *name)
{
    const char *slash = strrchr(path, '/');
    const size_t directory = slash && name[0] != '/' ? (size_t)(slash + 1 - path) : 0;
    const size_t size = directory + strlen(name) + 1;
    char *joined = strak_allocate(size, 1);
    if (joined)
        snprintf(joined, size, "%.*s%s", (int)directory, path, name);
    return joined;
}

/* Renaming onto a link would replace the link, not the file that it names. */
static char *follow_links(const char *path)
{
    char *target = strak_duplicate_text(path, strlen(path));
    for (int depth = 0; target && depth < 40; depth++) {
        char link[PATH_MAX];
        const ssize_t length = readlink(target, link, sizeof link - 1);
        if (length < 0)
            break;
        link[length] = '\0';
        char *next = beside(target, link);
        free(target);
        target = next;
    }
    return target;
}

/* As mkstemp, but with a mode, so that the umask or the directory's default ACL has its say. */
static int create_unique(char *name, mode_t mode)
{
    static const char LETTERS[] = "abcdefghijklmnopqrstuvwxyz0123456789";
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    struct random random = {(uint64_t)getpid() << 32 ^ (uint64_t)now.tv_nsec};
    char *const tail = strrchr(name, '-') + 1;
    int descriptor, attempts = 100;
    do {
        for (char *letter = tail; *letter; letter++)
            *letter = LETTERS[strak_random_below(&random, sizeof LETTERS - 1)];
        descriptor = open(name, O_WRONLY | O_CREAT | O_EXCL, mode);
    } while (descriptor < 0 && errno == EEXIST && --attempts > 0);
    return descriptor;
}

/* `old` is NULL if there is no file to replace. */
static enum strak_status open_temporary(struct output *output, const struct stat *old,
                                        struct strak_error *error)
{
    output->target = follow_links(output->name);
    char *name = output->target ? beside(output->target, ".strak-XXXXXX") : NULL;
    if (!name)
        return OUT_OF_MEMORY(error);

    catch_signals();
    sigset_t fatal = fatal_signals(), before;
    sigprocmask(SIG_BLOCK, &fatal, &before);
    const int descriptor = create_unique(name, old ? 0600 : 0666);
    if (descriptor >= 0)
        replace_temporary(NULL, output->temporary = name);
    sigprocmask(SIG_SETMASK, &before, NULL);

    if (descriptor >= 0 && (!old || output_copy_permissions(descriptor, output->target, old)))
        output->file = fdopen(descriptor, "w");
    if (output->file)
        return STRAK_OK;
    const enum strak_status status = cannot_write(error);
    if (descriptor >= 0)
        close(descriptor);
    else
        free(name);
    return status;
}

static bool names_a_descriptor(const char *path)
{
    return strncmp(path, "/dev/fd/", 8) == 0 || strncmp(path, "/proc/", 6) == 0 ||
           strcmp(path, "/dev/stderr") == 0;
}

enum strak_status output_open(struct output *output, const char *path, struct strak_error *error)
{
    signal(SIGXFSZ, SIG_IGN); /* a size limit is then an error like a full disk */
    if (!path || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0) {
        *output = (struct output){.file = stdout, .name = "standard output"};
        return STRAK_OK;
    }
    *output = (struct output){.name = path};
    struct stat old;
    if (stat(path, &old) != 0)
        return errno == ENOENT ? open_temporary(output, NULL, error) : cannot_write(error);
    if (S_ISREG(old.st_mode) && !names_a_descriptor(path))
        return access(path, W_OK) == 0 ? open_temporary(output, &old, error) : cannot_write(error);
    output->file = fopen(path, "a");
    return output->file ? STRAK_OK : cannot_write(error);
}

enum strak_status output_flush(struct output *output, struct strak_error *error)
{
    if (fflush(output->file) != 0 || ferror(output->file))
        return cannot_write(error);
    /* Or a crash soon after the renaming could leave neither the old contents nor the new. Some
     * file systems cannot sync. */
    if (output->temporary && fsync(fileno(output->file)) != 0 && errno != EINVAL &&
        errno != ENOTSUP)
        return cannot_write(error);
    return STRAK_OK;
}

enum strak_status output_close(struct output *output, bool keep, struct strak_error *error)
{
    enum strak_status status = STRAK_OK;
    if (output->file && output->file != stdout && fclose(output->file) != 0 && keep)
        status = cannot_write(error);
    if (output->temporary) {
        if (keep && status == STRAK_OK && rename(output->temporary, output->target) != 0)
            status = cannot_write(error);
        if (!keep || status != STRAK_OK)
            unlink(output->temporary);
        replace_temporary(output->temporary, NULL);
    }
    free(output->temporary);
    free(output->target);
    *output = (struct output){.name = output->name};
    return status;
}
