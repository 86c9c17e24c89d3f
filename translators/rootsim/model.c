/* The workload on ROOT-Sim. It gives each thread an equal block of LPs, so a part is such a block, filled up with
 * idle LPs. Its time is the tick plus one, which keeps events apart from LP_INIT at time 0. */
#include <ROOT-Sim.h>
#include <stdatomic.h>
#include <sysexits.h>

#include "psaf.h"

#define TICK_LIMIT (((int64_t)1 << 53) - 1)
#define STATISTICS "rootsim-statistics"

static lp_id_t block_size;
static struct pulse {
    _Atomic uint64_t beats; /* Odd while the part's thread is in the model. */
    char apart[120];
} *pulses;
static atomic_bool finishing;

static bool send_event(void *context, const psaf_send *send)
{
    static _Thread_local void *buffer;
    if (!buffer)
        buffer = psaf_allocate(1, psaf_largest_event_size());
    psaf_write_event(send, buffer);
    /* Of simultaneous events the higher type runs first, and an event must run after its cause. */
    unsigned type = UINT_MAX - send->event.depth;
    lp_id_t receiver = psaf.part[send->receiver] * block_size + psaf.place_in_part[send->receiver];
    ScheduleNewEvent(receiver, (simtime_t)(send->tick + 1), type, buffer, psaf_event_size(send));
    return true;
}

static void serve(int32_t id, simtime_t now, unsigned type, const void *event, void *state)
{
    switch (type) {
    case LP_INIT:
        if (!(state = rs_malloc(psaf_state_size(id))))
            psaf_die("cannot make an object", "ROOT-Sim allows a state of at most 64 KiB.");
        SetState(state);
        psaf_start(id, state, send_event, NULL);
        break;
    case LP_FINI:
        finishing = true;
        psaf_finish(id, state);
        break;
    default:
        psaf_handle(id, state, (int64_t)now - 1, event, send_event, NULL);
    }
}

static void dispatch(lp_id_t lp, simtime_t now, unsigned type, const void *event, unsigned size, void *state)
{
    int part = (uint32_t)lp / (uint32_t)block_size;
    int32_t place = lp - part * block_size;
    uint64_t beats = atomic_load_explicit(&pulses[part].beats, memory_order_relaxed);
    atomic_store_explicit(&pulses[part].beats, beats + 1, memory_order_relaxed);
    if (place < psaf_part_size(part))
        serve(psaf_member(part, place), now, type, event, state);
    atomic_store_explicit(&pulses[part].beats, beats + 2, memory_order_relaxed);
}

/* ROOT-Sim 3.0 can deadlock as it ends, if one thread starts a GVT round that the others have left too soon to join.
 * No model can prevent that, so this notices, and asks to be run again. */
static void *watch_for_deadlock(void *gvt_period)
{
    const int pause = 100000, patience = 30 + 4 * (*(unsigned *)gvt_period / pause);
    uint64_t last_total = 0;
    for (int idle = 0; !finishing; usleep(pause)) {
        uint64_t total = 0, busy = 0;
        for (int part = 0; part < psaf.header.parts; part++) {
            uint64_t beats = pulses[part].beats;
            total += beats;
            busy |= beats & 1;
        }
        idle = busy || !total || total != last_total ? 0 : idle + 1;
        last_total = total;
        if (idle > patience) {
            fputs("error: ROOT-Sim deadlocked as it ended. Run the model again.\n", stderr);
            _exit(EX_TEMPFAIL);
        }
    }
    return NULL;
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
        {"rolled back messages", "rolled_back_events"}, {"anti messages", "anti_messages"},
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
    psaf_load(parts, TICK_LIMIT);
    for (int part = 0; part < parts; part++)
        block_size = psaf_part_size(part) > (int64_t)block_size ? (lp_id_t)psaf_part_size(part) : block_size;

    struct simulation_configuration configuration = {
        .lps = parts * block_size,
        .n_threads = parts,
        .serial = threads <= 0,
        .gvt_period = argc > 2 ? atoi(argv[2]) : 1000,
        .ckpt_interval = argc > 3 ? atoi(argv[3]) : 0,
        .log_level = LOG_SILENT,
        .stats_file = threads > 0 ? STATISTICS : NULL,
        .dispatcher = dispatch,
        .committed = never,
    };
    pulses = psaf_allocate(parts, sizeof *pulses);
    pthread_t watcher;
    if (threads > 1)
        pthread_create(&watcher, NULL, watch_for_deadlock, &configuration.gvt_period);
    if (RootsimInit(&configuration) || RootsimRun())
        return 1;
    if (threads > 0)
        count();
    else
        psaf_count(0, "processed_events", psaf_host.events);
    return psaf_close();
}
