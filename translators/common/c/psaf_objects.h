/* What each object needs at every event and never changes, worked out once. */
#ifndef PSAF_OBJECTS_H
#define PSAF_OBJECTS_H

#include "psaf_draws.h"

typedef struct {
    uint64_t value, reciprocal;
} psaf_divisor;

typedef struct {
    psaf_type type;
    psaf_sampler routing, io_function, duration, interval;
    psaf_sampler *delays; /* By channel. */
    psaf_divisor state_size;
    psaf_divisor period; /* Of a CONSTANT IOFunction. */
    int64_t turns;       /* Of the work loop. */
} psaf_behaviour;

typedef struct {
    uint64_t key;
    const psaf_behaviour *behaviour;
    int64_t first_channel;
} psaf_object;

static psaf_object *psaf_objects; /* By id. */

static inline psaf_divisor psaf_make_divisor(uint64_t value)
{
    psaf_divisor divisor = {value, value ? UINT64_MAX / value + 1 : 0};
    return divisor;
}

/* For numbers of 32 bits, two multiplications give the remainder exactly. */
static inline uint64_t psaf_remainder(uint64_t number, psaf_divisor divisor)
{
#ifdef __SIZEOF_INT128__
    if (!((number | divisor.value) >> 32))
        return (uint64_t)((__uint128_t)(divisor.reciprocal * number) * divisor.value >> 64);
#endif
    return number % divisor.value;
}

static inline void psaf_prepare_behaviour(psaf_behaviour *behaviour, const psaf_type *type)
{
    behaviour->type = *type;
    behaviour->routing = psaf_make_sampler(type->outputs ? type->routing : PSAF_NONE, PSAF_ROUTING);
    behaviour->io_function = psaf_make_sampler(type->io_function, PSAF_IO_FUNCTION);
    behaviour->duration = psaf_make_sampler(type->duration, PSAF_DURATION);
    behaviour->interval = psaf_make_sampler(type->interval, PSAF_INTERVAL);
    behaviour->delays = (psaf_sampler *)psaf_allocate((size_t)type->outputs, sizeof(psaf_sampler));
    for (int64_t channel = 0; channel < type->outputs; channel++)
        behaviour->delays[channel] =
            psaf_make_sampler(type->first_delay + (type->delays > 1 ? channel : 0), PSAF_FIRST_DELAY + 2 * channel);
    behaviour->state_size = psaf_make_divisor((uint64_t)type->state_size);
    if (behaviour->io_function.kind == PSAF_CONSTANT)
        behaviour->period = psaf_make_divisor((uint64_t)behaviour->io_function.a);
    behaviour->turns = psaf_turns(type->granularity);
}

static inline void psaf_prepare_objects(void)
{
    psaf_behaviour *behaviours = (psaf_behaviour *)psaf_allocate((size_t)psaf.header.types, sizeof *behaviours);
    uint64_t seed = psaf_mix(psaf.header.seed + PSAF_GOLDEN);
    psaf_objects = (psaf_object *)psaf_allocate((size_t)psaf.header.objects, sizeof *psaf_objects);
    for (int32_t id = 0; id < psaf.header.objects; id++) {
        psaf_behaviour *behaviour = &behaviours[psaf.type[id]];
        if (!behaviour->delays)
            psaf_prepare_behaviour(behaviour, psaf_type_of(id));
        psaf_objects[id].key = psaf_mix(seed + ((uint64_t)id + 1) * PSAF_GOLDEN);
        psaf_objects[id].behaviour = behaviour;
        psaf_objects[id].first_channel = psaf.channel_start[id];
    }
}

static inline uint64_t psaf_key(int32_t id)
{
    return psaf_objects[id].key;
}

static inline uint64_t psaf_word(int32_t id, uint64_t n)
{
    return psaf_mix(psaf_key(id) + (n + 1) * PSAF_GOLDEN);
}

#endif
