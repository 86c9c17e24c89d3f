/* The synthetic object, and the events, random numbers and digest that real objects share with it. */
#ifndef PSAF_SYNTHETIC_H
#define PSAF_SYNTHETIC_H

#include "psaf_host.h"

#define PSAF_GOLDEN 0x9E3779B97F4A7C15

enum { PSAF_ROUTING = 1, PSAF_IO_FUNCTION, PSAF_DURATION, PSAF_INTERVAL, PSAF_INITIAL, PSAF_FIRST_DELAY };

/* A fault stays in the state, so that a rollback takes it away. The object then absorbs its events. */
typedef enum {
    PSAF_SOUND, PSAF_OVERFLOW, PSAF_TOO_DEEP, PSAF_OUT_OF_ORDER, PSAF_BAD_DELAY, PSAF_BAD_CHANNEL
} psaf_fault;

typedef struct {
    uint64_t events, digest;
    int64_t last_tick;
    uint8_t bit, fault;
    uint8_t cut; /* Whether it dropped an event at or after the end time. */
} psaf_state;    /* The object's own bytes follow. */

typedef struct {
    int32_t sender;
    uint32_t depth; /* How many zero delays in a row led to it. */
    uint32_t payload_size;
    uint16_t bit;
    uint16_t has_fields; /* Whether the payload is a real object's fields. */
} psaf_event;            /* The payload follows. There is no padding, so events can be compared byte by byte. */

/* An event to be sent: find psaf_event_size bytes for it, aligned to 8, and let psaf_write_event fill them. */
typedef struct {
    int32_t receiver;
    int64_t tick;
    psaf_event event;
    uint8_t filler;
    const void *fields;
} psaf_send;

/* Schedules the event. Returns false if the simulator cannot order one so deep in a chain of zero delays. */
typedef bool (*psaf_sender)(void *context, const psaf_send *send);

/* One object's handling of one event. */
typedef struct {
    int32_t id;
    psaf_state *state;
    int64_t tick;
    int64_t depth; /* -1 while it starts. */
    psaf_sender send;
    void *context;
} psaf_turn;

static inline size_t psaf_event_size(const psaf_send *send)
{
    return sizeof(psaf_event) + send->event.payload_size;
}

static inline void psaf_write_event(const psaf_send *send, void *buffer)
{
    psaf_event *event = (psaf_event *)buffer;
    *event = send->event;
    if (send->fields)
        memcpy(event + 1, send->fields, event->payload_size);
    else
        memset(event + 1, send->filler, event->payload_size);
}

static inline uint64_t psaf_mix(uint64_t z)
{
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
}

static inline uint64_t psaf_key(int32_t id)
{
    return psaf_mix(psaf_mix(psaf.header.seed + PSAF_GOLDEN) + ((uint64_t)id + 1) * PSAF_GOLDEN);
}

static inline uint64_t psaf_word(int32_t id, uint64_t n)
{
    return psaf_mix(psaf_key(id) + (n + 1) * PSAF_GOLDEN);
}

static inline uint64_t psaf_salted(const psaf_distribution *distribution, uint64_t word, int64_t stream)
{
    uint64_t seeds = psaf_mix(psaf_mix(distribution->seeds[0] + PSAF_GOLDEN) + distribution->seeds[1]);
    return word + psaf_mix(seeds + (uint64_t)stream * PSAF_GOLDEN);
}

static inline double psaf_uniform(uint64_t salted, uint64_t j)
{
    return (double)(int64_t)(psaf_mix(salted + j * PSAF_GOLDEN) >> 11) / 9007199254740992.0;
}

static inline double psaf_normal(double mean, double deviation, double u0, double u1)
{
    return mean + deviation * (sqrt(-2 * log(1 - u0)) * cos(2 * 3.141592653589793 * u1));
}

static inline double psaf_draw(const psaf_distribution *distribution, uint64_t word, int64_t stream)
{
    double a = distribution->a, b = distribution->b, count = 0;
    if (distribution->kind == PSAF_CONSTANT)
        return a;
    uint64_t salted = psaf_salted(distribution, word, stream);
    double u0 = psaf_uniform(salted, 0);
    switch (distribution->kind) {
    case PSAF_UNIFORM:
        return a + (b - a) * u0;
    case PSAF_EXPONENTIAL:
        return -a * log(1 - u0);
    case PSAF_NORMAL:
        return psaf_normal(a, b, u0, psaf_uniform(salted, 1));
    case PSAF_POISSON:
        for (double term = exp(-a), total = term; total <= u0 && term > 0; total += term)
            term = term * a / ++count;
        return count;
    default:
        for (uint64_t j = 0; j < (uint64_t)a; j++)
            count += psaf_uniform(salted, j) < b;
        return count;
    }
}

static inline int64_t psaf_ticks(double units)
{
    double ticks = units * psaf.header.ticks_per_unit + 0.5;
    return !(units > 0) ? 0 : ticks < (double)PSAF_NEVER ? (int64_t)ticks : PSAF_NEVER;
}

static inline int64_t psaf_later(int64_t tick, int64_t span)
{
    return span < PSAF_NEVER - tick ? tick + span : PSAF_NEVER;
}

static inline int64_t psaf_span(int64_t number, uint64_t word, int64_t stream)
{
    const psaf_distribution *distribution = &psaf.distributions[number];
    return psaf_later(distribution->shift_ticks, psaf_ticks(psaf_draw(distribution, word, stream)));
}

static inline double psaf_value(int64_t number, uint64_t word, int64_t stream)
{
    return psaf_draw(&psaf.distributions[number], word, stream) + psaf.distributions[number].shift;
}

static inline bool psaf_holds(int64_t list, double value)
{
    for (int64_t at = psaf.list_start[list]; at < psaf.list_start[list + 1]; at++) {
        psaf_interval interval = psaf.intervals[at];
        if ((interval.low <= value && value < interval.high) || (interval.low == value && value == interval.high))
            return true;
    }
    return false;
}

static inline void psaf_fail(const psaf_turn *turn, psaf_fault fault)
{
    if (!turn->state->fault)
        turn->state->fault = (uint8_t)fault;
}

/* Late events are dropped here, so no simulator's own idea of an end time matters. */
static inline void psaf_post(const psaf_turn *turn, psaf_send *send)
{
    send->event.sender = turn->id;
    send->event.depth = send->tick == turn->tick ? (uint32_t)(turn->depth + 1) : 0;
    if (send->tick >= psaf.header.end_tick && psaf.header.end_tick != PSAF_NEVER)
        turn->state->cut = true;
    else if (send->tick >= psaf.tick_limit)
        psaf_fail(turn, PSAF_OVERFLOW);
    else if (send->event.depth > psaf.header.max_depth || !turn->send(turn->context, send))
        psaf_fail(turn, PSAF_TOO_DEEP);
}

static inline uint64_t psaf_sum_of_bytes(const void *bytes, size_t count)
{
    uint64_t sum = 0;
    for (size_t at = 0; at < count; at++)
        sum += ((const uint8_t *)bytes)[at];
    return sum;
}

/* Counts the event and adds it to the digest. */
static inline void psaf_record(const psaf_turn *turn, uint64_t word, int32_t sender, uint64_t own, uint64_t carried)
{
    uint64_t tick = (uint64_t)turn->tick, origin = psaf_key(turn->id) + ((uint64_t)sender + 1) * PSAF_GOLDEN;
    turn->state->digest += psaf_mix(psaf_mix(word + tick) + own) + psaf_mix(psaf_mix(origin + tick) + carried);
    turn->state->events++;
    turn->state->last_tick = turn->tick;
}

static inline uint8_t *psaf_next_state_byte(int32_t id, psaf_state *state)
{
    uint32_t high_half = (uint32_t)(psaf_word(id, state->events) >> 32);
    return (uint8_t *)(state + 1) + high_half % (uint32_t)psaf_type_of(id)->state_size;
}

static inline bool psaf_inverts(const psaf_type *type, uint64_t n, uint64_t word)
{
    if (type->io_function == PSAF_NONE)
        return false;
    if (psaf.distributions[type->io_function].kind == PSAF_CONSTANT)
        return fmod((double)(n + 1), psaf.distributions[type->io_function].a) == 0;
    return psaf_holds(type->io_list, psaf_value(type->io_function, word, PSAF_IO_FUNCTION));
}

static inline void psaf_wake(const psaf_turn *turn, int64_t tick)
{
    psaf_send send = {turn->id, tick, {0, 0, 0, 0, 0}, 0, NULL};
    psaf_post(turn, &send);
}

static inline void psaf_fire(const psaf_turn *turn, int64_t channel, uint64_t word, int64_t done)
{
    const psaf_type *type = psaf_type_of(turn->id);
    int64_t row = psaf.channel_start[turn->id] + channel, stream = PSAF_FIRST_DELAY + 2 * channel;
    int64_t delay = type->first_delay + (type->delays > 1 ? channel : 0);
    psaf_event event = {0, 0, (uint32_t)type->event_size, turn->state->bit, 0};
    psaf_send send = {psaf.channel_first[row], psaf_later(done, psaf_span(delay, word, stream)), event,
                      (uint8_t)(turn->state->events - 1), NULL};
    if (psaf.channel_size[row] > 1) {
        double u0 = psaf_uniform(psaf_salted(&psaf.distributions[delay], word, stream + 1), 0);
        send.receiver += (int32_t)(u0 * psaf.channel_size[row]);
    }
    psaf_post(turn, &send);
}

static inline void psaf_fire_channels(const psaf_turn *turn, uint64_t word, int64_t done)
{
    const psaf_type *type = psaf_type_of(turn->id);
    bool drawn = type->routing != PSAF_NONE && type->outputs;
    double value = drawn ? psaf_value(type->routing, word, PSAF_ROUTING) : 0;
    if (drawn && type->first_channel_list == PSAF_NONE)
        psaf_fire(turn, (int64_t)(value * (double)type->outputs), word, done);
    else
        for (int64_t channel = 0; channel < type->outputs; channel++)
            if (!drawn || psaf_holds(type->first_channel_list + channel, value))
                psaf_fire(turn, channel, word, done);
}

static inline void psaf_start_synthetic(const psaf_turn *turn)
{
    const psaf_type *type = psaf_type_of(turn->id);
    turn->state->bit = (uint8_t)type->init;
    for (int64_t j = 0; j < type->population; j++)
        psaf_wake(turn, psaf_span(type->interval, psaf_word(turn->id, (uint64_t)j), PSAF_INITIAL));
}

static inline void psaf_handle_synthetic(const psaf_turn *turn, const psaf_event *event)
{
    const psaf_type *type = psaf_type_of(turn->id);
    psaf_state *state = turn->state;
    uint64_t n = state->events, word = psaf_word(turn->id, n), limit = (uint64_t)type->iteration_count, old = 0;
    uint64_t carried = event->has_fields ? 0 : event->bit + 2 * psaf_sum_of_bytes(event + 1, event->payload_size);

    if (type->state_size) {
        uint8_t *byte = psaf_next_state_byte(turn->id, state);
        old = *byte;
        *byte = (uint8_t)(old + word);
    }
    state->bit ^= (uint8_t)psaf_inverts(type, n, word);
    psaf_record(turn, word, event->sender, 2 * old + state->bit, carried);
    if (type->granularity)
        psaf_work(type->granularity);
    if (type->file_input)
        psaf_move_bytes(psaf_host.input, false, type->file_input, n);
    if (limit && n >= limit)
        return;

    int64_t done = psaf_later(turn->tick, psaf_span(type->duration, word, PSAF_DURATION));
    psaf_fire_channels(turn, word, done);
    if (!type->input && (!limit || limit > n + 1))
        psaf_wake(turn, psaf_later(done, psaf_span(type->interval, word, PSAF_INTERVAL)));
}

#endif
