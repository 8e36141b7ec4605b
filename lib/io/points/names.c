#include "io/points/names.h"

const char *strak_role_name(enum role role)
{
    static const char *const names[ROLE_COUNT] = {"x",      "y",     "z",  "t",  "u", "v",
                                                  "weight", "sigma", "tx", "ty", "tz"};
    return names[role];
}

enum role strak_role_named(struct chars name)
{
    enum role role = ROLE_X;
    while (role < ROLE_COUNT && !chars_are(name, strak_role_name(role)))
        role++;
    return role;
}

static bool is_joint(char c)
{
    return is_blank(c) || (c && strchr("_-./:", c));
}

static struct chars without_joints(struct chars name)
{
    while (name.at < name.end && is_joint(*name.at))
        name.at++;
    while (name.at < name.end && is_joint(name.end[-1]))
        name.end--;
    return name;
}

struct chars strak_name_without_unit(struct chars name)
{
    static const char units[] = "m mm cm dm km um nm \xc2\xb5m \xce\xbcm \xb5m in inch inches ft "
                                "feet usft mil px deg meter meters metre metres micron microns c";
    const char *at = name.at;
    while (at < name.end && *at != '[' && *at != '(' && *at != '{')
        at++;
    if (at > name.at && at < name.end)
        return without_joints((struct chars){name.at, at});
    for (at = name.end; at > name.at && !is_joint(at[-1]);)
        at--;
    if (at > name.at + 1 && chars_among((struct chars){at, name.end}, units))
        return without_joints((struct chars){name.at, at});
    return name;
}

/* What goes with the axis letter at either end of a name such as "CMM X", "x_coord" or "PosX". */
static bool find_stem(struct chars name, char axis, struct chars *stem)
{
    name = strak_name_without_unit(name);
    if (chars_length(name) < 2)
        return false;
    const char last = name.end[-1], before = name.end[-2];
    const bool camel =
        last != lower_case(last) && is_letter(before) && before == lower_case(before);
    const struct chars front = {name.at, name.end - 1}, back = {name.at + 1, name.end};
    if (lower_case(last) == axis && (is_joint(before) || camel))
        *stem = without_joints(front);
    else if (lower_case(*name.at) == axis &&
             (is_joint(*back.at) || chars_among(back, "pos coord 0 1")))
        *stem = without_joints(back);
    else
        return false;
    return !chars_among(*stem, "n normal norm err error dev std sd sigma delta d vel velocity");
}

static size_t find_stemmed(const struct chars *names, size_t from, size_t count, char axis,
                           struct chars stem)
{
    struct chars other;
    for (size_t i = from; i < count; i++)
        if (find_stem(names[i], axis, &other) && chars_match(other, stem))
            return i;
    return NO_COLUMN;
}

static size_t find_among(const struct chars *names, size_t count, const char *words)
{
    for (size_t i = 0; i < count; i++)
        if (chars_among(strak_name_without_unit(names[i]), words))
            return i;
    return NO_COLUMN;
}

static void find_axes_by_stem(const struct chars *names, size_t count, struct named_roles *roles)
{
    struct chars stem;
    for (size_t i = 0; i < count && !roles->by_synonym; i++) {
        if (!find_stem(names[i], 'x', &stem))
            continue;
        const size_t y = find_stemmed(names, 0, count, 'y', stem);
        if (y == NO_COLUMN || y == i)
            continue;
        const size_t z = find_stemmed(names, 0, count, 'z', stem);
        roles->of[ROLE_X] = i;
        roles->of[ROLE_Y] = y;
        if (z != NO_COLUMN && z != i && z != y)
            roles->of[ROLE_Z] = z;
        roles->repeated = find_stemmed(names, i + 1, count, 'x', stem);
        roles->by_synonym = true;
    }
}

static void find_axes_by_synonym(const struct chars *names, size_t count, struct named_roles *roles)
{
    const size_t x = find_among(names, count, "easting east e rechtswert longitude lon long lng");
    const size_t y = find_among(names, count, "northing north n hochwert latitude lat");
    if (x == NO_COLUMN || y == NO_COLUMN) {
        find_axes_by_stem(names, count, roles);
        return;
    }
    roles->of[ROLE_X] = x;
    roles->of[ROLE_Y] = y;
    roles->by_synonym = true;
}

struct named_roles strak_named_roles(const struct chars *names, size_t count, bool declared)
{
    struct named_roles roles = {.repeated = NO_COLUMN};
    size_t *const of = roles.of;
    for (enum role role = ROLE_X; role < ROLE_COUNT; role++)
        of[role] = NO_COLUMN;
    for (size_t i = 0; i < count; i++) {
        const enum role role = strak_role_named(strak_name_without_unit(names[i]));
        if (role < ROLE_COUNT && of[role] == NO_COLUMN)
            of[role] = i;
        else if (role <= ROLE_Z && roles.repeated == NO_COLUMN)
            roles.repeated = i;
    }
    if (of[ROLE_X] == NO_COLUMN && of[ROLE_Y] == NO_COLUMN)
        find_axes_by_synonym(names, count, &roles);
    if (of[ROLE_X] != NO_COLUMN && of[ROLE_Y] != NO_COLUMN && of[ROLE_Z] == NO_COLUMN &&
        (!declared || roles.by_synonym)) {
        of[ROLE_Z] = find_among(names, count, "elevation elev ele height h altitude alt level rl");
        roles.by_synonym |= of[ROLE_Z] != NO_COLUMN;
    }
    return roles;
}

bool strak_names_locate(const struct chars *names, size_t count)
{
    const struct named_roles roles = strak_named_roles(names, count, false);
    const size_t *const of = roles.of;
    return (of[ROLE_X] != NO_COLUMN) + (of[ROLE_Y] != NO_COLUMN) + (of[ROLE_Z] != NO_COLUMN) >= 2 ||
           (of[ROLE_U] != NO_COLUMN && of[ROLE_V] != NO_COLUMN);
}
