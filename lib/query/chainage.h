/* The length along each curve of a model, from its start. Threads may share the tables. */
#ifndef STRAK_QUERY_CHAINAGE_H
#define STRAK_QUERY_CHAINAGE_H

#include "query/nearest.h"

struct chainages;

/* Copies the curves, so the model may go afterwards. */
enum strak_status strak_chainages_new(const struct strak_model *model, struct chainages **made,
                                      struct strak_error *error);
void strak_chainages_free(struct chainages *chainages);

/* Up to a point that a search of the model's curves has found; NaN if it found none. On an
 * extension, it is negative before the start and more than the length after the end. */
double strak_chainage(const struct chainages *chainages, const struct nearest *answer);

#endif
