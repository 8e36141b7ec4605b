/* From a layout whose borders all have curves to a model of sewn faces. */
#ifndef STRAK_REBUILD_ASSEMBLE_H
#define STRAK_REBUILD_ASSEMBLE_H

#include "geom/body.h"
#include "rebuild/troubles.h"

/* A zeroed one is empty. */
struct sewn_model {
    struct strak_model model;
    struct bodies bodies;
    uint32_t *regions; /* of each face */
};

/* Takes over the patches among `faces`, which goes by region, and makes the other faces. Adds a
 * trouble wherever the bodies are not those of the layout. Release the model whatever the
 * status.
 */
enum strak_status strak_assemble(const struct partition *partition, const struct layout *layout,
                                 struct strak_surface *faces, struct sewn_model *sewn,
                                 struct troubles *troubles, struct strak_error *error);
void strak_sewn_model_release(struct sewn_model *sewn);

#endif
