/*
 * Point-to-plane ICP, the iterative closest point method (Besl and McKay, "A method for
 * registration of 3-D shapes", IEEE PAMI, 1992; Chen and Medioni, "Object modelling by registration
 * of multiple range images", Image and Vision Computing, 1992).
 *
 * Each step matches every point to its closest point on the model, and takes a Gauss-Newton step on
 * the distances d. For a rotation r and a translation t, a point at p from the centre with normal n
 * has
 *
 *     d(r, t, s) = d + (p x n) . r + n . t - s
 *
 * to first order, where s adds to a uniform offset of the model (offset.h). Strays are weighted
 * down by iteratively reweighted least squares.
 */
#ifndef STRAK_ALIGN_ICP_H
#define STRAK_ALIGN_ICP_H

#include "align/align.h"
#include "align/target.h"
#include "base/transform.h"
#include "linalg/least_squares.h"

/* The least fraction of an offset's square that no rigid motion can make up for, if the offset is
 * to be an unknown. Below it, errors of form would come back as an offset of over ten times their
 * size. */
#define MIN_OFFSET_STIFFNESS 0.01

enum {
    FEWEST_FOR_STRAYS = 30 /* with fewer, six unknowns can make the median distance anything */
};

/* Points relative to the scan's centre, so a pose's origin is where that centre goes. */
struct source {
    const struct vec3 *points;
    const struct vec3 *normals; /* unit or zero; NULL if there are none */
    size_t count;
    double radius; /* of the whole scan, without its strays */
};

struct pose {
    struct transform motion;
    double offset; /* of the points from the model, with the target's own */
};

static inline struct oriented_point source_point(const struct source *source, size_t i)
{
    return (struct oriented_point){source->points[i],
                                   source->normals ? source->normals[i] : vec3(0, 0, 0)};
}

static inline struct oriented_point posed_point(const struct pose *pose,
                                                struct oriented_point point)
{
    return (struct oriented_point){transform_point(&pose->motion, point.point),
                                   transform_vector(&pose->motion, point.axis)};
}

static inline struct match match_in_pose(const struct target *target, const struct pose *pose,
                                         struct oriented_point point)
{
    return strak_exact_match(target, posed_point(pose, point), pose->offset);
}

/* For judging a pose: a point on the wrong side of the model is far from it. */
static inline double judged_distance(const struct match *match, double radius)
{
    return match->opposed ? greater(fabs(match->distance), radius / 10) : match->distance;
}

/* The normal equations of a step. The unknowns are r times the radius, t and s: all are lengths. */
struct pose_sums {
    double normal[TRIANGLE(7)], right[7];
    double weight;
    double squares, squares_of_rest; /* of the distances, with and without the strays */
    double sum, sum_of_rest;         /* of the distances themselves */
    size_t strays;                   /* points of weight 0 */
};

/* Adds a point, given relative to the centre, with Tukey's weight for `sigma`. */
void strak_pose_add_match(struct pose_sums *sums, const struct pose *pose, struct vec3 point,
                          const struct match *match, double radius, double sigma);

static inline void pose_add(struct pose_sums *sums, const struct target *target,
                            const struct pose *pose, struct oriented_point point, double radius,
                            double sigma)
{
    const struct match match = match_in_pose(target, pose, point);
    strak_pose_add_match(sums, pose, point.point, &match, radius, sigma);
}

/* The mean square of what is left of a unit offset by the rigid motion that is most like it: 1 for
 * points all round a part, and 0 on a plane or at a corner of three. */
double strak_offset_stiffness(const struct pose_sums *sums);

/* Takes the step, with `damping` times the weight on the diagonal. The offset changes only with
 * `frees_offset`, and if it is stiff enough. Returns about how far the step moves the points. */
double strak_pose_step(struct pose *pose, const struct pose_sums *sums, double radius,
                       double damping, bool frees_offset);

/* About the largest distance between a point in one pose and in the other. */
double strak_pose_distance(const struct pose *a, const struct pose *b, double radius);

struct icp_options {
    bool coarse; /* match by the target's grid, where it has one */
    size_t steps;
    double width; /* of the weights at first: distances well beyond it count little */
    double grain; /* distances below it count alike in the score */
    bool frees_offset;
};

/* Runs ICP with Geman and McClure's weight 1 / (1 + (d / width)^2)^2, and narrows the width as the
 * distances fall. Returns the score, a Cauchy loss: the mean of ln(1 + (d / grain)^2). */
double strak_icp(const struct target *target, const struct source *source,
                 const struct icp_options *options, struct pose *pose);

/* Finds the motions whose stiffness is below `limit`, and returns their number. Stiffness is the
 * mean square by which a unit of movement changes the distances. */
size_t strak_find_free_motions(const struct pose_sums *sums, struct vec3 centre, double radius,
                               bool planar, double limit, struct free_motion motions[6]);

#endif
