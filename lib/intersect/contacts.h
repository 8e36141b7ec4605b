/*
 * The solvers work on one span at a time and may find a meeting several times over: from both sides
 * of a knot, or all along a tangency. These raw contacts are then settled, for a whole curve and
 * one other object, into meetings.
 */
#ifndef STRAK_INTERSECT_CONTACTS_H
#define STRAK_INTERSECT_CONTACTS_H

#include "intersect/intersect.h"

struct contact {
    size_t object; /* the other one */
    struct place place;
    struct place end; /* of an overlap; at a point, the last contact that has been merged in */
    double gap;
    double sine; /* of the angle between the two; 0 if not known */
    bool overlap;
    bool at_joint; /* exactly at the end of a span */
    bool merged;   /* it stands for several */
    bool silent;   /* no meeting of its own, nor is what merges with it */
};

/* A failed allocation sticks. */
struct contacts {
    size_t count, capacity;
    struct contact *items;
    bool failed;
};

void strak_contacts_add(struct contacts *contacts, const struct contact *contact);

/* By object, then by t. */
void strak_contacts_sort(struct contact *items, size_t count);

/* How many at the front of sorted contacts are with the same object. */
static inline size_t contacts_with_one_object(const struct contact *items, size_t count)
{
    size_t run = 1;
    while (run < count && items[run].object == items[0].object)
        run++;
    return run;
}

/* A curve, and either another curve (or itself) or a surface. */
struct pairing {
    size_t a, b;
    const struct strak_curve *curve, *other;
    const struct strak_surface *surface;
    bool closed, other_closed[2];
    bool planar;
    double tolerance;
};

/* How near two objects with these boxes must come to meet. */
static inline double contact_tolerance(struct box a, struct box b, double gap)
{
    return greater(gap, 1e-12 * lesser(box_diagonal(a), box_diagonal(b)) +
                            16 * DBL_EPSILON * greater(box_reach(a), box_reach(b)));
}

/* Appends the meetings, and uses up the contacts, which must be sorted. False if memory ran out. */
bool strak_settle_contacts(const struct pairing *pairing, struct contact *items, size_t count,
                           struct meetings *meetings);

/* Whether the curve stays within a few tolerances of one point between two parameters. */
bool strak_curve_rests(const struct strak_curve *curve, bool closed, double from, double to,
                       double tolerance);

/* Whether the two stay together all the way from one place to another. */
bool strak_stay_together(const struct pairing *pairing, const struct place *from,
                         const struct place *to);

/* Crossing or touch. Moves a tangency to where the two are parallel. */
enum meeting_kind strak_classify_contact(const struct pairing *pairing, struct contact *contact);

#endif
