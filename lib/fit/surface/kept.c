#include "fit/surface/kept.h"

#include "base/memory.h"

static void release(struct kept *kept)
{
    strak_net_release(&kept->net);
    free(kept->reference);
    free(kept->feet);
    free(kept->trusts);
    *kept = (struct kept){0};
}

enum strak_status strak_fitting_keep(struct kept *kept, const struct fitting *fit,
                                     struct strak_error *error)
{
    const struct samples *samples = fit->samples;
    release(kept);
    kept->misfit = fit->misfit;
    kept->feet = strak_duplicate(samples->feet, samples->count, sizeof *samples->feet);
    kept->trusts = NEW_ARRAY(float, samples->count);
    if (fit->reference)
        kept->reference = strak_duplicate(fit->reference, net_count(&fit->net), sizeof(lanes));
    if (!kept->feet || !kept->trusts || (fit->reference && !kept->reference))
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < samples->count; i++)
        kept->trusts[i] = samples->items[i].trust;
    return strak_net_copy(&fit->net, &kept->net, error);
}

/* Empties `kept`. */
static void go_back(struct fitting *fit, struct kept *kept)
{
    strak_net_release(&fit->net);
    free(fit->reference);
    fit->net = kept->net;
    fit->reference = kept->reference;
    fit->misfit = kept->misfit;
    memcpy(fit->samples->feet, kept->feet, fit->samples->count * sizeof *kept->feet);
    for (size_t i = 0; i < fit->samples->count; i++)
        fit->samples->items[i].trust = kept->trusts[i];
    kept->net = (struct net){0};
    kept->reference = NULL;
    release(kept);
}

enum strak_status strak_fitting_conclude(struct fitting *fit, struct kept *best,
                                         enum strak_status status)
{
    if (status == STRAK_TOO_LARGE && best->net.control)
        status = STRAK_OK;
    if (status == STRAK_OK)
        go_back(fit, best);
    release(best);
    return status;
}
