/* The workload on ROSS. An object is an LP whose gid is its id, a part is a rank, and ROSS's time is in ticks. */
#include <ross.h>

#include "psaf.h"

/* ROSS allows only 20 zero offsets in a row. So a zero delay adds the least fraction of a tick that moves the
 * clock, and the fraction is dropped again on arrival. Below this limit a double has room for fractions. */
#define TICK_LIMIT ((int64_t)1 << 51)
#define LARGEST_FRACTION 0.5
#define LARGEST_UNDO_IN_MESSAGE 128

/* A message is what the reverse handler needs, in optimistic runs, and then the event. All messages have one size and
 * travel whole, so a large saved state lies apart, and the message has its address. */
static size_t undo_size;
static bool saves_apart;
static tw_statistics own_statistics;

static bool is_idle(tw_lpid gid)
{
    return gid >= (tw_lpid)psaf.header.objects;
}

static tw_peid rank_of(tw_lpid gid)
{
    return is_idle(gid) ? gid - psaf.header.objects : (tw_peid)psaf.part[gid];
}

static tw_lp *local_lp(tw_lpid gid)
{
    return g_tw_lp[is_idle(gid) ? 0 : psaf.place_in_part[gid]];
}

/* The time already tells depths apart. The rest of PSAF's order takes the place of ROSS's random tie-breaker. */
static void give_order(tw_event *event, double time, const psaf_event *ours)
{
    event->recv_ts = time; /* Adding the offset may have rounded it, and then it would tie with nothing. */
#ifdef USE_RAND_TIEBREAKER
    event->sig.recv_ts = time;
    event->sig.priority = ours->sender / (double)psaf.header.objects;
    event->sig.event_tiebreaker[0] = (double)ours->serial * 0x1p-40;
#endif
}

static bool send_event(void *context, const psaf_send *send)
{
    tw_lp *lp = context;
    double now = tw_now(lp), time = (double)send->tick;
    if (time <= now) {
        time = fmax(nextafter(now, HUGE_VAL), now + 0x1p-30);
        if (time - (double)send->tick >= LARGEST_FRACTION)
            return false;
    }
    tw_event *event = tw_event_new(send->receiver, time - now, lp);
    psaf_write_event(send, (char *)tw_event_data(event) + undo_size);
    if (psaf.has_reals)
        give_order(event, time, &send->event);

    /* ROSS holds every send to the lookahead, but only those that leave the rank need it. */
    double lookahead = g_tw_lookahead;
    if (rank_of(send->receiver) == g_tw_mynode)
        g_tw_lookahead = 0;
    tw_event_send(event);
    g_tw_lookahead = lookahead;
    return true;
}

static void start(void *state, tw_lp *lp)
{
    if (!is_idle(lp->gid))
        psaf_start(lp->gid, state, send_event, lp);
}

static void forward(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    int64_t tick = (int64_t)(tw_now(lp) + LARGEST_FRACTION / 2); /* Adding an offset may have rounded down. */
    if (saves_apart && !(*(void **)message = malloc(psaf_is_real(lp->gid) ? psaf_state_size(lp->gid) : sizeof(psaf_state) + 8)))
        psaf_die("cannot save a state", strerror(errno));
    if (undo_size)
        psaf_save(lp->gid, state, saves_apart ? *(void **)message : message);
    psaf_handle(lp->gid, state, tick, (psaf_event *)((char *)message + undo_size), send_event, lp);
}

static void reverse(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    psaf_undo(lp->gid, state, saves_apart ? *(void **)message : message);
    if (saves_apart)
        free(*(void **)message);
}

static void commit(void *state, tw_bf *bits, void *message, tw_lp *lp)
{
    psaf_commit(lp->gid);
    if (saves_apart)
        free(*(void **)message);
}

static void finish(void *state, tw_lp *lp)
{
    if (!is_idle(lp->gid))
        psaf_finish(lp->gid, state);
    if (lp == g_tw_lp[0]) /* Later, the first rank's are replaced by the sums over all. */
        tw_get_stats(g_tw_pe, &own_statistics);
}

static tw_lptype object_type = {
    .init = start,
    .event = forward,
    .revent = reverse,
    .commit = commit,
    .final = finish,
    .map = rank_of,
    .state_sz = sizeof(psaf_state),
};

/* ROSS wants an LP on every rank, so a rank without objects gets an idle one. */
static void map_lps(void)
{
    for (tw_kpid kp = 0; kp < g_tw_nkp; kp++)
        tw_kp_onpe(kp, g_tw_pe);
    for (tw_lpid place = 0; place < g_tw_nlp; place++) {
        tw_lpid gid = psaf_part_size(g_tw_mynode) ? (tw_lpid)psaf_member(g_tw_mynode, place)
                                                  : psaf.header.objects + g_tw_mynode;
        tw_lp_onpe(place, g_tw_pe, gid);
        tw_lp_onkp(g_tw_lp[place], g_tw_kp[place * g_tw_nkp / g_tw_nlp]);
        tw_lp_settype(place, &object_type);
        if (!is_idle(gid))
            g_tw_lp[place]->cur_state = psaf_allocate(1, psaf_state_size(gid));
    }
}

/* Twice the rank's initial events, guessed for real objects, and spare ones for a population that grows or moves. */
static unsigned pool_size(size_t message_size)
{
    double events = fmax(2048, fmin(65536, (64 << 20) / message_size));
    for (int32_t place = 0; place < psaf_part_size(g_tw_mynode); place++) {
        int32_t id = psaf_member(g_tw_mynode, place);
        events += 2 * (psaf_is_real(id) ? 4 + psaf_outputs(id) : psaf_type_of(id)->population);
    }
    return (unsigned)fmin(events, INT32_MAX);
}

/* ROSS keeps uncommitted events from other ranks in a tree with a fixed number of nodes, and stops when they run out.
 * Each such event holds a buffer, so a node for each buffer is enough. tw_init has made the tree already. */
static void size_tree(void)
{
#ifdef AVL_TREE
    extern void *tw_hash_create(void);
    double nodes = 2.0 + g_tw_events_per_pe + g_tw_events_per_pe_extra;
    if (g_tw_pe->avl_list_head && nodes > g_tw_avl_node_count) {
        g_tw_avl_node_count = (uint32_t)fmin(ceil(log2(nodes)), 30);
        g_tw_pe->hash_t = tw_hash_create();
    }
#endif
}

static void count(void)
{
    tw_statistics totals = own_statistics;
    psaf_count(g_tw_mynode, "processed_events", totals.s_nevent_processed);
    if (tw_nnodes() > 1)
        psaf_count(g_tw_mynode, "remote_events", totals.s_nsend_net_remote);
    if (undo_size) {
        psaf_count(g_tw_mynode, "rollbacks", totals.s_rb_total);
        psaf_count(g_tw_mynode, "secondary_rollbacks", totals.s_rb_secondary);
        psaf_count(g_tw_mynode, "undone_events", totals.s_e_rbs);
    }
    if (tw_nnodes() > 1 && tw_ismaster())
        psaf_count(PSAF_ALL_WORKERS, undo_size ? "gvt_rounds" : "windows", g_tw_gvt_done);
    psaf_version("ross", ROSS_VERSION);
}

int main(int argc, char **argv)
{
    /* ROSS expects its receives to complete in order. If MPICH polls in the middle of MPI_Testsome, an anti-message
     * can overtake its event, and ROSS aborts. */
    setenv("MPIR_CVAR_REQUEST_POLL_FREQ", "1000000", false);
    tw_init(&argc, &argv);
    psaf_load(tw_nnodes(), TICK_LIMIT);
    if (g_tw_synchronization_protocol == CONSERVATIVE && !psaf.header.lookahead)
        psaf_die("cannot run conservatively", "a channel has no lookahead. Use --synch=3.");

    bool reversible = g_tw_synchronization_protocol != SEQUENTIAL && g_tw_synchronization_protocol != CONSERVATIVE;
    saves_apart = reversible && psaf_undo_size() > LARGEST_UNDO_IN_MESSAGE;
    undo_size = saves_apart ? sizeof(void *) : reversible ? psaf_undo_size() : 0;
    size_t message_size = undo_size + psaf_largest_event_size();
    g_tw_ts_end = fmin(psaf.header.end_tick + 1, TICK_LIMIT);
    g_tw_lookahead = fmin(psaf.header.lookahead, TICK_LIMIT) - LARGEST_FRACTION;
    g_tw_events_per_pe = pool_size(message_size);
    size_tree();
    g_tw_mapping = CUSTOM;
    g_tw_custom_initial_mapping = map_lps;
    g_tw_custom_lp_global_to_local_map = local_lp;
    tw_define_lps(ROSS_MAX(1, psaf_part_size(g_tw_mynode)), message_size);

    tw_run();
    count();
    int status = psaf_close();
    tw_end();
    return status;
}
