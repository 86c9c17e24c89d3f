/* What objects take from the machine (time, CPU work, files), and the figures that a process hands to wsl-run. */
#ifndef PSAF_HOST_H
#define PSAF_HOST_H

#include <math.h>
#include <pthread.h>
#include <stdarg.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "psaf_workload.h"

#define PSAF_FILE_BLOCK 65536
#define PSAF_FILE_SPAN (1 << 20) /* Offsets wrap round here, so a long run does not fill the disk. */
#define PSAF_ALL_WORKERS (-1)

static struct {
    pthread_mutex_t lock;
    pthread_once_t clock_start;
    double started, stopped;
    int input, output;
    uint64_t *events_written; /* By object. */
    uint64_t events, digest, bytes_read, bytes_written;
    bool failed;
    FILE *figures;
} psaf_host = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_ONCE_INIT, 0, 0, 0, 0, NULL, 0, 0, 0, 0, false, NULL};

static inline double psaf_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline void psaf_note_start(void)
{
    psaf_host.started = psaf_seconds();
}

static inline void psaf_start_clock(void)
{
    pthread_once(&psaf_host.clock_start, psaf_note_start);
}

/* The first psaf_finish calls it. A driver calls it sooner if its simulator is slow to shut down. */
static inline void psaf_stop_clock(void)
{
    if (!psaf_host.stopped)
        psaf_host.stopped = psaf_seconds();
}

/* The bundled kernels' work loop. Each turn needs the last, and the volatile makes the compiler keep them all. */
static inline void psaf_spin(int64_t turns)
{
    volatile uint64_t kept = 0x9E3779B97F4A7C15;
    uint64_t value = kept;
    while (turns-- > 0)
        value = (value ^ value >> 29) * 0xBF58476D1CE4E5B9;
    kept = value;
}

static inline int64_t psaf_turns(double milliseconds)
{
    return llrint(fmin(milliseconds * psaf.header.work_rate, (double)PSAF_NEVER));
}

static inline void psaf_work(double milliseconds)
{
    psaf_spin(psaf_turns(milliseconds));
}

static inline double psaf_measure_work_rate(void)
{
    const int64_t turns = 100000;
    double shortest = HUGE_VAL;
    for (int sample = 0; sample < 20; sample++) {
        double began = psaf_seconds();
        psaf_spin(turns);
        shortest = fmin(shortest, psaf_seconds() - began);
    }
    return (double)turns / (1000 * shortest);
}

/* Really reads or writes the bytes of an object's n-th event. Inlined, its buffer would burden every event. */
static __attribute__((noinline, unused)) void psaf_move_bytes(int file, bool writing, int64_t size, uint64_t n)
{
    static const char zeros[PSAF_FILE_BLOCK] = {0};
    char block[PSAF_FILE_BLOCK];
    off_t offset = (off_t)(n * (uint64_t)size % PSAF_FILE_SPAN);
    while (size > 0) {
        size_t wanted = size < PSAF_FILE_BLOCK ? (size_t)size : PSAF_FILE_BLOCK;
        ssize_t moved = writing ? pwrite(file, zeros, wanted, offset) : pread(file, block, wanted, offset);
        if (moved <= 0)
            psaf_die("cannot use the scratch file", strerror(errno));
        size -= moved;
    }
}

static inline int psaf_scratch_file(void)
{
    char name[] = "scratch-XXXXXX";
    int file = mkstemp(name);
    if (file < 0)
        psaf_die("cannot make a scratch file", strerror(errno));
    unlink(name);
    return file;
}

static inline void psaf_prepare_host(void)
{
    bool reads = false, writes = false;
    for (int64_t type = 0; type < psaf.header.types; type++) {
        reads |= psaf.types[type].file_input > 0;
        writes |= psaf.types[type].file_output > 0;
    }
    if (reads) {
        psaf_host.input = psaf_scratch_file();
        for (int block = 0; block < PSAF_FILE_SPAN / PSAF_FILE_BLOCK; block++)
            psaf_move_bytes(psaf_host.input, true, PSAF_FILE_BLOCK, (uint64_t)block);
        if (ftruncate(psaf_host.input, PSAF_FILE_SPAN + PSAF_FILE_BLOCK))
            psaf_die("cannot use the scratch file", strerror(errno));
    }
    if (writes) {
        psaf_host.output = psaf_scratch_file();
        psaf_host.events_written = (uint64_t *)psaf_allocate((size_t)psaf.header.objects, sizeof(uint64_t));
    }
    if (!psaf.header.work_rate)
        psaf.header.work_rate = psaf_measure_work_rate();
    psaf_host.figures = stdout;
    if (psaf.header.writes_figures) {
        char name[] = "figures-XXXXXX";
        if (!(psaf_host.figures = fdopen(mkstemp(name), "w")))
            psaf_die("cannot write the figures", strerror(errno));
    }
}

static inline void psaf_figure(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    vfprintf(psaf_host.figures, format, values);
    va_end(values);
    fputc('\n', psaf_host.figures);
}

/* Adds a word of hexadecimal digits to the line being written. */
static inline void psaf_figure_bytes(const void *bytes, size_t count)
{
    fputc(' ', psaf_host.figures);
    for (const uint8_t *next = (const uint8_t *)bytes; count--; next++) {
        fputc("0123456789abcdef"[*next >> 4], psaf_host.figures);
        fputc("0123456789abcdef"[*next & 15], psaf_host.figures);
    }
}

/* One of the simulator's counters, for a part or for PSAF_ALL_WORKERS. Values of one name are added up.
 * The name is one word. `processed_events` counts those that were later undone too. */
static inline void psaf_count(int worker, const char *name, uint64_t value)
{
    psaf_figure("counter %d %s %" PRIu64, worker, name, value);
}

static inline void psaf_version(const char *name, const char *version)
{
    psaf_figure("version %s %s", name, version);
}

static inline uint64_t psaf_peak_memory(void)
{
    /* On Linux getrusage would count the peak of the process that started this one. */
    uint64_t kibibytes = 0;
    struct rusage usage;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    if (!status)
        return getrusage(RUSAGE_SELF, &usage) ? 0 : (uint64_t)usage.ru_maxrss;
    while (fgets(line, sizeof line, status))
        sscanf(line, "VmHWM: %" SCNu64, &kibibytes);
    fclose(status);
    return 1024 * kibibytes;
}

/* Ends the figures. Returns a status for `main`: 1 if an object failed and nobody else will say so. */
static inline int psaf_close(void)
{
    psaf_stop_clock();
    if (!psaf.header.writes_figures)
        psaf_figure("committed_events %" PRIu64 "\ndigest %016" PRIx64, psaf_host.events, psaf_host.digest);
    psaf_figure("bytes_read %" PRIu64 "\nbytes_written %" PRIu64, psaf_host.bytes_read, psaf_host.bytes_written);
    psaf_figure("peak_memory_bytes %" PRIu64, psaf_peak_memory());
    psaf_figure("run_seconds %.9f", psaf_host.started ? psaf_host.stopped - psaf_host.started : 0);
    if (fflush(psaf_host.figures) || ferror(psaf_host.figures))
        psaf_die("cannot write the figures", strerror(errno));
    return psaf_host.failed && !psaf.header.writes_figures;
}

#endif
