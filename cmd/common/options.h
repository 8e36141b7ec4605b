/* A tool's options as one table, which drives getopt_long, --help and the shell's completion. */
#ifndef STRAK_CMD_OPTIONS_H
#define STRAK_CMD_OPTIONS_H

#include <stdint.h>

#include "base/error.h"
#include "base/memory.h"
#include "base/transform.h"
#include "inspect/fields.h"

/* How an option's argument is read, and where the value goes. The functions below make them. */
struct binding {
    /* On failure the message says what was wanted; the option's name is put before it. */
    enum strak_status (*parse)(const struct binding *binding, const char *text,
                               struct strak_error *error);
    void *target;
    size_t low, high;              /* bounds of a count, or of a list's length */
    const char *words;             /* "one|two", for a choice; also offered by completion */
    const char *const *names;      /* `high` of them, for a list of fields */
    void (*release)(void *target); /* called when the tool finishes; may be NULL */
};

struct flag {
    const char *name;
    char letter;          /* 0 for none */
    const char *argument; /* its name in --help; NULL if there is none */
    const char *help;     /* one short line */
    struct binding binding;
};

struct number_list {
    size_t count;
    double *values; /* freed by tool_finish */
};

/* normal . x = offset, with a unit normal. */
struct plane_option {
    struct vec3 normal;
    double offset;
};

struct binding switch_on(bool *target);
struct binding any_text(const char **target);

/* Numbers are always finite. */
struct binding any_number(double *target);
struct binding positive_number(double *target);
struct binding number_from_zero(double *target);
struct binding count_between(size_t *target, size_t low, size_t high);

/* "N,M", or "N" for both. */
struct binding count_pair(size_t target[2], size_t low, size_t high);

/* "A,B" with A < B. */
struct binding interval(double target[2]);

/* Exactly `count` numbers between commas. */
struct binding numbers(double *target, size_t count);

/* One or more numbers between commas or spaces. */
struct binding number_list(struct number_list *target);

/* "X,Y" or "X,Y,Z"; a direction must not be zero, and is not normalised. */
struct binding position(struct vec3 *target);
struct binding direction(struct vec3 *target);

/* "a,b,c,d" for ax + by + cz = d. */
struct binding plane(struct plane_option *target);

/* "b,a" as places among `count` names, which are at most MAX_FIELDS. */
struct binding field_names(struct field_list *target, const char *const *names, size_t count);

/* Sets an enum to the word's place in "one|two|three". */
#define CHOICE(target, words) choice_binding(target, sizeof *(target), words)
struct binding choice_binding(void *target, size_t size, const char *words);

/*
 * For any other option, write a parse function and give `{.parse = it, .target = &settings}`.
 * It is called once for each use, in order, with a NULL text if the option takes no argument,
 * and may hand the text, or a part, to a ready binding: `parse_as(interval(range), text, error)`.
 */
static inline enum strak_status parse_as(struct binding binding, const char *text,
                                         struct strak_error *error)
{
    return binding.parse(&binding, text, error);
}

/* The place of text[0..length) in "one|two|three", or SIZE_MAX. */
size_t find_word(const char *words, const char *text, size_t length);

#endif
