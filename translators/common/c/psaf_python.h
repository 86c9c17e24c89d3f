/* Runs real objects written in Python, by calling their compiled handlers. It does to the bit what
 * wsl/runtime/objects/calling.py does for the bundled kernels, so the digests are equal. */
#ifndef PSAF_PYTHON_H
#define PSAF_PYTHON_H

#include "psaf_classes.h"
#include "psaf_events.h"

#define PSAF_SEND_BYTES ((int64_t)1 << 26) /* Only the pages that are written become memory. */

enum { PSAF_START, PSAF_TIME_IT, PSAF_EXECUTE };                 /* A handler's phases. */
enum { PSAF_DRAWN = -1, PSAF_ITSELF = -2, PSAF_SET_TIMER = -3 }; /* In place of a member. */

/* Setting a timer sends an event, which nothing takes back. It is void if no timer waits for it when it comes. */
typedef struct {
    int64_t number;
    uint64_t serial; /* Its event's; 0 if that would be too late to send. */
} psaf_timer;

typedef struct {
    int64_t size;
    uint64_t void_events;
    int64_t unused;
} psaf_timers; /* Those that are set follow, in no order. */

/* A thread's. `call.sends` moves past the requests being carried out, in case a send makes the simulator run
 * another event at once. */
typedef struct {
    psaf_call call;
    void *spare_state;
    double posted;
    int64_t never_stop;
} psaf_caller;

static inline int64_t psaf_request_size(void)
{
    return (int64_t)sizeof(psaf_request) + psaf_python.event_size;
}

static inline psaf_caller *psaf_own_caller(void)
{
    static __thread psaf_caller *caller;
    if (caller)
        return caller;
    caller = (psaf_caller *)psaf_allocate(1, sizeof *caller);
    caller->spare_state = psaf_allocate((size_t)psaf_python.largest_state, 1);
    psaf_call *call = &caller->call;
    int64_t room = 16 * psaf_python.event_size > PSAF_SEND_BYTES ? 16 * psaf_python.event_size : PSAF_SEND_BYTES;
    call->event = psaf_allocate((size_t)psaf_python.event_size, 1);
    call->sends = (uint8_t *)psaf_allocate((size_t)room, 1);
    call->send_capacity = room / psaf_request_size();
    call->post = &caller->posted;
    call->stop = &caller->never_stop;
    call->warm_up = psaf_python.warm_up;
    call->channel_start = psaf.channel_start;
    call->channel_first = psaf.channel_first;
    call->channel_size = psaf.channel_size;
    call->attributes = psaf_python.attributes;
    return caller;
}

static inline psaf_timers *psaf_timers_of(int32_t id, psaf_state *state)
{
    return (psaf_timers *)(psaf_own_bytes(state) + psaf_class_of(id)->timers_at);
}

static inline psaf_timer *psaf_timer_at(psaf_timers *timers, int64_t place)
{
    return (psaf_timer *)(timers + 1) + place;
}

/* Unsets the timer that waits for this event, and returns its number; PSAF_NONE if the event is void. */
static inline int64_t psaf_take_timer(psaf_timers *timers, const psaf_event *event)
{
    for (int64_t place = 0; place < timers->size; place++) {
        psaf_timer found = *psaf_timer_at(timers, place);
        if (found.serial == event->serial) {
            *psaf_timer_at(timers, place) = *psaf_timer_at(timers, --timers->size);
            return found.number;
        }
    }
    return PSAF_NONE;
}

static inline void psaf_set_timer(const psaf_turn *turn, const psaf_request *request, int64_t done)
{
    int64_t room = psaf_class_of(turn->id)->timers;
    psaf_timers *timers = psaf_timers_of(turn->id, turn->state);
    for (int64_t place = 0; room && place < timers->size; place++)
        if (psaf_timer_at(timers, place)->number == request->channel)
            *psaf_timer_at(timers, place) = *psaf_timer_at(timers, --timers->size);
    if (request->delay == HUGE_VAL)
        return;
    if (!room || timers->size == room) {
        psaf_blame_line(turn->state, PSAF_TOO_MANY_TIMERS, (double)room, request->line);
        return;
    }
    psaf_send send = {turn->id, psaf_later(done, psaf_ticks(request->delay)), {0, 0, 0, 0, PSAF_TIMER, 0}, 0, NULL};
    if (send.tick < psaf.header.end_tick && send.tick < psaf.tick_limit) /* A later one may yet be cancelled. */
        psaf_post_from_line(turn, &send, request->delay, request->line);
    psaf_timer timer = {request->channel, send.event.serial};
    *psaf_timer_at(timers, timers->size++) = timer;
}

/* `draw` tells apart the members that one event's sends draw. */
static inline void psaf_send_request(const psaf_turn *turn, const psaf_request *request, int64_t done, uint64_t word,
                                     uint64_t draw)
{
    int64_t span = psaf_ticks(request->delay);
    psaf_event event = {0, 0, (uint32_t)psaf_python.event_size, 0, PSAF_PYTHON_FIELDS, 0};
    psaf_send send = {turn->id, psaf_later(done, span), event, 0, request + 1};
    if (request->member != PSAF_ITSELF) {
        const psaf_object *object = &psaf_objects[turn->id];
        const psaf_sampler *promise = &object->behaviour->delays[request->channel];
        int64_t row = object->first_channel + request->channel, size = psaf.channel_size[row], member = request->member;
        if (member == PSAF_DRAWN)
            member = size > 1 ? (int64_t)(psaf_uniform(word + promise->member_salt, draw) * (double)size) : 0;
        if (member >= size)
            psaf_blame_line(turn->state, PSAF_BAD_MEMBER, (double)member, request->line);
        if (span < promise->shift_ticks)
            psaf_blame_line(turn->state, PSAF_BELOW_LOOKAHEAD, request->delay, request->line);
        send.receiver = psaf.channel_first[row] + (int32_t)member;
    }
    if (!turn->state->fault)
        psaf_post_from_line(turn, &send, request->delay, request->line);
}

/* Does the work and makes the events that the handler asked for. */
static inline void psaf_carry_out(const psaf_turn *turn, psaf_call *call, uint64_t word, int64_t done)
{
    uint8_t *requests = call->sends;
    int64_t count = call->send_count, size = psaf_request_size();
    uint64_t draw = 0;
    if (call->work > 0)
        psaf_work(call->work);
    else if (call->work != 0)
        psaf_blame_line(turn->state, PSAF_BAD_WORK, call->work, 0);
    call->sends += count * size;
    call->send_capacity -= count;
    for (int64_t index = 0; index < count && !turn->state->fault; index++) {
        const psaf_request *request = (const psaf_request *)(requests + index * size);
        if (!psaf_is_time(request->delay))
            psaf_blame_line(turn->state, PSAF_BAD_DELAY, request->delay, request->line);
        else if (request->member == PSAF_SET_TIMER)
            psaf_set_timer(turn, request, done);
        else if (request->member != PSAF_ITSELF && (request->channel < 0 || request->channel >= psaf_outputs(turn->id)))
            psaf_blame_line(turn->state, PSAF_BAD_CHANNEL, (double)request->channel, request->line);
        else if (request->delay != HUGE_VAL)
            psaf_send_request(turn, request, done, word, draw);
        draw += request->member != PSAF_SET_TIMER;
    }
    call->sends = requests;
    call->send_capacity += count;
}

/* Once the object has failed its last event is of no use, and the address of the exception takes that place. */
static inline bool psaf_invoke(const psaf_turn *turn, psaf_call *call, int phase, uint64_t word, const uint64_t *fields)
{
    for (int64_t at = 0; at < psaf_python.event_size / 8; at++)
        ((uint64_t *)call->event)[at] = fields[at];
    call->word = word;
    call->send_count = call->line = call->detail = 0;
    call->work = call->answer = 0;
    if (!psaf_class_of(turn->id)->code.handler(call, phase))
        return true;
    psaf_blame_line(turn->state, PSAF_RAISED, call->answer, call->line);
    psaf_memo_of(turn->state)->last.serial = (uint64_t)call->detail;
    return false;
}

static inline void psaf_describe(const psaf_turn *turn, psaf_call *call, int32_t sender, int64_t timer)
{
    call->constants = psaf_class_of(turn->id)->constants;
    call->id = turn->id;
    call->index = psaf.array_index[turn->id];
    call->sender = sender;
    call->outputs = psaf_outputs(turn->id);
    call->timer = timer;
    call->now = (double)turn->tick / psaf.header.ticks_per_unit;
    call->duration = 0;
    call->state = psaf_own_bytes(turn->state);
}

static __attribute__((noinline, unused)) void psaf_start_python(const psaf_turn *turn)
{
    psaf_call *call = &psaf_own_caller()->call;
    uint64_t word = psaf_mix(psaf_key(turn->id));
    psaf_describe(turn, call, turn->id, PSAF_NONE);
    if (psaf_invoke(turn, call, PSAF_START, word, psaf_python.initial_event))
        psaf_carry_out(turn, call, word, 0);
}

/* The tick at which the event ends. Duration gets a copy of the state. */
static inline int64_t psaf_find_end(const psaf_turn *turn, psaf_caller *caller, uint64_t word, const uint64_t *fields)
{
    psaf_call *call = &caller->call;
    call->state = memcpy(caller->spare_state, call->state, (size_t)psaf_class_of(turn->id)->state_size);
    if (psaf_invoke(turn, call, PSAF_TIME_IT, word, fields) && !psaf_is_time(call->answer))
        psaf_blame_line(turn->state, PSAF_BAD_DURATION, call->answer, call->line);
    int64_t done = psaf_later(turn->tick, psaf_ticks(call->answer));
    call->state = psaf_own_bytes(turn->state);
    call->duration = (double)(done - turn->tick) / psaf.header.ticks_per_unit;
    return done;
}

static __attribute__((noinline, unused)) void psaf_handle_python(const psaf_turn *turn, const psaf_event *event)
{
    psaf_state *state = turn->state;
    int64_t timer = PSAF_NONE, done = turn->tick;
    if (event->form == PSAF_TIMER && (timer = psaf_take_timer(psaf_timers_of(turn->id, state), event)) == PSAF_NONE) {
        psaf_check_order(turn, event); /* In our order it might have come before what cancelled it. */
        psaf_timers_of(turn->id, state)->void_events++;
        return;
    }
    psaf_note_order(turn, event);
    bool has_fields = event->form == PSAF_PYTHON_FIELDS;
    const uint64_t *fields = has_fields ? (const uint64_t *)(event + 1) : psaf_python.initial_event;
    uint64_t word = psaf_word(turn->id, state->events);
    uint64_t digest = psaf_mix(word + ((uint64_t)event->sender + 1) * PSAF_GOLDEN + (uint64_t)turn->tick);
    for (int64_t at = 0; at < psaf_python.event_size / 8; at++)
        digest = psaf_mix(digest + fields[at]);
    state->digest += timer == PSAF_NONE ? digest : psaf_mix(digest + ((uint64_t)timer + 1) * PSAF_GOLDEN) | 1;
    state->events++;
    state->last_tick = turn->tick;

    psaf_caller *caller = psaf_own_caller();
    psaf_describe(turn, &caller->call, event->sender, timer);
    if (psaf_class_of(turn->id)->has_duration)
        done = psaf_find_end(turn, caller, word, fields);
    if (!state->fault && psaf_invoke(turn, &caller->call, PSAF_EXECUTE, word, fields))
        psaf_carry_out(turn, &caller->call, word, done);
}

/* Adds the final state to the digest, and hands it to PSAF, which runs Finalize and joins the statistics. */
static inline void psaf_finish_python(int32_t id, psaf_state *state)
{
    const psaf_class *type = psaf_class_of(id);
    const psaf_timers *timers = type->timers ? psaf_timers_of(id, state) : NULL;
    const uint64_t *words = (const uint64_t *)psaf_own_bytes(state);
    for (int64_t at = 0; at < type->fields_size / 8; at++)
        state->digest += psaf_mix(psaf_mix(psaf_key(id) - (uint64_t)at * PSAF_GOLDEN) + words[at]);
    if (timers && timers->size) {
        state->cut = true;
        if (psaf.header.end_tick == PSAF_NEVER || psaf.header.end_tick > psaf.tick_limit)
            psaf_blame_line(state, PSAF_OVERFLOW, 0, 0);
    }
    if (psaf.header.writes_figures && timers && timers->void_events)
        psaf_figure("void %d %" PRIu64, id, timers->void_events);
    if (psaf.header.writes_figures && type->reported_size) {
        fprintf(psaf_host.figures, "state %d", id);
        psaf_figure_bytes(words, (size_t)type->reported_size);
        fputc('\n', psaf_host.figures);
    }
}

/* Numba's record of a `raise` starts with the pickled exception, which only PSAF can read. */
static inline void psaf_tell_exception(psaf_state *state)
{
    const struct psaf_exception {
        const void *pickled;
        int32_t size;
    } *record = (const struct psaf_exception *)(uintptr_t)psaf_memo_of(state)->last.serial;
    if (record && psaf.header.writes_figures)
        psaf_figure_bytes(record->pickled, (size_t)record->size);
}

#endif
