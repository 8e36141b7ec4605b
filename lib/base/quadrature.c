#include "base/quadrature.h"

#include "base/scalar.h"

/* P_n(x) by the three-term recurrence, and P_n'(x) = n (x P_n - P_{n-1}) / (x^2 - 1). */
static double legendre(size_t n, double x, double *slope)
{
    double previous = 1, value = x;
    for (size_t k = 2; k <= n; k++) {
        const double next =
            ((double)(2 * k - 1) * x * value - (double)(k - 1) * previous) / (double)k;
        previous = value;
        value = next;
    }
    *slope = (double)n * (x * value - previous) / (x * x - 1);
    return value;
}

struct gauss_rule strak_gauss_rule(size_t count)
{
    struct gauss_rule rule = {.count = count};
    for (size_t i = 0; 2 * i < count; i++) {
        double x = cos(M_PI * ((double)i + 0.75) / ((double)count + 0.5)), slope;
        for (int step = 0; step < 6; step++) {
            const double value = legendre(count, x, &slope);
            x -= value / slope;
        }
        rule.node[i] = (1 - x) / 2;
        rule.node[count - 1 - i] = (1 + x) / 2;
        rule.weight[i] = rule.weight[count - 1 - i] = 1 / ((1 - x * x) * square(slope));
    }
    return rule;
}
