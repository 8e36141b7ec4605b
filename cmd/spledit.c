/* spledit: exact edits, in the order given. */
#include "common/input.h"
#include "spledit/steps.h"

/* `flags` are in the order of enum operation. */
static enum strak_status run(struct tool *tool, const struct steps *steps, const struct flag *flags)
{
    struct strak_model model = {0};
    enum strak_status status = tool_read_model(tool, tool_operand(tool, 0), &model);
    for (size_t i = 0; i < steps->count && status == STRAK_OK; i++)
        status = apply_step(tool, &steps->items[i], flags[steps->items[i].operation].name,
                            steps->tolerance, &model);
    if (status == STRAK_OK)
        status = strak_write_splines(tool->out, &model, &tool->error);
    strak_model_release(&model);
    return status;
}

int main(int argc, char **argv)
{
    struct steps steps = {0};
    const struct flag flags[] = {
        {"select", 0, "LIST", "keep these: 3, 0-5, 7-, a name, curves, surfaces",
         step_binding(&steps, SELECT)},
        {"insert", 0, "LIST", "insert knots; u=LIST or v=LIST for one direction",
         step_binding(&steps, INSERT)},
        {"remove-knots", 0, "E", "remove knots while no point moves more than E",
         step_binding(&steps, REMOVE_KNOTS)},
        {"elevate", 0, "P", "raise the degree to P, or by +P; also u=P, v=P",
         step_binding(&steps, ELEVATE)},
        {"cut", 0, "A,B", "keep these parameters; also u=A,B, v=A,B", step_binding(&steps, CUT)},
        {"bezier", 0, NULL, "an object for each span or patch", step_binding(&steps, BEZIER)},
        {"join", 0, NULL, "join what meets end to end or side to side", step_binding(&steps, JOIN)},
        {"reverse", 0, NULL, "turn curves round, and faces over", step_binding(&steps, REVERSE)},
        {"transform", 0, "MAP",
         "12 numbers by rows, move=X,Y,Z, scale=S, scale=X,Y,Z or rotate=[X,Y,Z,]DEG",
         step_binding(&steps, TRANSFORM)},
        {"iso", 0, "u=LIST", "the curves of a face at these u, or at v=LIST",
         step_binding(&steps, ISO)},
        {"boundary", 0, NULL, "the edges of each face, as space curves",
         step_binding(&steps, BOUNDARY)},
        {"shrink", 0, NULL, "cut each surface down to the box of its trim",
         step_binding(&steps, SHRINK)},
        {"subtract", 0, "FILE", "subtract its objects, parameter by parameter",
         step_binding(&steps, SUBTRACT)},
        {"tolerance", 't', "E", "for --join and --boundary (default: 1e-9 of the size)",
         positive_number(&steps.tolerance)}};
    const struct usage usage = {.name = "spledit",
                                .operands = "[SPLINES]",
                                .purpose =
                                    "Edit curves and faces exactly, in the order of the options.",
                                .example = "spledit --cut 0,0.5 --reverse wing.spl > upper.spl",
                                FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    tool_needs(&tool, "tolerance", "join|boundary");
    return tool_finish(&tool, run(&tool, &steps, flags));
}
