/* The noise of a cloud, from small patches of it. */
#ifndef STRAK_SEGMENT_NOISE_H
#define STRAK_SEGMENT_NOISE_H

#include "segment/survey.h"

/* Sets the survey's noise, which is positive even for exact points. */
void strak_estimate_noise(struct survey *survey, const struct segment_request *request);

#endif
