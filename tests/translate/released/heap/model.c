/* A whole target: a small simulator, and the driver that joins it to psaf.h. Put your simulator in its place. */
#include "psaf.h"

/* The simulator: a binary heap of pending events. */

typedef struct {
    int64_t tick;
    int32_t receiver;
    psaf_event *event;
} entry;

static entry *heap;
static size_t pending, capacity;

static void push(entry added)
{
    if (pending == capacity && !(heap = (entry *)realloc(heap, (capacity = 2 * capacity + 64) * sizeof *heap)))
        psaf_die("cannot grow the heap", strerror(errno));
    size_t at = pending++;
    for (; at && added.tick < heap[(at - 1) / 2].tick; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = added;
}

static entry pop(void)
{
    entry first = heap[0], last = heap[--pending];
    size_t at = 0;
    for (size_t child = 1; child < pending; at = child, child = 2 * at + 1) {
        child += child + 1 < pending && heap[child + 1].tick < heap[child].tick;
        if (last.tick <= heap[child].tick)
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

/* The driver. */

static bool send_event(void *context, const psaf_send *send)
{
    entry added = {send->tick, send->receiver, (psaf_event *)psaf_allocate(1, psaf_event_size(send))};
    (void)context;
    psaf_write_event(send, added.event);
    push(added);
    return true;
}

int main(void)
{
    psaf_load(1, PSAF_NEVER);
    int32_t objects = (int32_t)psaf.header.objects;
    psaf_state **states = (psaf_state **)psaf_allocate((size_t)objects, sizeof *states);
    uint64_t processed = 0;

    for (int32_t id = 0; id < objects; id++) {
        states[id] = (psaf_state *)psaf_allocate(1, psaf_state_size(id));
        psaf_start(id, states[id], send_event, NULL);
    }
    for (; pending; processed++) {
        entry next = pop();
        psaf_handle(next.receiver, states[next.receiver], next.tick, next.event, send_event, NULL);
        psaf_commit(next.receiver);
        free(next.event);
    }
    for (int32_t id = 0; id < objects; id++)
        psaf_finish(id, states[id]);
    psaf_count(0, "processed_events", processed);
    return psaf_close();
}
