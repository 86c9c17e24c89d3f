/* A driver with no event queue, for workloads in which every object passes one event to itself. It times psaf.h alone. */
#include "psaf.h"

typedef struct {
    int64_t tick; /* PSAF_NONE once its event has passed the end time. */
    psaf_event *event;
    psaf_state *state;
} slot;

static bool send_event(void *context, const psaf_send *send)
{
    slot *own = (slot *)context;
    own->tick = send->tick;
    psaf_write_event(send, own->event);
    return true;
}

int main(void)
{
    psaf_load(1, PSAF_NEVER);
    int32_t objects = (int32_t)psaf.header.objects;
    slot *slots = (slot *)psaf_allocate((size_t)objects, sizeof *slots);

    for (int32_t id = 0; id < objects; id++) {
        slots[id].tick = PSAF_NONE;
        slots[id].event = (psaf_event *)psaf_allocate(1, psaf_largest_event_size());
        slots[id].state = (psaf_state *)psaf_allocate(1, psaf_state_size(id));
        psaf_start(id, slots[id].state, send_event, &slots[id]);
    }
    for (bool busy = true; busy;) {
        busy = false;
        for (int32_t id = 0; id < objects; id++) {
            int64_t tick = slots[id].tick;
            if (tick == PSAF_NONE)
                continue;
            busy = true;
            slots[id].tick = PSAF_NONE;
            psaf_handle(id, slots[id].state, tick, slots[id].event, send_event, &slots[id]);
        }
    }
    for (int32_t id = 0; id < objects; id++)
        psaf_finish(id, slots[id].state);
    return psaf_close();
}
