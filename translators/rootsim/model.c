/* The workload on ROOT-Sim. It gives each thread an equal block of LPs, so a part is such a block, filled up with
 * idle LPs. Its time is the tick plus one, which keeps events apart from LP_INIT at time 0. */
#include <ROOT-Sim.h>
#include <stdatomic.h>

#include "psaf.h"

#define TICK_LIMIT (((int64_t)1 << 53) - 1)
#define STATISTICS "rootsim-statistics"

static lp_id_t block_size;
static psaf_state **states;
static bool threaded;

/* ROOT-Sim 3.0 can deadlock as it ends, when one thread starts a GVT round that the others have left too soon to join.
 * By then every event has committed, as this counter of its own shows, so the figures can be taken without it. */
extern _Atomic int nodes_to_end __attribute__((weak));
extern void stats_global_fini(void) __attribute__((weak)); /* Writes the file of its counters. */
static void count(void);
enum { NOBODY, ROOTSIM, RESCUER };
static _Atomic int finisher;

static bool may_finish(int who)
{
    int expected = NOBODY;
    return atomic_compare_exchange_strong(&finisher, &expected, who) || expected == who;
}

static void *rescue(void *unused)
{
    while (nodes_to_end > 0)
        usleep(5000);
    pthread_mutex_lock(&psaf_host.lock);
    psaf_stop_clock();
    pthread_mutex_unlock(&psaf_host.lock);
    sleep(1);
    if (!may_finish(RESCUER))
        return NULL;
    for (int32_t id = 0; id < psaf.header.objects; id++)
        psaf_finish(id, states[id]);
    if (stats_global_fini) { /* Each thread noted its last counters at the GVT that ended the run. */
        stats_global_fini();
        count();
    } else
        psaf_figure("warning ROOT-Sim deadlocked after its last event had committed, so its counters are lost.");
    _exit(psaf_close());
}

/* At one time and type, ROOT-Sim puts the shorter message first, and then the one with the greater bytes. So messages
 * to real objects have one size, and start with the rest of PSAF's order: inverted, the most significant byte first. */
enum { KEY_SIZE = 16 };

static size_t write_in_order(const psaf_send *send, uint8_t *buffer)
{
    for (int at = 0; at < 8; at++) {
        buffer[at] = ~(uint8_t)((uint64_t)send->event.sender >> (56 - 8 * at));
        buffer[8 + at] = ~(uint8_t)(send->event.serial >> (56 - 8 * at));
    }
    psaf_write_event(send, buffer + KEY_SIZE);
    return KEY_SIZE + psaf_largest_event_size();
}

static bool send_event(void *context, const psaf_send *send)
{
    static _Thread_local void *buffer;
    if (!buffer)
        buffer = psaf_allocate(1, KEY_SIZE + psaf_largest_event_size());
    size_t size = psaf_event_size(send);
    if (psaf_is_real(send->receiver))
        size = write_in_order(send, buffer);
    else
        psaf_write_event(send, buffer);
    /* An event must sort after its cause. The serial queue puts the higher type first, but the threads' queues look
     * only at the time, and would roll a chain of zero delays back for ever: there, depth is a fraction of a tick. */
    unsigned type = UINT_MAX - send->event.depth;
    simtime_t time = (simtime_t)(send->tick + 1);
    if (threaded && send->event.depth) {
        simtime_t fraction = send->event.depth * (nextafter(time, HUGE_VAL) - time);
        if (fraction >= 1)
            return false;
        time += fraction;
    }
    lp_id_t receiver = psaf.part[send->receiver] * block_size + psaf.place_in_part[send->receiver];
    ScheduleNewEvent(receiver, time, type, buffer, size);
    return true;
}

static void dispatch(lp_id_t lp, simtime_t now, unsigned type, const void *event, unsigned size, void *state)
{
    int part = (uint32_t)lp / (uint32_t)block_size;
    int32_t place = lp - part * block_size;
    pthread_t rescuer;
    if (type == LP_INIT && lp == 0 && psaf.header.parts > 1 && &nodes_to_end)
        pthread_create(&rescuer, NULL, rescue, NULL);
    if (place >= psaf_part_size(part))
        return;
    int32_t id = psaf_member(part, place);
    switch (type) {
    case LP_INIT:
        if (!(states[id] = rs_malloc(psaf_state_size(id))))
            psaf_die("cannot make an object", "ROOT-Sim allows a state of at most 64 KiB.");
        SetState(states[id]);
        psaf_start(id, states[id], send_event, NULL);
        break;
    case LP_FINI:
        while (!may_finish(ROOTSIM))
            pause();
        psaf_finish(id, state);
        break;
    default:
        event = (const uint8_t *)event + (psaf_is_real(id) ? KEY_SIZE : 0);
        psaf_handle(id, state, (int64_t)now - 1, event, send_event, NULL);
    }
}

/* The run ends when no event is left. */
static bool never(lp_id_t lp, const void *state)
{
    return false;
}

static int64_t read_number(FILE *file, size_t size)
{
    int64_t number = 0;
    if (fread(&number, size, 1, file) != 1)
        psaf_die(STATISTICS ".bin", "it is cut short.");
    return number;
}

/* ROOT-Sim's file names its counters, then gives a row of them for each thread and GVT. */
static void count(void)
{
    static const char *const wanted[][2] = {
        {"processed messages", "processed_events"}, {"rollbacks", "rollbacks"},
        {"rolled back messages", "undone_events"}, {"anti messages", "anti_messages"},
        {"checkpoints", "checkpoints"}, {"silent messages", "coasted_events"},
    };
    enum { WANTED = sizeof wanted / sizeof *wanted, MOST_COLUMNS = 64, NODE_WORDS = 8, NODE_ROW_BYTES = 16 };
    const char *names[MOST_COLUMNS] = {NULL};
    FILE *file = fopen(STATISTICS ".bin", "rb");
    if (!file)
        return;
    read_number(file, 2);
    int64_t columns = read_number(file, 8);
    if (columns < 1 || columns > MOST_COLUMNS)
        psaf_die(STATISTICS ".bin", "its format is not that of ROOT-Sim 3.");
    for (int column = 0; column < columns; column++) {
        char name[256] = {0};
        for (int at = 0, length = read_number(file, 1); at < length; at++)
            name[at] = read_number(file, 1);
        for (int entry = 0; entry < WANTED; entry++)
            names[column] = strcmp(name, wanted[entry][0]) ? names[column] : wanted[entry][1];
    }
    read_number(file, 8);
    int64_t threads = read_number(file, 8);
    fseek(file, 8 * NODE_WORDS, SEEK_CUR);
    int64_t node_bytes = read_number(file, 8);
    fseek(file, node_bytes, SEEK_CUR);
    psaf_count(PSAF_ALL_WORKERS, "gvt_rounds", node_bytes / NODE_ROW_BYTES);
    for (int thread = 0; thread < threads; thread++) {
        uint64_t totals[MOST_COLUMNS] = {0};
        for (int64_t at = 0, words = read_number(file, 8) / 8; at < words; at++)
            totals[at % columns] += read_number(file, 8);
        for (int column = 0; column < columns; column++)
            if (names[column]) /* It counts each LP_INIT as a processed message. */
                psaf_count(thread, names[column], totals[column] - (names[column] == wanted[0][1]) * block_size);
    }
    fclose(file);
}

int main(int argc, char **argv)
{
    int threads = argc > 1 ? atoi(argv[1]) : 0, parts = threads > 0 ? threads : 1;
    threaded = threads > 0;
    psaf_load(parts, TICK_LIMIT);
    for (int part = 0; part < parts; part++)
        block_size = psaf_part_size(part) > (int64_t)block_size ? (lp_id_t)psaf_part_size(part) : block_size;

    struct simulation_configuration configuration = {
        .lps = parts * block_size,
        .n_threads = parts,
        .serial = !threaded,
        .gvt_period = argc > 2 ? atoi(argv[2]) : 1000,
        .ckpt_interval = argc > 3 ? atoi(argv[3]) : 0,
        .core_binding = threaded && parts == sysconf(_SC_NPROCESSORS_ONLN), /* With fewer, two runs would collide. */
        .log_level = LOG_SILENT,
        .stats_file = threaded ? STATISTICS : NULL,
        .dispatcher = dispatch,
        .committed = never,
    };
    states = psaf_allocate(psaf.header.objects, sizeof *states);
    if (RootsimInit(&configuration) || RootsimRun())
        return 1;
    if (threaded)
        count();
    else
        psaf_count(0, "processed_events", psaf_host.events);
    return psaf_close();
}
