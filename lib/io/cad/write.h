/* Splines as CAD files and G-code. */
#ifndef STRAK_IO_CAD_WRITE_H
#define STRAK_IO_CAD_WRITE_H

#include <time.h>

#include "base/text.h"
#include "geom/model.h"
#include "io/cad/unit.h"

/* What a G-code program holds. */
struct program_report {
    const struct length_unit *unit;
    size_t lines, arcs, helices; /* feed moves */
    size_t low_rapids;           /* that go to or from a cut without a clearance */
    size_t oblique_arcs;         /* of the model, which became several helices */
    size_t straightened_arcs;    /* of the model, which became many lines */
    bool cuts_at_clearance;
    bool is_too_far; /* from the origin, for single precision */
};

struct write_report {
    size_t solids, open_shells; /* of a STEP file with sewn bodies */
    double uncertainty;         /* the greatest that a part of it states */
    struct program_report program;
};

struct write_options {
    const struct length_unit *unit; /* of the model */
    struct tm date;                 /* in the headers of IGES and STEP; UTC */

    /* For G-code, in the program's unit: mm for a model in a metric unit, else inches. */
    double feed;     /* per minute; 0 for a slow one */
    size_t decimals; /* 1 to MAX_GCODE_DECIMALS; 0 for 4 in mm and 5 in inches */
    bool has_clearance;
    double clearance; /* the z of rapid moves */

    /* For STEP. */
    bool loose; /* the faces stay apart, and all geometry is B-splines */

    struct write_report *report; /* or NULL; not filled in for loose faces */
};

enum {
    MAX_GCODE_DECIMALS = 8
};

/* Each adds a whole file to `text`, or refuses the first object that its format cannot hold. The
 * model is valid and not empty. A failed allocation may show only in `text->failed`. */
typedef enum strak_status cad_writer(const struct strak_model *model,
                                     const struct write_options *options, struct text *text,
                                     struct strak_error *error);

cad_writer strak_write_iges, strak_write_step, strak_write_dxf, strak_write_gcode;

#endif
