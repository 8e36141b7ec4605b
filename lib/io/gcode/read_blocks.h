/* A line of G-code, which is called a block, as its words. */
#ifndef STRAK_IO_GCODE_READ_BLOCKS_H
#define STRAK_IO_GCODE_READ_BLOCKS_H

#include <stdint.h>

#include "io/chars.h"

enum {
    MAX_BLOCK_CODES = 16 /* G words, and as many M words */
};

/* A G or M code is kept in tenths, so G91.1 is 911. */
struct block_codes {
    size_t count;
    int tenths[MAX_BLOCK_CODES];
};

/* LinuxCNC's O words. */
enum block_flow {
    FLOW_NONE,
    FLOW_SUB,
    FLOW_END_SUB,
    FLOW_OTHER
};

struct block {
    uint32_t letters;  /* a bit for each that has a value; G, M, N and O have none */
    double values[26]; /* NaN for an expression */
    struct block_codes g, m;
    enum block_flow flow;
    bool is_tape_mark; /* % */
    bool is_optional;  /* it begins with the slash of block delete */
    bool has_macro;    /* a parameter or an expression */
    const char *fault; /* why the words end at `rest`, or NULL */
    struct chars rest;
};

/* Letters are capitals. */
static inline bool block_has(const struct block *block, int letter)
{
    return block->letters >> (letter - 'A') & 1;
}

static inline bool block_has_any(const struct block *block, const char *letters)
{
    while (*letters && !block_has(block, *letters))
        letters++;
    return *letters;
}

/* 0 for a word that is not there. */
static inline double block_value(const struct block *block, int letter)
{
    return block_has(block, letter) ? block->values[letter - 'A'] : 0;
}

/* The text of a program, without a byte order mark. */
struct chars strak_gcode_text(const char *bytes, size_t length);

void strak_gcode_parse(struct chars line, struct block *block);

#endif
