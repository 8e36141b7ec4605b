#include "io/digest.h"

#include "base/scalar.h"
#include "io/binary.h"

uint64_t strak_digest_numbers(uint64_t digest, const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = 0;
        if (values[i] != 0)
            memcpy(&bits, &values[i], sizeof bits);
        digest = digest_word(digest, bits);
    }
    return digest;
}

uint64_t strak_digest_bytes(uint64_t digest, struct chars bytes)
{
    digest = digest_word(digest, chars_length(bytes));
    while (!chars_empty(bytes)) {
        const size_t size = min_size(chars_length(bytes), sizeof digest);
        digest = digest_word(digest, decode_unsigned(bytes.at, size, false));
        bytes.at += size;
    }
    return digest;
}

static uint64_t digest_point(uint64_t digest, struct vec3 point)
{
    return strak_digest_numbers(digest, (double[]){point.x, point.y, point.z}, 3);
}

static uint64_t digest_spline(uint64_t digest, const struct basis *bases, size_t directions,
                              const struct control *control)
{
    size_t count = 1;
    for (const struct basis *basis = bases; basis < bases + directions; basis++) {
        digest = digest_word(digest, basis->degree);
        digest = strak_digest_numbers(digest, basis->knots, basis_knot_count(basis));
        count *= basis->count;
    }
    for (size_t i = 0; i < count; i++)
        digest =
            strak_digest_numbers(digest_point(digest, control[i].point), &control[i].weight, 1);
    return digest;
}

static uint64_t digest_face(uint64_t digest, const struct strak_surface *face)
{
    digest = digest_spline(digest, face->basis, 2, face->control);
    for (size_t i = 0; i < face->loop_count; i++)
        for (size_t k = 0; k < face->loops[i].count; k++) {
            const struct strak_curve *const curve = &face->loops[i].curves[k];
            digest = digest_spline(digest, &curve->basis, 1, curve->control);
        }
    return digest;
}

uint64_t strak_digest_model(uint64_t digest, const struct strak_model *model)
{
    for (size_t i = 0; i < model->count; i++) {
        const struct object *const object = &model->objects[i];
        digest = object->kind == OBJECT_CURVE
                     ? digest_spline(digest, &object->curve.basis, 1, object->curve.control)
                     : digest_face(digest, &object->surface);
    }
    return digest;
}

uint64_t strak_digest_mesh(uint64_t digest, const struct indexed_mesh *mesh)
{
    for (size_t i = 0; i < mesh->triangle_count; i++)
        for (size_t corner = 0; corner < 3; corner++)
            digest = digest_point(digest, corner_of(mesh, i, corner));
    return digest;
}

bool strak_digest_read(struct chars word, uint64_t *digest)
{
    static const char digits[] = "0123456789abcdef";
    *digest = 0;
    for (const char *at = word.at; at < word.end; at++) {
        const char *const digit = chars_find(chars_of(digits), lower_case(*at));
        if (!digit)
            return false;
        *digest = *digest << 4 | (uint64_t)(digit - digits);
    }
    return chars_length(word) == 2 * sizeof *digest;
}
