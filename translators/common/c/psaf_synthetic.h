/* The synthetic object, and the digest that real objects in C share with it. */
#ifndef PSAF_SYNTHETIC_H
#define PSAF_SYNTHETIC_H

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "psaf_events.h"

static inline bool psaf_holds(int64_t list, double value)
{
    for (int64_t at = psaf.list_start[list]; at < psaf.list_start[list + 1]; at++) {
        psaf_interval interval = psaf.intervals[at];
        if ((interval.low <= value && value < interval.high) || (interval.low == value && value == interval.high))
            return true;
    }
    return false;
}

static inline uint64_t psaf_sum_of_bytes(const void *bytes, size_t count)
{
    const uint8_t *next = (const uint8_t *)bytes, *end = next + count;
    uint64_t sum = 0;
#ifdef __SSE2__
    if (count >= 64) {
        __m128i zero = _mm_setzero_si128(), sums[4] = {zero, zero, zero, zero};
        uint64_t halves[2];
        for (; end - next >= 64; next += 64)
            for (int at = 0; at < 4; at++)
                sums[at] = _mm_add_epi64(sums[at], _mm_sad_epu8(_mm_loadu_si128((const __m128i *)next + at), zero));
        sums[0] = _mm_add_epi64(_mm_add_epi64(sums[0], sums[1]), _mm_add_epi64(sums[2], sums[3]));
        memcpy(halves, sums, sizeof halves);
        sum = halves[0] + halves[1];
    }
#endif
    for (; end - next >= 8; next += 8) { /* Neighbours are added in pairs, and the multiplication adds the pairs. */
        uint64_t word;
        memcpy(&word, next, 8);
        sum += ((word & 0x00FF00FF00FF00FF) + (word >> 8 & 0x00FF00FF00FF00FF)) * 0x0001000100010001 >> 48;
    }
    while (next < end)
        sum += *next++;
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

static inline uint8_t *psaf_state_byte(const psaf_behaviour *behaviour, psaf_state *state, uint64_t word)
{
    return (uint8_t *)(state + 1) + psaf_remainder(word >> 32, behaviour->state_size);
}

static inline uint8_t *psaf_next_state_byte(int32_t id, psaf_state *state)
{
    return psaf_state_byte(psaf_objects[id].behaviour, state, psaf_word(id, state->events));
}

static inline bool psaf_inverts(const psaf_behaviour *behaviour, uint64_t n, uint64_t word)
{
    if (behaviour->io_function.kind == PSAF_NONE)
        return false;
    if (behaviour->io_function.kind == PSAF_CONSTANT)
        return !psaf_remainder(n + 1, behaviour->period);
    return psaf_holds(behaviour->type.io_list, psaf_value(&behaviour->io_function, word));
}

static inline void psaf_wake(const psaf_turn *turn, int64_t tick)
{
    psaf_send send = {turn->id, tick, {0, 0, 0, 0, PSAF_BYTES, 0}, 0, NULL};
    psaf_post(turn, &send);
}

static inline void psaf_fire_channels(const psaf_turn *turn, const psaf_object *object, uint64_t word, int64_t done)
{
    const psaf_behaviour *behaviour = object->behaviour;
    int64_t channel = 0, end = behaviour->type.outputs, lists = PSAF_NONE;
    double value = 0;
    if (behaviour->routing.kind != PSAF_NONE) {
        lists = behaviour->type.first_channel_list;
        if (lists == PSAF_NONE) { /* The draw is then uniform from 0 to 1. */
            channel = (int64_t)(psaf_uniform(word + behaviour->routing.salt, 0) * (double)end);
            end = channel + 1;
        } else
            value = psaf_value(&behaviour->routing, word);
    }
    for (; channel < end; channel++) {
        if (lists != PSAF_NONE && !psaf_holds(lists + channel, value))
            continue;
        const psaf_sampler *delay = &behaviour->delays[channel];
        int64_t row = object->first_channel + channel;
        psaf_event event = {0, 0, (uint32_t)behaviour->type.event_size, (uint16_t)turn->state->bit, PSAF_BYTES, 0};
        psaf_send send = {psaf.channel_first[row], psaf_later(done, psaf_span(delay, word)), event,
                          (uint8_t)(turn->state->events - 1), NULL};
        if (psaf.channel_size[row] > 1)
            send.receiver += (int32_t)(psaf_uniform(word + delay->member_salt, 0) * psaf.channel_size[row]);
        psaf_post(turn, &send);
    }
}

static inline void psaf_start_synthetic(const psaf_turn *turn)
{
    const psaf_type *type = psaf_type_of(turn->id);
    psaf_sampler interval = psaf_make_sampler(type->interval, PSAF_INITIAL);
    turn->state->bit = (uint8_t)type->init;
    for (int64_t j = 0; j < type->population; j++)
        psaf_wake(turn, psaf_span(&interval, psaf_word(turn->id, (uint64_t)j)));
}

static inline void psaf_handle_synthetic(const psaf_turn *turn, const psaf_event *event)
{
    const psaf_object *object = &psaf_objects[turn->id];
    const psaf_behaviour *behaviour = object->behaviour;
    const psaf_type *type = &behaviour->type;
    psaf_state *state = turn->state;
    uint64_t n = state->events, word = psaf_word(turn->id, n), limit = (uint64_t)type->iteration_count, old = 0;
    uint64_t carried = 0;
    if (event->form == PSAF_BYTES)
        carried = event->bit + 2 * psaf_sum_of_bytes(event + 1, event->payload_size);

    if (type->state_size) {
        uint8_t *byte = psaf_state_byte(behaviour, state, word);
        old = *byte;
        *byte = (uint8_t)(old + word);
    }
    if (psaf_inverts(behaviour, n, word))
        state->bit ^= 1;
    psaf_record(turn, word, event->sender, 2 * old + state->bit, carried);
    if (behaviour->turns)
        psaf_spin(behaviour->turns);
    if (type->file_input)
        psaf_move_bytes(psaf_host.input, false, type->file_input, n);
    if (limit && n >= limit)
        return;

    int64_t done = psaf_later(turn->tick, psaf_span(&behaviour->duration, word));
    psaf_fire_channels(turn, object, word, done);
    if (!type->input && (!limit || limit > n + 1))
        psaf_wake(turn, psaf_later(done, psaf_span(&behaviour->interval, word)));
}

#endif
