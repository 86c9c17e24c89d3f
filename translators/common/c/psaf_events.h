/* What all kinds of object share: their state, their events, and the order of simultaneous ones. */
#ifndef PSAF_EVENTS_H
#define PSAF_EVENTS_H

#include "psaf_objects.h"

/* A fault stays in the state, so that a rollback takes it away. The object then absorbs its events. */
typedef enum {
    PSAF_SOUND, PSAF_OVERFLOW, PSAF_TOO_DEEP, PSAF_OUT_OF_ORDER, PSAF_BAD_DELAY, PSAF_BAD_CHANNEL,
    PSAF_BELOW_LOOKAHEAD, PSAF_BAD_DURATION, PSAF_ROUNDED_AWAY, PSAF_BAD_MEMBER, PSAF_TOO_MANY_TIMERS, PSAF_BAD_WORK,
    PSAF_RAISED
} psaf_fault;

typedef struct {
    uint64_t events;
    uint64_t digest; /* After a fault, the bits of the value to blame. */
    int64_t last_tick;
    uint64_t bit : 8, fault : 8;
    uint64_t cut : 8;    /* Whether it dropped an event at or after the end time. */
    uint64_t sends : 40; /* Counted only in a workload with real objects. */
} psaf_state;            /* A synthetic object's bytes follow; or a psaf_memo, and then a real object's. */

/* What an event's payload is. */
enum { PSAF_BYTES, PSAF_C_FIELDS, PSAF_PYTHON_FIELDS, PSAF_TIMER };

typedef struct {
    int32_t sender;
    uint32_t depth; /* How many zero delays in a row led to it. */
    uint32_t payload_size;
    uint16_t bit;
    uint16_t form;
    uint64_t serial; /* Its sender's count of sends. */
} psaf_event;        /* The payload follows. There is no padding, so events can be compared byte by byte. */

typedef struct {
    psaf_event last;
    int64_t disorder; /* One more than the first tick at which it got a tie in another order; or 0. */
    int64_t line;     /* Of a fault, in the workload's code; or 0. */
} psaf_memo;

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

/* The bundled kernels' order of two events at one tick. */
static inline bool psaf_precedes(const psaf_event *first, const psaf_event *second)
{
    if (first->depth != second->depth)
        return first->depth < second->depth;
    return first->sender != second->sender ? first->sender < second->sender : first->serial < second->serial;
}

/* As much of that order as fits a tie-breaker that takes `room` values, for a simulator that keeps what is left in
 * the order of sending. Half the room tells senders apart at the least depths, and the rest counts depths alone.
 * An event ranks above its cause, so a deep one may not fit: it then gets `room` or more. */
static inline int64_t psaf_rank(const psaf_event *event, int64_t room)
{
    int64_t senders = psaf.header.objects, depth = event->depth;
    int64_t shallow = psaf.has_reals ? (room + 1) / 2 / senders : 0;
    return depth < shallow ? depth * senders + event->sender : shallow * senders + depth - shallow;
}

/* The same, where those that do not fit can share the last value. */
static inline int64_t psaf_capped_rank(const psaf_event *event, int64_t room)
{
    int64_t rank = psaf_rank(event, room);
    return rank < room ? rank : room - 1;
}

static inline size_t psaf_event_size(const psaf_send *send)
{
    return sizeof(psaf_event) + send->event.payload_size;
}

static inline void psaf_write_event(const psaf_send *send, void *buffer)
{
    psaf_event *event = (psaf_event *)buffer;
    *event = send->event;
    uint8_t *payload = (uint8_t *)(event + 1);
    size_t size = send->event.payload_size;
    uint64_t filler = send->filler * (uint64_t)0x0101010101010101;
    if (send->fields)
        memcpy(payload, send->fields, size);
    else if (size >= 8 && size <= 16) { /* Two stores cost less than a call. */
        memcpy(payload, &filler, 8);
        memcpy(payload + size - 8, &filler, 8);
    } else if (size)
        memset(payload, send->filler, size);
}

static inline void psaf_blame(psaf_state *state, psaf_fault fault, double value)
{
    state->fault = (uint8_t)fault;
    memcpy(&state->digest, &value, sizeof value);
}

static inline void psaf_fail(const psaf_turn *turn, psaf_fault fault)
{
    if (!turn->state->fault)
        psaf_blame(turn->state, fault, 0);
}

/* Late events are dropped here, so no simulator's own idea of an end time matters. */
static inline void psaf_post(const psaf_turn *turn, psaf_send *send)
{
    send->event.sender = turn->id;
    send->event.depth = send->tick == turn->tick ? (uint32_t)(turn->depth + 1) : 0;
    if (psaf.has_reals)
        send->event.serial = ++turn->state->sends;
    if (send->tick >= psaf.header.end_tick && psaf.header.end_tick != PSAF_NEVER)
        turn->state->cut = true;
    else if (send->tick >= psaf.tick_limit)
        psaf_fail(turn, PSAF_OVERFLOW);
    else if (send->event.depth > psaf.header.max_depth || !turn->send(turn->context, send))
        psaf_fail(turn, PSAF_TOO_DEEP);
}

/* The rest is for real objects. */

static inline psaf_memo *psaf_memo_of(psaf_state *state)
{
    return (psaf_memo *)(state + 1);
}

static inline uint8_t *psaf_own_bytes(psaf_state *state)
{
    return (uint8_t *)(psaf_memo_of(state) + 1);
}

/* The first fault stands. */
static inline void psaf_blame_line(psaf_state *state, psaf_fault fault, double value, int64_t line)
{
    if (!state->fault) {
        psaf_blame(state, fault, value);
        psaf_memo_of(state)->line = line;
    }
}

static inline void psaf_post_from_line(const psaf_turn *turn, psaf_send *send, double delay, int64_t line)
{
    psaf_post(turn, send);
    if (turn->state->fault == PSAF_TOO_DEEP && delay > 0)
        psaf_blame(turn->state, PSAF_ROUNDED_AWAY, delay);
    if (turn->state->fault)
        psaf_memo_of(turn->state)->line = line;
}

/* Before the event is counted. The memo rolls back, so only the order in which events commit is judged. */
static inline void psaf_check_order(const psaf_turn *turn, const psaf_event *event)
{
    psaf_memo *memo = psaf_memo_of(turn->state);
    if (turn->tick == turn->state->last_tick && !memo->disorder && psaf_precedes(event, &memo->last))
        memo->disorder = turn->tick + 1;
}

static inline void psaf_note_order(const psaf_turn *turn, const psaf_event *event)
{
    psaf_check_order(turn, event);
    psaf_memo_of(turn->state)->last = *event;
}

/* Whether it rounds to 0 ticks or more. */
static inline bool psaf_is_time(double units)
{
    return units * psaf.header.ticks_per_unit + 0.5 >= 0;
}

#endif
