/* IGES, STEP, DXF and G-code files as faces and curves. */
#ifndef STRAK_IO_READ_CAD_H
#define STRAK_IO_READ_CAD_H

#include <stdio.h>

#include "geom/model.h"
#include "io/cad/unit.h"

enum {
    MAX_CAD_BYTES = 2000000000, /* of a file and its part files together */
    MAX_PART_FILES = 20000,
    MAX_PART_FILE_DEPTH = 32,
    MAX_CAD_NESTING = 100, /* of references and lists */
    MAX_INSTANCE_DEPTH = 200,
    MAX_CAD_PIECES = 100000,     /* of one composite curve */
    MAX_CAD_OBJECTS = 2000000,   /* and instances, once all are expanded */
    MAX_CAD_POINTS = 100000000,  /* control points, once all instances are expanded */
    MAX_CAD_REREADING = 200,     /* how often the file's values are used, on average */
    FREE_CAD_REREADING = 5000000 /* values that may be used in any file */
};

/* A zeroed one gives faces in millimetres. */
struct cad_options {
    const struct length_unit *unit;
    bool curves;                     /* loose curves too; they come anyway if there is no face */
    const struct observer *observer; /* hears of each entity that is lost or much repaired */
    const char *path; /* of the file, in whose folder its parts may lie; NULL follows none */
};

struct cad_report {
    const char *format;     /* "IGES", "STEP", "DXF" or "G-code" */
    double file_unit;       /* in millimetres */
    size_t curves_left_out; /* loose ones */
    size_t lost;            /* entities, or lines of G-code, that could not be converted */
    double gap,
        off_surface; /* the widest gap closed and the farthest edge, in the unit asked for */
};

/* Fills an empty model, which the caller releases also on failure. STRAK_MISSED means that some
 * entities are lost, and the message names them. */
enum strak_status strak_read_cad(FILE *file, const struct cad_options *options,
                                 struct strak_model *model, struct cad_report *report,
                                 struct strak_error *error);

#endif
