/* Loads the workload's Python objects: their machine code from objects.so, and their constants from objects.bin. */
#ifndef PSAF_CLASSES_H
#define PSAF_CLASSES_H

#include <dlfcn.h>

#include "psaf_workload.h"

/* Before glibc 2.34 these need -ldl, which a model without Python objects must be able to do without. */
#pragma weak dlopen
#pragma weak dlsym
#pragma weak dlerror

#define PSAF_IMAGE_MAGIC 0x31304A424F415350 /* "PSAOBJ01", little-endian */

/* `Send` and `Call` of wsl/runtime/objects/call.py, which has the agreement between a handler and its caller. */
typedef struct {
    int64_t channel, member;
    double delay;
    int64_t line;
} psaf_request;

typedef struct {
    const void *constants;
    int64_t id, index, sender, outputs, timer;
    double now, duration;
    uint64_t word;
    void *state, *event;
    double *post;
    uint8_t *sends;
    int64_t send_capacity;
    const int64_t *stop;
    int64_t send_count;
    double work, answer;
    int64_t line, detail;
    double warm_up;
    const void *channel_start, *channel_first, *channel_size, *attributes;
} psaf_call;

typedef int64_t (*psaf_handler)(psaf_call *call, int64_t phase);

/* A type. Its state is its fields, then its statistics, then its timers. */
typedef struct {
    union {
        int64_t number; /* In the file: of its handler in objects.so, or PSAF_NONE. */
        psaf_handler handler;
    } code;
    const void *constants;
    int64_t state_size, fields_size, timers, timers_at, has_duration;
    int64_t reported_size; /* How much of the final state PSAF needs, for Finalize and the statistics. */
} psaf_class;

static struct psaf_image {
    int64_t event_size;
    const uint64_t *initial_event;
    const void *attributes;
    double warm_up;
    int64_t largest_state;
    psaf_class *classes; /* By type. */
} psaf_python;

static inline const psaf_class *psaf_class_of(int32_t id)
{
    return &psaf_python.classes[psaf.type[id]];
}

/* The file is a header, an image of memory that starts with psaf_python, and the places of the image's pointers. */
static inline void psaf_read_image(const char *path)
{
    struct {
        int64_t magic, call_size, types, words, pointers;
    } header;
    FILE *file = fopen(path, "rb");
    if (!file)
        psaf_die(path, "cannot open it. Compile the workload's Python objects first: python objects.py");
    if (fread(&header, sizeof header, 1, file) != 1 || header.magic != PSAF_IMAGE_MAGIC ||
        header.call_size != sizeof(psaf_call) || header.types != psaf.header.types)
        psaf_die(path, "it is not for this model. Translate the workload again.");
    int64_t *words = (int64_t *)psaf_read_array(file, header.words, sizeof *words);
    int64_t *pointers = (int64_t *)psaf_read_array(file, header.pointers, sizeof *pointers);
    for (int64_t at = 0; at < header.pointers; at++) {
        const int64_t *target = words + words[pointers[at]];
        memcpy(words + pointers[at], &target, sizeof target);
    }
    memcpy(&psaf_python, words, sizeof psaf_python);
    free(pointers);
    fclose(file);
}

static inline void psaf_load_python(void)
{
    void *(*volatile open_library)(const char *, int) = dlopen;
    psaf_read_image("objects.bin");
    if (!open_library)
        psaf_die("cannot load the Python objects", "link the model with -ldl.");
    void *library = open_library("./objects.so", RTLD_NOW | RTLD_LOCAL);
    if (!library)
        psaf_die("cannot load the Python objects", dlerror());
    for (psaf_class *type = psaf_python.classes; type < psaf_python.classes + psaf.header.types; type++) {
        if (type->code.number == PSAF_NONE)
            continue;
        char name[48];
        snprintf(name, sizeof name, "psaf_handler_%" PRId64, type->code.number);
        void *address = dlsym(library, name);
        if (!address)
            psaf_die("cannot load the Python objects", dlerror());
        memcpy(&type->code.handler, &address, sizeof address);
    }
    if (psaf.header.largest_event < psaf_python.event_size)
        psaf.header.largest_event = psaf_python.event_size;
}

#endif
