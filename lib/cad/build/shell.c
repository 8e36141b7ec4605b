#include "cad/build/shell.h"

#include "base/memory.h"
#include "cad/build/contact.h"
#include "query/measure.h"
#include "spline/edit.h"

/* Shares of a shell's boundaries that may meet no other face. Up to the first it is closed; up to
 * the second, its volume still decides where the file's own orientation is mixed. */
static const double CLOSED = 0.03, NEARLY_CLOSED = 0.3;
static const double UNANIMOUS = 0.98;

/* A face in a forest of shells. The sums are kept at the roots. */
struct member {
    size_t parent;
    bool opposite; /* to its parent */
    double rims, joined;
    double agreeing; /* the rims of the faces that are turned like the root */
    struct box box;
    double flux;
    bool turn; /* the root has to be turned over */
};

struct shells {
    struct object *faces;
    size_t count;
    enum shell_role role;
    struct member *members;
};

/* Also makes the face a child of the root. */
static size_t root_of(struct member *members, size_t face)
{
    size_t root = face;
    bool opposite = false;
    for (; members[root].parent != root; root = members[root].parent)
        opposite ^= members[root].opposite;
    while (face != root) {
        const struct member passed = members[face];
        members[face].parent = root;
        members[face].opposite = opposite;
        opposite ^= passed.opposite;
        face = passed.parent;
    }
    return root;
}

static int by_faces(const struct contact *x, const struct contact *y)
{
    const size_t k = x->faces[0] == y->faces[0];
    return (x->faces[k] > y->faces[k]) - (x->faces[k] < y->faces[k]);
}

static int longest_first(const void *a, const void *b)
{
    const struct contact *x = a, *y = b;
    return fabs(x->length) == fabs(y->length)  ? by_faces(x, y)
           : fabs(x->length) > fabs(y->length) ? -1
                                               : 1;
}

static void join(struct member *members, struct contact contact)
{
    const size_t a = root_of(members, contact.faces[0]), b = root_of(members, contact.faces[1]);
    if (a == b)
        return;
    members[b].opposite = members[contact.faces[0]].opposite ^ members[contact.faces[1]].opposite ^
                          (contact.length < 0);
    members[b].parent = a;
}

/* The longest contacts decide. Where the file orients its faces, those that bear it out go first.
 */
static void grow_shells(struct shells *shells, struct contacts *contacts)
{
    struct member *members = shells->members;
    for (size_t face = 0; face < shells->count; face++)
        members[face] = (struct member){.parent = face, .box = box_empty()};
    qsort(contacts->items, contacts->count, sizeof *contacts->items, longest_first);
    for (size_t i = 0; i < contacts->count && shells->role != SHELL_LOOSE; i++)
        if (contacts->items[i].length > 0)
            join(members, contacts->items[i]);
    for (size_t i = 0; i < contacts->count; i++)
        join(members, contacts->items[i]);
    for (size_t i = 0; i < contacts->count; i++)
        members[root_of(members, contacts->items[i].faces[0])].joined +=
            fabs(contacts->items[i].length);
    for (size_t face = 0; face < shells->count; face++) {
        struct member *root = &members[root_of(members, face)];
        root->rims += contacts->rims[face];
        root->agreeing += members[face].opposite ? 0 : contacts->rims[face];
        root->box = box_union(root->box, strak_object_hull(&shells->faces[face]));
    }
}

static bool is_closed(const struct member *root)
{
    return root->joined >= (1 - CLOSED) * root->rims;
}

static bool goes_by_volume(const struct shells *shells, const struct member *root)
{
    const bool mixed =
        greater(root->agreeing, root->rims - root->agreeing) < UNANIMOUS * root->rims;
    return is_closed(root) || (shells->role == SHELL_LOOSE && mixed &&
                               root->joined >= (1 - NEARLY_CLOSED) * root->rims);
}

static void choose_sides(struct shells *shells)
{
    struct member *members = shells->members;
    for (size_t face = 0; face < shells->count; face++) {
        struct member *root = &members[members[face].parent];
        if (goes_by_volume(shells, root))
            root->flux += (members[face].opposite ? -1 : 1) *
                          strak_surface_flux(&shells->faces[face].surface, box_centre(root->box));
    }
    size_t roots = 0;
    for (size_t face = 0; face < shells->count; face++)
        roots += members[face].parent == face;
    for (size_t face = 0; face < shells->count; face++) {
        struct member *root = &members[face];
        const bool has_volume = fabs(root->flux) > 1e-9 * pow(box_diagonal(root->box), 3);
        /* One of the file's shells that is really several may hold its own voids. */
        const bool by_volume = has_volume && (roots == 1 || shells->role == SHELL_LOOSE);
        root->turn = by_volume ? (root->flux < 0) != (shells->role == SHELL_VOID)
                               : 2 * root->agreeing < root->rims;
    }
}

enum strak_status strak_orient_shell(struct strak_model *faces, size_t first, const size_t *groups,
                                     enum shell_role role, struct strak_error *error)
{
    if (first == faces->count)
        return STRAK_OK;
    struct shells shells = {faces->objects + first, faces->count - first, role, NULL};
    struct contacts contacts;
    enum strak_status status =
        strak_find_contacts(shells.faces, shells.count, groups, &contacts, error);
    shells.members = NEW_ARRAY(struct member, shells.count);
    if (status == STRAK_OK && !shells.members)
        status = OUT_OF_MEMORY(error);
    if (status == STRAK_OK) {
        grow_shells(&shells, &contacts);
        choose_sides(&shells);
    }
    for (size_t face = 0; face < shells.count && status == STRAK_OK; face++)
        if (shells.members[face].opposite != shells.members[shells.members[face].parent].turn)
            strak_surface_reverse(&shells.faces[face].surface, ALONG_U);
    strak_contacts_release(&contacts);
    free(shells.members);
    return status;
}
