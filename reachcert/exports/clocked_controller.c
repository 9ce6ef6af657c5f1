/* The controller of a certified route, exported by reachcert. C99; it needs no library and no heap.
 *
 *     int region = REACHCERT_START;
 *     for (;;) {
 *         read_state(x);
 *         int status = reachcert_control(&region, x, u);
 *         if (status == REACHCERT_ARRIVED) break;
 *         if (status == REACHCERT_OUTSIDE) { stop_safely(); break; }
 *         apply(u);
 *         wait_for_next_tick(REACHCERT_PERIOD);
 *     }
 *
 * States, in order: $states
 * Inputs, in order: $inputs
 *
 * The proof is about this very loop: one call in each period, from the start on, with u held in
 * between. It covers the stated noise in x, but no delay between the reading and the input. Nothing
 * is proved of the time after the arrival. A route that ends in regions is proved to arrive, but
 * not to be seen to: the state may enter the target by less than the noise. A task to stay or to
 * repeat never ends, so its loop goes on for ever.
 */

#define REACHCERT_STATES $n
#define REACHCERT_INPUTS $m
#define REACHCERT_REGIONS $region_count
#define REACHCERT_GOALS $goal_count /* the sets of task.via, and then the target */
#define REACHCERT_PERIOD $period /* seconds */
#define REACHCERT_TIME_BOUND $time_bound
#define REACHCERT_START (-1)

enum { REACHCERT_OUTSIDE = -1, REACHCERT_FOLLOWING = 0, REACHCERT_ARRIVED = 1 };

/* Writes an admissible input to u, and updates *region, which is all of its memory. A number from 0
 * and below REACHCERT_REGIONS is that region of the certificate. A larger one stands for a funnel
 * and how far it has come. For a plant with no inputs, u may be null.
 *
 * REACHCERT_ARRIVED:   the task is complete, and the true state is in the target. Either x is inside
 *                      it by at least the noise, or the proof puts the state there now and x agrees.
 * REACHCERT_FOLLOWING: x is where the proof expects it.
 * REACHCERT_OUTSIDE:   it is not, so an assumption has failed or the arrival is past; or x is not
 *                      finite, and then the call does not count.
 */
int reachcert_control(int *region, const double x[], double u[]);

/* The goal to be reached next, from 0; or REACHCERT_GOALS, once the state has only to stay. */
int reachcert_goal_due(int region);

#define N REACHCERT_STATES
#define M REACHCERT_INPUTS
#define M_ROOM (M > 0 ? M : 1) /* C allows no empty array */
#define FUNNELS $funnel_count
#define NONE (-1)
#define NO_GATE (-2) /* in *region: there were readings, and no gate admitted them */
#define ENDLESS 1e308
#define LARGEST_READING $largest_reading /* readings are clamped, so that nothing overflows */

/* In a funnel, *region is REACHCERT_REGIONS + funnel * STRIDE + the readings that it has had. */
#define STRIDE ($most_holds + 2)

typedef struct { int first, count; } rc_range;
typedef struct { double lower[N], upper[N]; } rc_box;
typedef struct { double normal[N > M ? N : M], offset; } rc_row; /* of states or of inputs */
typedef struct { double to_weights[N + 1][N + 1], inputs[N + 1][M_ROOM]; } rc_simplex;

/* The box around a funnel's ellipsoid at one reading, and the law of the hold that follows. */
typedef struct { double centre[N], half_widths[N], input[M_ROOM], gain[M_ROOM][N]; } rc_stage;

/* It has one stage more than it has holds. Its successor is a region, or NONE. The funnels that may
 * take over from it are listed in rc_links.
 */
typedef struct {
    rc_box entry;
    int first_stage, holds, successor, takes_start, due;
    rc_range following;
} rc_funnel;

/* The readings, unwrapped near a point, that show the state to be in a region. */
typedef struct { double near_point[N]; rc_box readings; int region; } rc_gate;
typedef struct { rc_box box; double origin[N]; rc_range simplices, gates; } rc_region;

static const double rc_periods[N] = $periods;
static const double rc_doubt[N] = $doubt; /* the noise, with rounding */
static const double rc_idle_input[M_ROOM] = $idle_input;
static const double rc_least_input[M_ROOM] = $least_input;
static const double rc_greatest_input[M_ROOM] = $greatest_input;
static const rc_range rc_input_rows = $input_rows;
static const rc_box rc_start = $start;
static const rc_range rc_first_gates = $first;

/* The target less the noise: its rows, and for a round one a limit on a scaled, squared norm. In a
 * task that lasts, the limit is negative.
 */
static const double rc_target_middle[N] = $target_middle;
static const rc_range rc_target_rows = $target_rows;
static const double rc_target_scales[N] = $target_scales;
static const double rc_target_limit = $target_limit;

static const rc_row rc_rows${rows};
static const rc_stage rc_stages${stages};
static const rc_funnel rc_funnels${funnels};
static const int rc_links${links};
static const rc_gate rc_gates${gates};
static const rc_simplex rc_simplices${simplices};
static const rc_region rc_regions${regions};

${shared_functions}
/* ---- Sets ---- */

static double rc_clamp(double value, double least, double greatest) {
    if (value < least) return least;
    return value > greatest ? greatest : value;
}

/* How far a vector of the given length lies inside a row; negative outside. */
static double rc_row_depth(const rc_row *row, const double *vector, int length) {
    double height = 0;
    for (int k = 0; k < length; k++) height += row->normal[k] * vector[k];
    return row->offset - height;
}

static int rc_box_holds(const rc_box *box, const double *y) {
    for (int k = 0; k < N; k++) {
        if (y[k] < box->lower[k] || y[k] > box->upper[k]) return 0;
    }
    return 1;
}

/* Writes to y the copy of x that is nearest to the middle of the box. */
static void rc_unwrap_near(const rc_box *box, const double *x, double *y) {
    double middle[N];
    for (int k = 0; k < N; k++) middle[k] = (box->lower[k] + box->upper[k]) / 2;
    rc_unwrap(x, middle, y);
}

/* Writes to y the point of the box that is nearest to that copy. */
static void rc_project(const rc_box *box, const double *x, double *y) {
    rc_unwrap_near(box, x, y);
    for (int k = 0; k < N; k++) y[k] = rc_clamp(y[k], box->lower[k], box->upper[k]);
}

/* Whether some state in the box may give the reading. */
static int rc_may_hold(const rc_box *box, const double *x) {
    double y[N];
    rc_unwrap_near(box, x, y);
    for (int k = 0; k < N; k++) {
        if (y[k] < box->lower[k] - rc_doubt[k] || y[k] > box->upper[k] + rc_doubt[k]) return 0;
    }
    return 1;
}

/* Whether the reading lies inside the target by at least the noise. */
static int rc_shows_arrival(const double *x) {
    double y[N], squared_norm = 0;
    rc_unwrap(x, rc_target_middle, y);
    for (int i = 0; i < rc_target_rows.count; i++) {
        if (rc_row_depth(&rc_rows[rc_target_rows.first + i], y, N) < 0) return 0;
    }
    for (int k = 0; k < N; k++) {
        double scaled = rc_target_scales[k] * (y[k] - rc_target_middle[k]);
        squared_norm += scaled * scaled;
    }
    return squared_norm <= rc_target_limit;
}

/* ---- Funnels ---- */

/* The first funnel whose entry holds the reading, once that is clamped to the start. */
static int rc_choose_funnel(const double *x) {
    double y[N];
    rc_project(&rc_start, x, y);
    for (int funnel = 0; funnel < FUNNELS; funnel++) {
        if (!rc_funnels[funnel].takes_start) continue;
        if (rc_box_holds(&rc_funnels[funnel].entry, y)) return funnel;
    }
    return 0; /* never reached, as the entries cover the start */
}

/* How far the nearest copy of the reading is inside the box; negative outside. */
static double rc_entry_depth(const rc_box *entry, const double *x) {
    double y[N], depth = ENDLESS;
    rc_unwrap_near(entry, x, y);
    for (int k = 0; k < N; k++) {
        if (y[k] - entry->lower[k] < depth) depth = y[k] - entry->lower[k];
        if (entry->upper[k] - y[k] < depth) depth = entry->upper[k] - y[k];
    }
    return depth;
}

/* The funnel whose entry holds the reading best. By the proof, one of them holds it. */
static int rc_next_funnel(rc_range following, const double *x) {
    int best = rc_links[following.first];
    for (int i = 1; i < following.count; i++) {
        int other = rc_links[following.first + i];
        double depth = rc_entry_depth(&rc_funnels[other].entry, x);
        if (depth > rc_entry_depth(&rc_funnels[best].entry, x)) best = other;
    }
    return best;
}

/* Whether some state in the box of the stage may give the reading. */
static int rc_is_expected(const rc_stage *stage, const double *x) {
    double y[N];
    rc_unwrap(x, stage->centre, y);
    for (int k = 0; k < N; k++) {
        double offset = y[k] - stage->centre[k];
        double reach = stage->half_widths[k] + rc_doubt[k];
        if (offset < -reach || offset > reach) return 0;
    }
    return 1;
}

/* Moves u towards the nominal input until it is admissible. In the funnel, it is already. */
static void rc_make_admissible(const double *nominal, double *u) {
    double share = 1;
    for (int i = 0; i < rc_input_rows.count; i++) {
        const rc_row *row = &rc_rows[rc_input_rows.first + i];
        double depth = rc_row_depth(row, u, M);
        if (depth >= 0) continue;
        double room = rc_row_depth(row, nominal, M);
        if (room < 0) room = 0;
        if (room / (room - depth) < share) share = room / (room - depth);
    }
    if (share == 1) return;
    for (int j = 0; j < M; j++) u[j] = nominal[j] + share * (u[j] - nominal[j]);
}

/* Writes the input for a funnel's reading number `now`, and returns the status. After the last
 * hold, its law goes on, unproved.
 */
static int rc_in_funnel(const rc_funnel *funnel, int now, const double *x, double *u) {
    int hold = now < funnel->holds ? now : funnel->holds - 1;
    const rc_stage *stage = &rc_stages[funnel->first_stage + hold];
    double y[N];
    rc_unwrap(x, stage->centre, y);
    for (int j = 0; j < M; j++) {
        double correction = 0;
        for (int k = 0; k < N; k++) correction += stage->gain[j][k] * (y[k] - stage->centre[k]);
        u[j] = stage->input[j] + correction;
    }
    rc_make_admissible(stage->input, u);

    if (now > funnel->holds) return REACHCERT_OUTSIDE;
    if (!rc_is_expected(&rc_stages[funnel->first_stage + now], x)) return REACHCERT_OUTSIDE;
    return now == funnel->holds ? REACHCERT_ARRIVED : REACHCERT_FOLLOWING;
}

/* ---- Regions ---- */

/* The region behind the first gate that admits the reading, or NONE. */
static int rc_through(rc_range gates, const double *x) {
    for (int i = 0; i < gates.count; i++) {
        const rc_gate *gate = &rc_gates[gates.first + i];
        double y[N];
        rc_unwrap(x, gate->near_point, y);
        if (rc_box_holds(&gate->readings, y)) return gate->region;
    }
    return NONE;
}

/* Moves on for as long as a gate admits the reading, which ends as ranks fall. Then it writes the
 * input of that region, and returns the status.
 */
static int rc_in_regions(int *number, const double *x, double *u) {
    int onward = rc_through(rc_regions[*number].gates, x);
    while (onward != NONE) {
        *number = onward;
        onward = rc_through(rc_regions[onward].gates, x);
    }
    const rc_region *region = &rc_regions[*number];
    double y[N];
    rc_project(&region->box, x, y);
    rc_interpolate(region->simplices, region->origin, y, u);
    return rc_may_hold(&region->box, x) ? REACHCERT_FOLLOWING : REACHCERT_OUTSIDE;
}

/* ---- The route ---- */

/* Follows the funnel or the region whose turn it is. Memory that means nothing is the start. */
static int rc_follow(int *memory, const double *x, double *u) {
    int is_first = *memory == REACHCERT_START;
    if (*memory < 0 || *memory >= REACHCERT_REGIONS + FUNNELS * STRIDE) {
        if (FUNNELS > 0) {
            *memory = REACHCERT_REGIONS + rc_choose_funnel(x) * STRIDE;
        } else {
            *memory = rc_through(rc_first_gates, x);
        }
    }
    if (*memory == NONE) {
        /* The gates admit every state of the start that is not in the target already. */
        *memory = NO_GATE;
        return is_first && rc_may_hold(&rc_start, x) ? REACHCERT_ARRIVED : REACHCERT_OUTSIDE;
    }
    if (*memory >= REACHCERT_REGIONS) {
        const rc_funnel *funnel = &rc_funnels[(*memory - REACHCERT_REGIONS) / STRIDE];
        int now = (*memory - REACHCERT_REGIONS) % STRIDE;
        if (now >= funnel->holds && funnel->following.count > 0) {
            int number = rc_next_funnel(funnel->following, x);
            *memory = REACHCERT_REGIONS + number * STRIDE;
            funnel = &rc_funnels[number];
            now = 0;
        }
        if (now < funnel->holds || funnel->successor == NONE) {
            if (now <= funnel->holds) ++*memory;
            return rc_in_funnel(funnel, now, x, u);
        }
        *memory = funnel->successor;
    }
    return rc_in_regions(memory, x, u);
}

int reachcert_goal_due(int region) {
    if (region < 0 || region >= REACHCERT_REGIONS + FUNNELS * STRIDE) return 0;
    if (region < REACHCERT_REGIONS) return REACHCERT_GOALS - 1;
    return rc_funnels[(region - REACHCERT_REGIONS) / STRIDE].due;
}

int reachcert_control(int *region, const double x[], double u[]) {
    double reading[N];
    for (int j = 0; j < M; j++) u[j] = rc_idle_input[j];
    for (int k = 0; k < N; k++) {
        if (!(x[k] - x[k] == 0)) return REACHCERT_OUTSIDE; /* infinite, or not a number */
        reading[k] = rc_clamp(x[k], -LARGEST_READING, LARGEST_READING);
    }
    int status = rc_follow(region, reading, u);
    for (int j = 0; j < M; j++) u[j] = rc_clamp(u[j], rc_least_input[j], rc_greatest_input[j]);
    int target_is_due = reachcert_goal_due(*region) == REACHCERT_GOALS - 1;
    return target_is_due && rc_shows_arrival(reading) ? REACHCERT_ARRIVED : status;
}

#undef N
#undef M
#undef M_ROOM
#undef FUNNELS
#undef NONE
#undef NO_GATE
#undef ENDLESS
#undef LARGEST_READING
#undef STRIDE
