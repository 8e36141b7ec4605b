#include "fit/descent.h"

#include "base/scalar.h"

static const double least_damping = 1e-15, most_damping = 1e4;

void strak_descend(struct descent *descent)
{
    double rise = 4;
    size_t slow_steps = 0;
    for (size_t step = 0; step < descent->most_steps && descent->cost > 0; step++) {
        const double cost = descent->try_step(descent->context, descent->damping);
        if (!(cost < descent->cost)) {
            if (descent->damping >= most_damping)
                return;
            descent->damping = lesser(descent->damping * rise, most_damping);
            rise *= 2;
            continue;
        }
        slow_steps = cost > descent->cost * (1 - descent->least_gain) ? slow_steps + 1 : 0;
        descent->cost = cost;
        descent->damping = greater(descent->damping / (rise > 4 ? 2 : 6), least_damping);
        rise = 4;
        if (descent->keep_step(descent->context) || slow_steps == 2)
            return;
    }
}
