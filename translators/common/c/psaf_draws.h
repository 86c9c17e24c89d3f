/* Random numbers, and times drawn from them. */
#ifndef PSAF_DRAWS_H
#define PSAF_DRAWS_H

#include "psaf_host.h"

#define PSAF_GOLDEN 0x9E3779B97F4A7C15

enum { PSAF_ROUTING = 1, PSAF_IO_FUNCTION, PSAF_DURATION, PSAF_INTERVAL, PSAF_INITIAL, PSAF_FIRST_DELAY };

/* A distribution on one stream, ready to draw from. */
typedef struct {
    int64_t kind;
    int64_t shift_ticks;        /* For a constant, its whole span. */
    uint64_t salt, member_salt; /* The second draws a delay's group member. */
    double a, b, shift;
} psaf_sampler;

static inline uint64_t psaf_mix(uint64_t z)
{
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return z ^ z >> 31;
}

static inline double psaf_uniform(uint64_t salted, uint64_t j)
{
    return (double)(int64_t)(psaf_mix(salted + j * PSAF_GOLDEN) >> 11) * (1 / 9007199254740992.0);
}

static inline double psaf_normal(double mean, double deviation, double u0, double u1)
{
    return mean + deviation * (sqrt(-2 * log(1 - u0)) * cos(2 * 3.141592653589793 * u1));
}

static __attribute__((noinline, unused)) double psaf_draw_other(const psaf_sampler *sampler, uint64_t salted)
{
    double a = sampler->a, b = sampler->b, count = 0, u0 = psaf_uniform(salted, 0);
    switch (sampler->kind) {
    case PSAF_CONSTANT:
        return a;
    case PSAF_NORMAL:
        return psaf_normal(a, b, u0, psaf_uniform(salted, 1));
    case PSAF_POISSON:
        for (double term = exp(-a), total = term; total <= u0 && term > 0; total += term)
            term = term * a / ++count;
        return count;
    default:
        for (uint64_t j = 0; j < (uint64_t)a; j++)
            count += psaf_uniform(salted, j) < b;
        return count;
    }
}

static inline double psaf_draw(const psaf_sampler *sampler, uint64_t word)
{
    uint64_t salted = word + sampler->salt;
    if (sampler->kind == PSAF_EXPONENTIAL)
        return -sampler->a * log(1 - psaf_uniform(salted, 0));
    if (sampler->kind == PSAF_UNIFORM)
        return sampler->a + (sampler->b - sampler->a) * psaf_uniform(salted, 0);
    return psaf_draw_other(sampler, salted);
}

static inline int64_t psaf_ticks(double units)
{
    double ticks = units * psaf.header.ticks_per_unit + 0.5;
    return !(units > 0) ? 0 : ticks < (double)PSAF_NEVER ? (int64_t)ticks : PSAF_NEVER;
}

static inline int64_t psaf_later(int64_t tick, int64_t span)
{
    return span < PSAF_NEVER - tick ? tick + span : PSAF_NEVER;
}

static inline int64_t psaf_span(const psaf_sampler *sampler, uint64_t word)
{
    if (sampler->kind == PSAF_CONSTANT)
        return sampler->shift_ticks;
    return psaf_later(sampler->shift_ticks, psaf_ticks(psaf_draw(sampler, word)));
}

static inline double psaf_value(const psaf_sampler *sampler, uint64_t word)
{
    return psaf_draw(sampler, word) + sampler->shift;
}

/* Of the workload's distribution with this number; for PSAF_NONE, one that is never drawn from. */
static inline psaf_sampler psaf_make_sampler(int64_t number, int64_t stream)
{
    psaf_sampler sampler = {PSAF_NONE, 0, 0, 0, 0, 0, 0};
    if (number == PSAF_NONE)
        return sampler;
    const psaf_distribution *given = &psaf.distributions[number];
    uint64_t seeds = psaf_mix(psaf_mix(given->seeds[0] + PSAF_GOLDEN) + given->seeds[1]);
    sampler.kind = given->kind;
    sampler.shift_ticks = psaf_later(given->shift_ticks, given->kind == PSAF_CONSTANT ? psaf_ticks(given->a) : 0);
    sampler.salt = psaf_mix(seeds + (uint64_t)stream * PSAF_GOLDEN);
    sampler.member_salt = psaf_mix(seeds + ((uint64_t)stream + 1) * PSAF_GOLDEN);
    sampler.a = given->a;
    sampler.b = given->b;
    sampler.shift = given->shift;
    return sampler;
}

#endif
