/* A window's errors, at its stations and in the corridors between them, and their derivatives. */
#ifndef STRAK_FIT_ARCS_ERRORS_H
#define STRAK_FIT_ARCS_ERRORS_H

#include "fit/arcs/motion.h"

/* The cost is the square of what an error has over PRESSED, plus a little of the error's own. */
#define PRESSED 0.975
#define ACCEPTED 0.995

/* Lower triangles. */
struct linear_model {
    double gradient[MAX_UNKNOWNS];
    double curvature[MAX_UNKNOWNS][MAX_UNKNOWNS];
    double metric[MAX_UNKNOWNS][MAX_UNKNOWNS]; /* of how far the curve moves: for damping */
};

struct errors {
    const struct window *window;
    const struct motion *motion;
    double centring;            /* the weight of the errors' own squares */
    struct linear_model *model; /* NULL to measure only */
    bool flagging;              /* make the worst stations critical */
    double cost, worst;
};

/* Moves each mark to its foot point and sums up. Among thinned marks, corridors count only between
 * neighbours. */
void strak_measure_errors(struct errors *errors, struct mark *marks, size_t count);

#endif
