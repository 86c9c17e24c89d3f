/* Runs real objects written in C, and gives their code `sim` and the sim_ functions. */
#ifndef PSAF_REAL_H
#define PSAF_REAL_H

#include "psaf_synthetic.h"

typedef struct psaf_fields psaf_fields; /* The workload's Event blocks, in psaf_pasted.h. */
typedef struct psaf_letter psaf_letter;

typedef struct {
    double now, duration;
    int32_t id, index, sender, outputs;
    void *native; /* The driver's context: the simulator's own handle on this object. */
    /* The rest is not for real objects' code. */
    const psaf_turn *turn;
    uint64_t word, draws;
    int64_t done;
    int32_t line; /* Of the latest send, in the workload's file. */
    psaf_letter *first, *last;
} psaf_sim;

/* Sends wait until the section ends, since its code fills them in after making them. */
struct psaf_letter {
    psaf_letter *next;
    psaf_send send;
    double delay;
    int32_t line;
    bool dropped;
};

typedef void (*psaf_section)(psaf_sim *sim, void *state, psaf_fields *event);

typedef struct {
    size_t state_size;
    psaf_section state_init, constructor, initialize, execute, finalize;
    double (*duration)(psaf_sim *sim, void *state, psaf_fields *event);
} psaf_real;

static inline size_t psaf_fields_size(void);
static inline void psaf_initialize_fields(psaf_fields *event);

static inline double sim_uniform(psaf_sim *sim)
{
    return psaf_uniform(sim->word, sim->draws++);
}

static inline double sim_exponential(psaf_sim *sim, double mean)
{
    return -mean * log(1 - sim_uniform(sim));
}

static inline double sim_normal(psaf_sim *sim, double mean, double deviation)
{
    double u0 = sim_uniform(sim);
    return psaf_normal(mean, deviation, u0, sim_uniform(sim));
}

static inline int64_t sim_integer(psaf_sim *sim, int64_t count)
{
    return (int64_t)(sim_uniform(sim) * (double)count);
}

static inline void sim_work(psaf_sim *sim, double milliseconds)
{
    (void)sim;
    psaf_work(milliseconds);
}

/* Counts only in Finalize, which alone sees committed state. */
static inline void sim_report(psaf_sim *sim, const char *name, double value)
{
    if (!sim->turn)
        psaf_figure("report %d %.17g %.*s", sim->id, value, (int)strcspn(name, "\r\n"), name);
}

static inline void psaf_refuse(const psaf_sim *sim, psaf_fault fault, double value)
{
    if (sim->turn)
        psaf_blame_line(sim->turn->state, fault, value, sim->line);
}

static inline psaf_fields *psaf_new_letter(psaf_sim *sim, int32_t receiver, double delay)
{
    psaf_letter *letter = (psaf_letter *)psaf_allocate(1, sizeof(psaf_letter) + psaf_fields_size());
    psaf_fields *fields = (psaf_fields *)(letter + 1);
    psaf_event event = {0, 0, (uint32_t)psaf_fields_size(), 0, PSAF_C_FIELDS, 0};
    psaf_send send = {receiver, psaf_later(sim->done, psaf_ticks(delay)), event, 0, fields};
    psaf_initialize_fields(fields);
    letter->send = send;
    letter->delay = delay;
    letter->line = sim->line;
    if (!psaf_is_time(delay))
        psaf_refuse(sim, PSAF_BAD_DELAY, delay);
    letter->dropped = !sim->turn || sim->turn->state->fault || delay == HUGE_VAL; /* An infinite delay means never. */
    *(sim->last ? &sim->last->next : &sim->first) = letter;
    sim->last = letter;
    return fields;
}

static inline psaf_fields *sim_schedule(psaf_sim *sim, double delay)
{
    return psaf_new_letter(sim, sim->id, delay);
}

static inline psaf_fields *sim_send(psaf_sim *sim, int64_t channel, double delay)
{
    if (channel < 0 || channel >= sim->outputs) {
        psaf_refuse(sim, PSAF_BAD_CHANNEL, (double)channel);
        return psaf_new_letter(sim, sim->id, delay);
    }
    int64_t row = psaf.channel_start[sim->id] + channel, size = psaf.channel_size[row];
    int64_t lookahead = psaf_objects[sim->id].behaviour->delays[channel].shift_ticks;
    int32_t receiver = psaf.channel_first[row] + (int32_t)(size > 1 ? sim_integer(sim, size) : 0);
    if (psaf_is_time(delay) && psaf_ticks(delay) < lookahead)
        psaf_refuse(sim, PSAF_BELOW_LOOKAHEAD, delay);
    return psaf_new_letter(sim, receiver, delay);
}

static inline psaf_sim *psaf_at_line(psaf_sim *sim, int32_t line)
{
    sim->line = line;
    return sim;
}

#define sim_schedule(sim, ...) sim_schedule(psaf_at_line(sim, __LINE__), __VA_ARGS__)
#define sim_send(sim, ...) sim_send(psaf_at_line(sim, __LINE__), __VA_ARGS__)

/* Runs the sections of one step with a private copy of the event, then sends what they made. */
typedef struct {
    psaf_sim sim;
    psaf_fields *event;
} psaf_step;

static inline psaf_step psaf_begin_step(int32_t id, const psaf_turn *turn, int64_t tick, uint64_t word)
{
    psaf_step step;
    memset(&step, 0, sizeof step);
    step.sim.now = (double)tick / psaf.header.ticks_per_unit;
    step.sim.id = step.sim.sender = id;
    step.sim.index = psaf.array_index[id];
    step.sim.outputs = psaf_outputs(id);
    step.sim.native = turn ? turn->context : NULL;
    step.sim.turn = turn;
    step.sim.word = word;
    step.sim.done = tick;
    step.event = (psaf_fields *)psaf_allocate(1, psaf_fields_size());
    psaf_initialize_fields(step.event);
    return step;
}

static inline void psaf_end_step(psaf_step *step)
{
    for (psaf_letter *letter = step->sim.first, *next; letter; letter = next) {
        next = letter->next;
        if (!letter->dropped && !step->sim.turn->state->fault)
            psaf_post_from_line(step->sim.turn, &letter->send, letter->delay, letter->line);
        free(letter);
    }
    free(step->event);
}

static inline void psaf_start_real(const psaf_real *real, const psaf_turn *turn)
{
    psaf_step step = psaf_begin_step(turn->id, turn, 0, psaf_mix(psaf_key(turn->id)));
    real->state_init(&step.sim, psaf_own_bytes(turn->state), step.event);
    real->constructor(&step.sim, psaf_own_bytes(turn->state), step.event);
    real->initialize(&step.sim, psaf_own_bytes(turn->state), step.event);
    psaf_end_step(&step);
}

static inline void psaf_handle_real(const psaf_real *real, const psaf_turn *turn, const psaf_event *event)
{
    psaf_step step = psaf_begin_step(turn->id, turn, turn->tick, psaf_word(turn->id, turn->state->events));
    psaf_note_order(turn, event);
    if (event->form == PSAF_C_FIELDS)
        memcpy((void *)step.event, event + 1, psaf_fields_size());
    step.sim.sender = event->sender;
    psaf_record(turn, step.sim.word, event->sender, 0, psaf_sum_of_bytes(step.event, psaf_fields_size()));
    step.sim.duration = real->duration(&step.sim, psaf_own_bytes(turn->state), step.event);
    if (!psaf_is_time(step.sim.duration))
        psaf_refuse(&step.sim, PSAF_BAD_DURATION, step.sim.duration);
    step.sim.duration = fmax(step.sim.duration, 0);
    step.sim.done = psaf_later(turn->tick, psaf_ticks(step.sim.duration));
    real->execute(&step.sim, psaf_own_bytes(turn->state), step.event);
    psaf_end_step(&step);
}

static inline void psaf_finish_real(const psaf_real *real, int32_t id, psaf_state *state)
{
    int64_t now = psaf.header.end_tick == PSAF_NEVER ? state->last_tick : psaf.header.end_tick;
    psaf_step step = psaf_begin_step(id, NULL, now, psaf_word(id, state->events));
    real->finalize(&step.sim, psaf_own_bytes(state), step.event);
    psaf_end_step(&step);
}

#endif
