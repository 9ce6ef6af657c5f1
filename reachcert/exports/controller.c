/* The controller of a certified route, exported by reachcert. C99; it needs no library and no heap.
 *
 *     int region = REACHCERT_START, calls_outside = 0;
 *     for (;;) {
 *         read_state(x);
 *         int status = reachcert_control(&region, x, u);
 *         if (status == REACHCERT_ARRIVED) break;
 *         calls_outside = status == REACHCERT_OUTSIDE ? calls_outside + 1 : 0;
 *         if (calls_outside > PATIENCE) { stop_safely(); break; }
 *         apply_briefly(u);
 *     }
 *
 * States, in order: $states
 * Inputs, in order: $inputs
 *
 * The proof is about continuous feedback: between two calls, the state should move far less than
 * 1% of the domain. Even so it may overshoot a region, and be OUTSIDE for a few calls while u leads
 * it on. Nothing is proved of those calls; PATIENCE is how many in a row you accept.
 */

#define REACHCERT_STATES $n
#define REACHCERT_INPUTS $m
#define REACHCERT_REGIONS $region_count
#define REACHCERT_TIME_BOUND $time_bound
#define REACHCERT_START (-1)

enum { REACHCERT_OUTSIDE = -1, REACHCERT_FOLLOWING = 0, REACHCERT_ARRIVED = 1 };

/* Writes an admissible input to u, and updates *region, which is all of its memory. A number below
 * REACHCERT_REGIONS is that region of the certificate. A larger one is a further chart of a region
 * that spans most of a period.
 *
 * REACHCERT_ARRIVED:   the target holds the state, up to rounding.
 * REACHCERT_FOLLOWING: the certified region that is being followed holds it, up to rounding.
 * REACHCERT_OUTSIDE:   neither does, or x is not finite.
 */
int reachcert_control(int *region, const double x[REACHCERT_STATES], double u[REACHCERT_INPUTS]);

#define N REACHCERT_STATES
#define M REACHCERT_INPUTS
#define CHARTS $chart_count
#define NONE REACHCERT_START
#define ENDLESS 1e308

/* A depth is how far the state lies inside a set, as a share of the domain; negative outside. */
#define ROUNDING $rounding /* depths that differ by no more than this count as equal */
#define PUSHED_OFF $pushed_off /* sampling leaves a state less far outside than this */

typedef struct { int first, count; } rc_range;
typedef struct { double normal[N], offset; int is_exit; } rc_row;
typedef struct { double to_weights[N + 1][N + 1], inputs[N + 1][M]; } rc_simplex;
typedef struct { double centre[N], origin[N], mean_input[M]; rc_range rows, simplices; } rc_law;

/* The times to the target from anywhere in a region, and from its exits. Ranges are of rc_links. */
typedef struct { int rank; double seconds_to_go, seconds_after; rc_range charts, next; } rc_node;

/* Several copies of the state may lie in one region. A chart means the one nearest its anchor. */
typedef struct { int node; double anchor[N]; } rc_chart;

static const double rc_periods[N] = $periods;
static const double rc_idle_input[M] = $idle_input;
static const double rc_target_middle[N] = $target_middle;
static const rc_range rc_target = $target;
static const rc_range rc_first = $first;
static const int rc_links[] = $links;
static const rc_row rc_rows${rows};
static const rc_simplex rc_simplices${simplices};
static const rc_law rc_laws${laws};
static const rc_node rc_nodes${nodes};
static const rc_chart rc_charts${charts};

${shared_functions}
/* ---- Charts ---- */

/* The chart of the same region whose anchor is nearest to the same copy of the state. */
static int rc_reanchored(int chart, const double *x) {
    rc_range siblings = rc_nodes[rc_charts[chart].node].charts;
    double y[N], least_distance = ENDLESS;
    rc_unwrap(x, rc_charts[chart].anchor, y);
    for (int i = 0; i < siblings.count; i++) {
        int sibling = rc_links[siblings.first + i];
        double distance = 0;
        for (int k = 0; k < N; k++) {
            double offset = y[k] - rc_charts[sibling].anchor[k];
            if (rc_periods[k] > 0) distance += (offset < 0 ? -offset : offset) / rc_periods[k];
        }
        if (distance < least_distance - ROUNDING) {
            chart = sibling;
            least_distance = distance;
        }
    }
    return chart;
}

/* ---- A polytope with an input at each vertex. The state y is unwrapped. ---- */

/* The depth behind one row. One that overflows counts as far outside. */
static double rc_row_depth(const rc_row *row, const double *y) {
    double height = 0;
    for (int k = 0; k < N; k++) height += row->normal[k] * y[k];
    return height < ENDLESS ? row->offset - height : -ENDLESS;
}

/* The least depth behind the rows, or behind those of them that are exits. */
static double rc_least_depth(rc_range rows, int exits_only, const double *y) {
    double least = ENDLESS;
    for (int i = 0; i < rows.count; i++) {
        const rc_row *row = &rc_rows[rows.first + i];
        if (exits_only && !row->is_exit) continue;
        double depth = rc_row_depth(row, y);
        if (depth < least) least = depth;
    }
    return least;
}

/* Moves y towards the centre until it is in the region, onto a facet that it had passed. */
static void rc_draw_in(const rc_law *law, double *y) {
    double share = 1;
    for (int i = 0; i < law->rows.count; i++) {
        const rc_row *row = &rc_rows[law->rows.first + i];
        double depth = rc_row_depth(row, y);
        if (depth >= 0) continue;
        double room = rc_row_depth(row, law->centre);
        if (room < 0) room = 0;
        if (room / (room - depth) < share) share = room / (room - depth);
    }
    if (share == 1) return;
    for (int k = 0; k < N; k++) y[k] = law->centre[k] + share * (y[k] - law->centre[k]);
}

/* Writes the interpolated input, or the mean input where floats cannot interpolate. */
static void rc_feedback(const rc_law *law, double *y, double *u) {
    for (int j = 0; j < M; j++) u[j] = law->mean_input[j];
    rc_draw_in(law, y);
    rc_interpolate(law->simplices, law->origin, y, u);
}

/* ---- Which region to follow ---- */

/* The depth of the chart's copy of the state in its region. */
static double rc_depth(int chart, const double *x) {
    double y[N];
    rc_unwrap(x, rc_charts[chart].anchor, y);
    return rc_least_depth(rc_laws[rc_charts[chart].node].rows, 0, y);
}

/* Whether the chart's copy of the state is on or past an exit. */
static int rc_has_met_exit(int chart, const double *x) {
    double y[N];
    rc_unwrap(x, rc_charts[chart].anchor, y);
    return rc_least_depth(rc_laws[rc_charts[chart].node].rows, 1, y) <= ROUNDING;
}

/* The depth in the target of the copy of the state that is nearest to its middle. */
static double rc_target_depth(const double *x) {
    double y[N];
    rc_unwrap(x, rc_target_middle, y);
    return rc_least_depth(rc_target, 0, y);
}

/* The deepest chart so far. Of equals it is the first. */
typedef struct { int chart; double depth; } rc_best;

static void rc_consider(rc_best *best, int chart, const double *x) {
    double depth = rc_depth(chart, x);
    if (best->chart == NONE || depth > best->depth + ROUNDING) {
        best->chart = chart;
        best->depth = depth;
    }
}

/* The deepest of a range of rc_links; NONE if that is empty. */
static rc_best rc_deepest(rc_range links, const double *x) {
    rc_best best = {NONE, -ENDLESS};
    for (int i = 0; i < links.count; i++) rc_consider(&best, rc_links[links.first + i], x);
    return best;
}

/* The deepest chart whose exits the state has not met, of those below a rank and within a time. */
static rc_best rc_deepest_onward(int rank, double seconds_left, const double *x) {
    rc_best best = {NONE, -ENDLESS};
    for (int chart = 0; chart < CHARTS; chart++) {
        const rc_node *node = &rc_nodes[rc_charts[chart].node];
        int is_onward = node->rank < rank && node->seconds_to_go <= seconds_left;
        if (is_onward && !rc_has_met_exit(chart, x)) rc_consider(&best, chart, x);
    }
    return best;
}

/* Hands over for as long as the state is on or past an exit. Ranks fall, so this ends. */
static int rc_past_exits(int chart, const double *x) {
    while (rc_has_met_exit(chart, x)) {
        rc_best successor = rc_deepest(rc_nodes[rc_charts[chart].node].next, x);
        if (successor.chart == NONE) break;
        /* This part of the exit leads into the target if no successor is as near as both. */
        int target_is_nearer = successor.depth < rc_target_depth(x) - ROUNDING;
        int region_is_nearer = successor.depth < rc_depth(chart, x) - ROUNDING;
        if (target_is_nearer && region_is_nearer) break;
        chart = successor.chart;
    }
    return chart;
}

/* What to follow if the chosen chart does not hold the state. A region of lower rank than the
 * previous one is taken if it holds the state. Unless the state was pushed off, that must not take
 * longer than the previous one's successors may. Only a state that was pushed off goes back up.
 */
static int rc_recover(int previous, int chosen, const double *x) {
    int pushed_off = previous == NONE || rc_depth(chosen, x) < -PUSHED_OFF;
    if (previous != NONE) {
        const rc_node *node = &rc_nodes[rc_charts[previous].node];
        double seconds_left = pushed_off ? ENDLESS : node->seconds_after;
        rc_best onward = rc_deepest_onward(node->rank, seconds_left, x);
        if (onward.depth >= -ROUNDING) return onward.chart;
    }
    if (pushed_off) {
        rc_best any = rc_deepest_onward(REACHCERT_REGIONS, ENDLESS, x); /* all ranks are lower */
        if (any.chart != NONE) return any.chart;
    }
    return chosen;
}

/* The chart to follow now, after the previous one or at the start. */
static int rc_choose(int previous, int arrived, const double *x) {
    int chart = previous == NONE ? rc_deepest(rc_first, x).chart : previous;
    if (previous == NONE || !arrived) {
        chart = rc_past_exits(chart, x);
        if (rc_depth(chart, x) < -ROUNDING) chart = rc_recover(previous, chart, x);
    }
    return rc_reanchored(chart, x);
}

int reachcert_control(int *region, const double x[REACHCERT_STATES], double u[REACHCERT_INPUTS]) {
    for (int j = 0; j < M; j++) u[j] = rc_idle_input[j];
    for (int k = 0; k < N; k++) {
        if (!(x[k] > -ENDLESS && x[k] < ENDLESS)) return REACHCERT_OUTSIDE;
    }
    int arrived = rc_target_depth(x) >= -ROUNDING;
    if (CHARTS == 0) return arrived ? REACHCERT_ARRIVED : REACHCERT_OUTSIDE;

    int previous = *region >= 0 && *region < CHARTS ? *region : NONE;
    int chart = rc_choose(previous, arrived, x);
    double y[N];
    rc_unwrap(x, rc_charts[chart].anchor, y);
    rc_feedback(&rc_laws[rc_charts[chart].node], y, u);
    *region = chart;
    if (arrived) return REACHCERT_ARRIVED;
    return rc_depth(chart, x) >= -ROUNDING ? REACHCERT_FOLLOWING : REACHCERT_OUTSIDE;
}

#undef N
#undef M
#undef CHARTS
#undef NONE
#undef ENDLESS
#undef ROUNDING
#undef PUSHED_OFF
