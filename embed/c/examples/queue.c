/* A single-server queue in static memory, driven from a host's loop that adds rush jobs.
 * The log of those jobs is then replayed, which gives the same digest. */

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "causeway.h"

enum { SOURCE, SERVER, PROCESSES };
enum { TICK, ARRIVAL, DEPARTURE };

/* A tick is a microsecond. */
#define SECOND UINT64_C(1000000)
#define SECONDS 2000
#define MEAN_GAP 10000.0
#define MEAN_SERVICE 5000.0

typedef struct {
    bool busy;
} State;

typedef struct {
    uint64_t jobs, response_ticks;
    CausewayEvent log[SECONDS];
    size_t logged;
} Results;

static void start(void *user, void *state, CausewayContext *cx) {
    (void)user, (void)state;
    if (causeway_process(cx) == SOURCE) {
        causeway_send(cx, SOURCE, 0, (CausewayMessage){.kind = TICK});
    }
}

static void serve(State *server, CausewayContext *cx) {
    CausewayMessage job;
    server->busy = causeway_line_pop(cx, 0, &job);
    if (server->busy) {
        job.kind = DEPARTURE;
        causeway_set_timer(cx, 0, causeway_random_exponential(cx, MEAN_SERVICE), job);
    }
}

static void handle(void *user, void *state, CausewayMessage message, CausewayContext *cx) {
    (void)user;
    switch (message.kind) {
    case TICK:
        causeway_send(cx, SERVER, 0, (CausewayMessage){.kind = ARRIVAL});
        causeway_send(cx, SOURCE, causeway_random_exponential(cx, MEAN_GAP), message);
        break;
    case ARRIVAL:
        message.data[0] = causeway_time(cx);
        causeway_line_push(cx, 0, message);
        if (!((State *)state)->busy) {
            serve(state, cx);
        }
        break;
    case DEPARTURE:
        causeway_observe(cx, message);
        serve(state, cx);
        break;
    default:
        causeway_fail(cx, "a message of an unknown kind");
    }
}

static void observed(void *user, uint32_t process, uint64_t time, CausewayMessage job) {
    (void)process;
    Results *results = user;
    results->jobs += 1;
    results->response_ticks += time - job.data[0];
}

static void committed(void *user, const CausewayEvent *event) {
    Results *results = user;
    if (event->sender == CAUSEWAY_OUTSIDE && results->logged < SECONDS) {
        results->log[results->logged++] = *event;
    }
}

static CausewaySimulation *simulation;

static CausewayStatus check(CausewayStatus status) {
    if (status < 0) {
        fprintf(stderr, "status %d: %s\n", status, causeway_error(simulation));
        exit(1);
    }
    return status;
}

static void create(Results *results) {
    static unsigned char memory[16384];
    CausewayConfig config = {
        .processes = PROCESSES, .timers = 1, .lines = 1, .state_size = sizeof(State),
        .events = 8, .waiting = 64, .outputs = 1, .injections = 4,
        .seed = 1, .user = results,
        .start = start, .handle = handle, .observed = observed, .committed = committed,
    };
    check(causeway_create(&config, memory, sizeof memory, &simulation));
}

static void advance(uint64_t until) {
    while (check(causeway_run_until(simulation, until, 100)) == CAUSEWAY_STATUS_BUDGET) {
        /* The host's other work goes here. */
    }
}

int main(void) {
    static Results live, replayed;

    create(&live);
    for (uint64_t second = 0; second < SECONDS; second++) {
        CausewayMessage rush = {.kind = ARRIVAL};
        check(causeway_inject(simulation, causeway_now(simulation), SERVER, rush));
        advance((second + 1) * SECOND);
    }
    printf("response %.3f ms\n", (double)live.response_ticks / (double)live.jobs / 1000);
    printf("live %016" PRIx64 "\n", causeway_digest(simulation));

    create(&replayed);
    for (size_t entry = 0; entry < live.logged; entry++) {
        advance(live.log[entry].time);
        check(causeway_replay(simulation, &live.log[entry]));
    }
    advance(SECONDS * SECOND);
    printf("replayed %016" PRIx64 "\n", causeway_digest(simulation));
    return 0;
}
