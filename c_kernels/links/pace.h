/* Holds a stream's own time against the clock: are its samples fresh, and is their rate right? */
#ifndef RR_PACE_H
#define RR_PACE_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    bool stale, hurrying, wrong_rate; /* hurrying: it has gained since it went stale */
    double measured_ratio;            /* of the stream's time to the clock's, in the last window */
    double lag_s;                     /* behind the promptest that the stream has been */

    bool started;
    int64_t last_ns;
    double gained_s;   /* the lag when it last fell by much, */
    int64_t gained_ns; /* and when that was */
    double window_s;
    int64_t window_ns;
} rr_pace;

/* A frame has come that takes the stream on by `stream_s`. No delay within the time-out is stale.
 */
void rr_pace_note(rr_pace *pace, double stream_s, int64_t timeout_ns, int64_t now_ns);

/* The stream has begun anew, so the pause before it says nothing of its rate. */
void rr_pace_restart(rr_pace *pace, int64_t now_ns);

#endif
