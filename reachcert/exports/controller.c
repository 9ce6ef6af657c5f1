/* The controller of a certified route, exported by reachcert. C99; it needs no library and no heap.
 *
 *     int region = REACHCERT_START;
 *     while (reachcert_control(&region, x, u) == REACHCERT_FOLLOWING) { apply u briefly; read x; }
 *
 * States, in order: $states
 * Inputs, in order: $inputs
 * The proof is about continuous feedback: call this often enough that the state moves little in between.
 */

#define REACHCERT_STATES $n
#define REACHCERT_INPUTS $m
#define REACHCERT_TIME_BOUND $time_bound
#define REACHCERT_START (-1)

enum { REACHCERT_OUTSIDE = -1, REACHCERT_FOLLOWING = 0, REACHCERT_ARRIVED = 1 };

/* Writes an admissible input to u and updates *region. REACHCERT_OUTSIDE: no certified region holds the state. */
int reachcert_control(int *region, const double x[REACHCERT_STATES], double u[REACHCERT_INPUTS]);

#define N REACHCERT_STATES
#define M REACHCERT_INPUTS
#define ZONES $zone_count
#define GONE (-1e300)

typedef struct { double normal[N], offset; int is_exit; } rc_row;
typedef struct { double to_weights[N + 1][N + 1], inputs[N + 1][M]; } rc_simplex;
typedef struct { int first, count; } rc_range;
typedef struct { double centre[N], origin[N], slack; rc_range rows, simplices, next; } rc_zone;

static const double rc_periods[N] = $periods;
static const double rc_middle[N] = $middle;
static const rc_range rc_target = $target, rc_first = $first;
static const int rc_links[] = $links;
static const rc_row rc_rows[] = $rows;
static const rc_simplex rc_simplices[] = $simplices;
static const rc_zone rc_zones[ZONES] = $zones;

static void rc_unwrap(const double *x, const double *near, double *out) {
    for (int k = 0; k < N; k++) {
        double turns = rc_periods[k] > 0 ? (x[k] - near[k]) / rc_periods[k] : 0;
        int sane = turns > -1e15 && turns < 1e15;
        out[k] = x[k] - (sane ? rc_periods[k] * (double)(long long)(turns + (turns < 0 ? -0.5 : 0.5)) : 0);
    }
}

/* How far inside the rows the state is; GONE once it has met an exit, or if it is not a number. */
static double rc_depth(rc_range rows, const double *near, const double *x) {
    double y[N], least = -GONE;
    rc_unwrap(x, near, y);
    for (const rc_row *row = rc_rows + rows.first; row < rc_rows + rows.first + rows.count; row++) {
        double depth = row->offset;
        for (int k = 0; k < N; k++) depth -= row->normal[k] * y[k];
        if (!(depth > (row->is_exit ? 0 : GONE))) return GONE;
        if (depth < least) least = depth;
    }
    return least;
}

/* Sets *best to the candidate that holds the state deepest, and says whether it holds it. No list: all zones. */
static int rc_pick(const int *candidates, int count, const double *x, int *best) {
    double deepest = GONE;
    for (int i = 0; i < count; i++) {
        int zone = candidates ? candidates[i] : i;
        double depth = rc_depth(rc_zones[zone].rows, rc_zones[zone].centre, x);
        if (depth > deepest) { deepest = depth; *best = zone; }
    }
    return deepest >= -rc_zones[*best].slack;
}

static void rc_interpolate(const rc_zone *zone, const double *x, double *u) {
    const rc_simplex *first = rc_simplices + zone->simplices.first, *best = first;
    double y[N], kept[N + 1], deepest = GONE, total = 0;
    rc_unwrap(x, zone->centre, y);
    for (int c = 0; c <= N; c++) kept[c] = 1;
    for (const rc_simplex *simplex = first; simplex < first + zone->simplices.count; simplex++) {
        double weights[N + 1], least = -GONE;
        for (int c = 0; c <= N; c++) {
            weights[c] = simplex->to_weights[N][c];
            for (int k = 0; k < N; k++) weights[c] += (y[k] - zone->origin[k]) * simplex->to_weights[k][c];
            if (!(weights[c] >= least)) least = weights[c];
        }
        if (least > deepest && least < 2) {
            deepest = least;
            best = simplex;
            for (int c = 0; c <= N; c++) kept[c] = weights[c] > 0 ? weights[c] : 0;
        }
    }
    for (int c = 0; c <= N; c++) total += kept[c];
    for (int j = 0; j < M; j++) {
        u[j] = 0;
        for (int c = 0; c <= N; c++) u[j] += kept[c] / total * best->inputs[c][j];
    }
}

int reachcert_control(int *region, const double x[REACHCERT_STATES], double u[REACHCERT_INPUTS]) {
    int started = *region >= 0 && *region < ZONES, best = started ? *region : 0, held = 1;
    int arrived = rc_depth(rc_target, rc_middle, x) >= 0;
    if (!started || !arrived) {
        rc_range due = started ? rc_zones[best].next : rc_first;
        held = (started && rc_pick(region, 1, x, &best)) || rc_pick(rc_links + due.first, due.count, x, &best) ||
               rc_pick(0, ZONES, x, &best);
    }
    *region = best;
    rc_interpolate(&rc_zones[best], x, u);
    return arrived ? REACHCERT_ARRIVED : held ? REACHCERT_FOLLOWING : REACHCERT_OUTSIDE;
}

#undef N
#undef M
#undef ZONES
#undef GONE
