/* WSL's objects, for any simulator that can call C. Include it in one source file, as C or as C++.
 *
 * A driver calls, in this order:
 *
 *   psaf_load(parts, tick_limit)                                once in each process
 *   psaf_start(id, state, send, context)                        once for each object that the process holds
 *   psaf_handle(id, state, tick, event, send, context)          for each event, in order of tick
 *   psaf_commit(id)                                             for each event that commits, if the simulator says so
 *   psaf_finish(id, state)                                      once for each object, with its committed state
 *   psaf_count(worker, name, value), psaf_version(name, text)   for what the simulator knows of itself
 *   psaf_close()                                                once in each process
 *
 * An object's state is psaf_state_size(id) bytes without pointers. All that a rollback must undo is in it.
 * Real objects want simultaneous events in the order of psaf_precedes, and tell if they got another.
 * Compile with -ffp-contract=off and without -ffast-math, or the digest will differ.
 */
#ifndef PSAF_H
#define PSAF_H

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#include "psaf_workload.h"

#include "psaf_host.h"

#include "psaf_synthetic.h"

#include "psaf_real.h"

#include "psaf_python.h"

#include "psaf_pasted.h"

static inline const psaf_real *psaf_real_of(int32_t id)
{
    int64_t real = psaf_objects[id].behaviour->type.real;
    return !PSAF_REAL_COUNT || real < 0 ? NULL : &psaf_reals[real];
}

/* What a real object keeps after its psaf_state. */
static inline size_t psaf_real_size(int32_t id)
{
    const psaf_real *real = psaf_real_of(id);
    return sizeof(psaf_memo) + (real ? real->state_size : (size_t)psaf_class_of(id)->state_size);
}

static inline size_t psaf_find_undo_size(void)
{
    size_t largest = 8;
    for (int32_t id = 0; psaf.has_reals && id < psaf.header.objects; id++)
        if (psaf_is_real(id) && psaf_real_size(id) > largest)
            largest = psaf_real_size(id);
    return sizeof(psaf_state) + (largest + 7) / 8 * 8;
}

/* Reads workload.bin from the current folder, and divides its objects into so many parts.
 * `tick_limit` is the first tick that the simulator's clock cannot count. */
static inline void psaf_load(int parts, int64_t tick_limit)
{
    psaf_read_workload("workload.bin");
    psaf_divide(parts);
    psaf_prepare_host();
    psaf_prepare_objects();
    psaf.tick_limit = tick_limit;
    if (PSAF_REAL_COUNT && psaf.header.largest_event < (int64_t)sizeof(psaf_fields))
        psaf.header.largest_event = sizeof(psaf_fields);
    if (psaf.has_python)
        psaf_load_python();
    psaf.undo_size = psaf_find_undo_size();
}

static inline size_t psaf_state_size(int32_t id)
{
    return sizeof(psaf_state) + (psaf_is_real(id) ? psaf_real_size(id) : (size_t)psaf_type_of(id)->state_size);
}

static inline size_t psaf_largest_event_size(void)
{
    return sizeof(psaf_event) + (size_t)psaf.header.largest_event;
}

/* Gives an object its first state, and sends its initial events. */
static inline void psaf_start(int32_t id, psaf_state *state, psaf_sender send, void *context)
{
    psaf_turn turn = {id, state, 0, -1, send, context};
    psaf_start_clock();
    memset(state, 0, psaf_state_size(id));
    if (psaf_real_of(id))
        psaf_start_real(psaf_real_of(id), &turn);
    else if (psaf_is_real(id))
        psaf_start_python(&turn);
    else
        psaf_start_synthetic(&turn);
}

/* Handles an event. It has read all of `event` before it first calls `send`, so a driver may reuse the buffer. */
static inline void psaf_handle(int32_t id, psaf_state *state, int64_t tick, const psaf_event *event, psaf_sender send,
                               void *context)
{
    psaf_turn turn = {id, state, tick, event->depth, send, context};
    if (tick < state->last_tick || state->fault)
        psaf_fail(&turn, PSAF_OUT_OF_ORDER); /* An earlier fault stands. */
    else if (psaf_real_of(id))
        psaf_handle_real(psaf_real_of(id), &turn, event);
    else if (psaf_is_real(id))
        psaf_handle_python(&turn, event);
    else
        psaf_handle_synthetic(&turn, event);
}

/* For simulators that undo events one by one: call psaf_save before psaf_handle, and psaf_undo to reverse both. */
static inline size_t psaf_undo_size(void)
{
    return psaf.undo_size;
}

static inline void psaf_save(int32_t id, psaf_state *state, psaf_state *saved)
{
    *saved = *state;
    if (psaf_is_real(id))
        memcpy(saved + 1, state + 1, psaf_real_size(id));
    else if (psaf_type_of(id)->state_size)
        *(uint8_t *)(saved + 1) = *psaf_next_state_byte(id, state);
}

static inline void psaf_undo(int32_t id, psaf_state *state, const psaf_state *saved)
{
    *state = *saved;
    if (psaf_is_real(id))
        memcpy(state + 1, saved + 1, psaf_real_size(id));
    else if (psaf_type_of(id)->state_size)
        *psaf_next_state_byte(id, state) = *(const uint8_t *)(saved + 1);
}

/* Writes a committed event's file output. What is not written here is written by psaf_finish. */
static inline void psaf_commit(int32_t id)
{
    int64_t size = psaf_host.events_written ? psaf_type_of(id)->file_output : 0;
    if (size)
        psaf_move_bytes(psaf_host.output, true, size, psaf_host.events_written[id]++);
}

static inline void psaf_tell_fault(int32_t id, psaf_state *state)
{
    static const char *const faults[] = {"", "overflow", "depth", "order", "delay", "channel", "lookahead",
                                         "duration", "rounded", "member", "timers", "work", "raised"};
    double value;
    memcpy(&value, &state->digest, sizeof value);
    fprintf(psaf_host.figures, "fault %d %" PRId64 " %s %.17g %" PRId64, id, state->last_tick, faults[state->fault],
            value, psaf_is_real(id) ? psaf_memo_of(state)->line : 0);
    if (state->fault == PSAF_RAISED)
        psaf_tell_exception(state);
    fputc('\n', psaf_host.figures);
}

/* Records an object's figures. Threads may call it at once. */
static inline void psaf_finish(int32_t id, psaf_state *state)
{
    const psaf_type *type = psaf_type_of(id);
    pthread_mutex_lock(&psaf_host.lock);
    psaf_stop_clock();
    if (type->file_output) {
        double began = psaf_seconds();
        while (psaf_host.events_written[id] < state->events)
            psaf_commit(id);
        psaf_host.stopped += psaf_seconds() - began;
        psaf_host.bytes_written += psaf_host.events_written[id] * type->file_output;
    }
    if (psaf_real_of(id))
        psaf_finish_real(psaf_real_of(id), id, state);
    else if (psaf_is_real(id) && !state->fault)
        psaf_finish_python(id, state);
    psaf_host.bytes_read += state->events * type->file_input;
    psaf_host.events += state->events;
    psaf_host.digest += state->digest;
    psaf_host.failed |= state->fault != PSAF_SOUND;
    if (psaf.header.writes_figures)
        psaf_figure("object %d %" PRIu64 " %" PRIu64 " %" PRId64 " %d", id, state->events, state->digest,
                    state->last_tick, (int)state->cut);
    if (psaf_is_real(id) && psaf_memo_of(state)->disorder)
        psaf_figure("tie_in_another_order %d %" PRId64, id, psaf_memo_of(state)->disorder - 1);
    if (state->fault)
        psaf_tell_fault(id, state);
    pthread_mutex_unlock(&psaf_host.lock);
}

#endif
