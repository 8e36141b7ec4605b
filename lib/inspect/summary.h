/* Statistics of the signed distances to each object, and the verdict against limits. They are sums
 * and extremes, so the summaries of a cloud's parts merge into that of the whole. */
#ifndef STRAK_INSPECT_SUMMARY_H
#define STRAK_INSPECT_SUMMARY_H

#include "query/nearest.h"

/* outside <= count. With a count of 0, `least` and `greatest` mean nothing. */
struct distance_stats {
    bool listed; /* it gets a row */
    size_t count, outside;
    double sum, squares, least, greatest;
    char *name; /* or NULL */
};

/* A zeroed one is empty. */
struct summary {
    bool limited;
    double limit[2];
    struct distance_stats unmatched; /* points with no nearest point; they are outside any limits */
    size_t count, capacity;
    struct distance_stats *objects;
};

/* Gives an object a row. `name` may be NULL. */
enum strak_status strak_summary_list(struct summary *summary, size_t object, const char *name,
                                     struct strak_error *error);

/* The object must be listed, or NO_OBJECT with a distance of NaN. */
void strak_summary_add(struct summary *summary, size_t object, double distance);

/* Over all objects, without the unmatched points. */
struct distance_stats strak_summary_total(const struct summary *summary);

/* STRAK_MISSED, with a message, if any point is outside the limits. */
enum strak_status strak_summary_verdict(const struct summary *summary, struct strak_error *error);
void strak_summary_release(struct summary *summary);

void strak_stats_merge(struct distance_stats *sum, const struct distance_stats *part);

#endif
