#include "common/curve_input.h"

void expect_curve_columns(struct tool *tool)
{
    tool->point_options.finite_roles |=
        ROLE_BIT(ROLE_T) | ROLE_BIT(ROLE_WEIGHT) | ROLE_BIT(ROLE_SIGMA);
}

struct curve_request described_request(const struct tool *tool, const struct curve_request *flags,
                                       const struct set_description *set)
{
    const struct stated_options stated = {tool_given(tool, "degree"), tool_given(tool, "param"),
                                          tool_given(tool, "domain")};
    struct curve_request request = strak_request_for_set(flags, stated, set);
    request.observer = &tool->observer;
    request.seed = tool->seed;
    return request;
}
