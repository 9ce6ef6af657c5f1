/* ---- Periodic axes ---- */

/* The nearest whole number; of two, the even one. */
static double rc_round(double value) {
    if (!(value > -1e15 && value < 1e15)) return value; /* too large to have a useful fraction */
    long long whole = (long long)value;
    double rest = value - (double)whole;
    int is_odd = whole % 2 != 0;
    if (rest > 0.5 || (rest == 0.5 && is_odd)) whole++;
    if (rest < -0.5 || (rest == -0.5 && is_odd)) whole--;
    return (double)whole;
}

/* Writes to y the copy of x that is nearest to the anchor. */
static void rc_unwrap(const double *x, const double *anchor, double *y) {
    for (int k = 0; k < N; k++) {
        y[k] = x[k];
        if (rc_periods[k] > 0) y[k] -= rc_periods[k] * rc_round((x[k] - anchor[k]) / rc_periods[k]);
    }
}

/* ---- Interpolation between the inputs at vertices ---- */

/* Writes the barycentric weights of y, with 0 for negative ones, and returns the least weight. */
static double rc_weights(const rc_simplex *simplex, const double *origin, const double *y,
                         double *weights) {
    double least = ENDLESS;
    for (int c = 0; c <= N; c++) {
        double weight = 0;
        for (int k = 0; k < N; k++) weight += (y[k] - origin[k]) * simplex->to_weights[k][c];
        weight += simplex->to_weights[N][c];
        if (weight < least) least = weight;
        weights[c] = weight < 0 ? 0 : weight;
    }
    return least;
}

/* Writes the input of the simplex that holds y best. Leaves u where floats cannot interpolate. */
static void rc_interpolate(rc_range simplices, const double *origin, const double *y, double *u) {
    double greatest_least_weight = -ENDLESS;
    for (int i = 0; i < simplices.count; i++) {
        const rc_simplex *simplex = &rc_simplices[simplices.first + i];
        double weights[N + 1], total = 0;
        double least_weight = rc_weights(simplex, origin, y, weights);
        for (int c = 0; c <= N; c++) total += weights[c];
        if (!(least_weight > greatest_least_weight && total > 0 && total < ENDLESS)) continue;
        greatest_least_weight = least_weight;
        for (int j = 0; j < M; j++) {
            u[j] = 0;
            for (int c = 0; c <= N; c++) u[j] += weights[c] / total * simplex->inputs[c][j];
        }
    }
}
