/* The workload's tables, as workload.bin holds them: a header, then the arrays of psaf_read_workload. */
#ifndef PSAF_WORKLOAD_H
#define PSAF_WORKLOAD_H

#include <errno.h>
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PSAF_MAGIC 0x3130303046415350 /* "PSAF0001", little-endian */
#define PSAF_NEVER ((int64_t)1 << 62)
#define PSAF_NONE (-1)
#define PSAF_PYTHON (-2)

typedef enum { PSAF_CONSTANT, PSAF_UNIFORM, PSAF_EXPONENTIAL, PSAF_NORMAL, PSAF_POISSON, PSAF_BINOMIAL } psaf_kind;

typedef struct {
    int64_t magic;
    int64_t objects, channels, types, distributions, lists, intervals;
    uint64_t seed;
    int64_t end_tick; /* PSAF_NEVER without an end time */
    int64_t max_depth;
    int64_t parts;
    int64_t lookahead;       /* The least ticks between parts; PSAF_NEVER if no channel joins two. */
    int64_t least_lookahead; /* The same between objects. */
    int64_t tick_step;       /* Every event's tick is a multiple of it. */
    int64_t zero_delays;     /* Whether an event can cause another at its own tick. */
    int64_t largest_event;   /* Bytes of payload. */
    int64_t writes_figures;  /* Set under wsl-run. A model that runs alone prints its totals. */
    double ticks_per_unit;
    double work_rate; /* Turns of the work loop per millisecond; 0 to measure it here. */
} psaf_header;

typedef struct {
    int64_t kind;
    uint64_t seeds[2];
    int64_t shift_ticks;
    double a, b, shift;
} psaf_distribution;

typedef struct {
    double low, high;
} psaf_interval;

typedef struct {
    int64_t real; /* Its entry in psaf_reals; or PSAF_PYTHON, or PSAF_NONE for a synthetic type. */
    int64_t input, outputs, init; /* With `Output any`, the most outputs that an instance has. */
    /* Distributions, by number. There is one delay for all channels, or one each; a real type's are its lookaheads. */
    int64_t routing, io_function, interval, duration, first_delay, delays;
    int64_t first_channel_list, io_list; /* Lists of intervals, by number. */
    int64_t event_size, state_size, file_input, file_output, iteration_count, population;
    double granularity;
} psaf_type;

static struct {
    psaf_header header;
    psaf_type *types;
    psaf_distribution *distributions;
    int64_t *list_start; /* List k has the intervals from list_start[k] up to list_start[k + 1]. */
    psaf_interval *intervals;
    int64_t *channel_start; /* Likewise the channels of an object. */
    int32_t *channel_first, *channel_size;
    /* By object. */
    int32_t *type, *array_index, *placement, *part;
    int32_t *place_in_part; /* Counts from 0 in each part, in order of id. */
    int32_t *part_start;    /* Part k has the ids from members[part_start[k]] up to members[part_start[k + 1]]. */
    int32_t *members;
    int64_t tick_limit;
    size_t undo_size;
    bool has_reals, has_python; /* Only real objects can see the order of simultaneous events. */
} psaf;

static inline void psaf_die(const char *what, const char *why)
{
    fprintf(stderr, "error: %s: %s\n", what, why);
    exit(1);
}

static inline void *psaf_allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        psaf_die("cannot allocate memory", strerror(errno));
    return memory;
}

static inline void *psaf_read_array(FILE *file, int64_t count, size_t size)
{
    void *array = psaf_allocate((size_t)count, size);
    if (fread(array, size, (size_t)count, file) != (size_t)count)
        psaf_die("workload.bin", "it is cut short. Translate the workload again.");
    return array;
}

static inline void psaf_read_workload(const char *path)
{
    const psaf_header *header = &psaf.header;
    FILE *file = fopen(path, "rb");
    if (!file)
        psaf_die(path, "cannot open it. Start the model in the folder that wsl-translate wrote.");
    if (fread(&psaf.header, sizeof psaf.header, 1, file) != 1 || header->magic != PSAF_MAGIC)
        psaf_die(path, "it is not for this model. Translate the workload again.");
    psaf.types = (psaf_type *)psaf_read_array(file, header->types, sizeof(psaf_type));
    psaf.distributions = (psaf_distribution *)psaf_read_array(file, header->distributions, sizeof(psaf_distribution));
    psaf.list_start = (int64_t *)psaf_read_array(file, header->lists + 1, sizeof(int64_t));
    psaf.intervals = (psaf_interval *)psaf_read_array(file, header->intervals, sizeof(psaf_interval));
    psaf.channel_start = (int64_t *)psaf_read_array(file, header->objects + 1, sizeof(int64_t));
    psaf.channel_first = (int32_t *)psaf_read_array(file, header->channels, sizeof(int32_t));
    psaf.channel_size = (int32_t *)psaf_read_array(file, header->channels, sizeof(int32_t));
    psaf.type = (int32_t *)psaf_read_array(file, header->objects, sizeof(int32_t));
    psaf.array_index = (int32_t *)psaf_read_array(file, header->objects, sizeof(int32_t));
    psaf.placement = (int32_t *)psaf_read_array(file, header->objects, sizeof(int32_t));
    psaf.part = (int32_t *)psaf_read_array(file, header->objects, sizeof(int32_t));
    fclose(file);
    for (int64_t id = 0; id < header->objects; id++) {
        psaf.has_reals |= psaf.types[psaf.type[id]].real != PSAF_NONE;
        psaf.has_python |= psaf.types[psaf.type[id]].real == PSAF_PYTHON;
    }
}

static inline const psaf_type *psaf_type_of(int32_t id)
{
    return &psaf.types[psaf.type[id]];
}

static inline bool psaf_is_real(int32_t id)
{
    return psaf.has_reals && psaf_type_of(id)->real != PSAF_NONE;
}

static inline int32_t psaf_outputs(int32_t id)
{
    return (int32_t)(psaf.channel_start[id + 1] - psaf.channel_start[id]);
}

static inline int32_t psaf_part_size(int part)
{
    return psaf.part_start[part + 1] - psaf.part_start[part];
}

static inline int32_t psaf_member(int part, int32_t place)
{
    return psaf.members[psaf.part_start[part] + place];
}

/* wsl-run has partitioned for its run, and a driver passes 0 to take that. Another count gets blocks of ids. */
static inline void psaf_divide(int parts)
{
    int64_t objects = psaf.header.objects;
    if (parts && parts != psaf.header.parts) {
        for (int64_t id = 0; id < objects; id++)
            psaf.part[id] = (int32_t)(psaf.placement[id] < 0 ? id * parts / objects : psaf.placement[id] % parts);
        psaf.header.parts = parts;
        psaf.header.lookahead = parts > 1 ? psaf.header.least_lookahead : PSAF_NEVER;
    }
    psaf.part_start = (int32_t *)psaf_allocate((size_t)psaf.header.parts + 1, sizeof(int32_t));
    psaf.place_in_part = (int32_t *)psaf_allocate((size_t)objects, sizeof(int32_t));
    psaf.members = (int32_t *)psaf_allocate((size_t)objects, sizeof(int32_t));
    for (int32_t id = 0; id < objects; id++)
        psaf.place_in_part[id] = psaf.part_start[psaf.part[id] + 1]++;
    for (int part = 0; part < psaf.header.parts; part++)
        psaf.part_start[part + 1] += psaf.part_start[part];
    for (int32_t id = 0; id < objects; id++)
        psaf.members[psaf.part_start[psaf.part[id]] + psaf.place_in_part[id]] = id;
}

#endif
