/* The noise of a cloud, from small patches of it. */
#ifndef STRAK_SEGMENT_NOISE_H
#define STRAK_SEGMENT_NOISE_H

#include "segment/survey.h"

/* The standard deviation along the normal. It is positive even for exact points. */
double strak_estimate_noise(const struct survey *survey, const struct segment_request *request);

#endif
