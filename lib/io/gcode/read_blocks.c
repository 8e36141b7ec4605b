/*
 * The words of a block (Kramer, Proctor and Messina, "The NIST RS274NGC Interpreter - Version 3",
 * 2000, section 3.3): a letter in either case and a number without an exponent. Blanks mean
 * nothing, even inside a number. Expressions are stepped over, and not evaluated.
 */
#include "io/gcode/read_blocks.h"

#include <math.h>

#include "base/number.h"
#include "io/gcode/read.h"

static const double MAX_VALUE = 1e12;

enum {
    MAX_DIGITS = 40,
    MAX_CODE = 9999,
    LONG_HEADING = 100 /* lines of comment that show a program, if nothing else is in sight */
};

/* The next character that counts, or NUL at the end. Control characters are a tape's filling. */
static char peek(struct chars *text)
{
    while (!chars_empty(*text)) {
        const unsigned char next = (unsigned char)*text->at;
        const size_t width = next <= ' ' || next == 127 ? 1
                             : next > 127               ? strak_blank_width(*text)
                                                        : 0;
        if (width == 0)
            return *text->at;
        text->at += width;
    }
    return '\0';
}

static bool accept(struct chars *text, const char *characters)
{
    const char next = peek(text);
    const bool found = next && strchr(characters, next);
    text->at += found;
    return found;
}

/* From an opening bracket to its match; if it has none, to the first closing one or the end. */
static void skip_brackets(struct chars *text, char close)
{
    const char open = *text->at;
    size_t depth = 0;
    for (const char *at = text->at; at < text->end; at++) {
        depth += *at == open;
        if (*at == close && --depth == 0) {
            text->at = at + 1;
            return;
        }
    }
    const char *const first = chars_find(*text, close);
    text->at = first && !chars_find((struct chars){first, text->end}, open) ? first + 1 : text->end;
}

static char peek_past_comments(struct chars *text)
{
    while (peek(text) == '(')
        skip_brackets(text, ')');
    if (peek(text) == ';')
        text->at = text->end;
    return peek(text);
}

static struct chars take_letters(struct chars *text)
{
    const char *const start = text->at;
    while (!chars_empty(*text) && is_letter(*text->at))
        text->at++;
    return (struct chars){start, text->at};
}

static bool take_number(struct chars *text, double *value)
{
    char digits[MAX_DIGITS];
    size_t length = 0;
    for (char c = peek(text); is_digit(c) || c == '.' || (length == 0 && (c == '-' || c == '+'));
         c = peek(text)) {
        if (length == MAX_DIGITS)
            return false;
        digits[length++] = *text->at++;
    }
    return length > 0 && strak_scan_number(digits, digits + length, value) == digits + length;
}

/* At #1, [2 + 3] or sin[30], with any sign. */
static bool at_expression(struct chars text)
{
    accept(&text, "+-");
    if (peek(&text) == '#')
        return true;
    take_letters(&text);
    return peek(&text) == '[';
}

static void skip_expression(struct chars *text)
{
    do {
        while (accept(text, "+-#"))
            continue;
        double number;
        if (peek(text) == '<')
            skip_brackets(text, '>');
        else if (at_expression(*text) && (take_letters(text), peek(text) == '['))
            skip_brackets(text, ']');
        else
            take_number(text, &number);
    } while (accept(text, "=+-*/"));
}

/* Whether a number goes on like the e-05 that scripts print; an extruder's E has a point. */
static bool at_exponent(struct chars text)
{
    if (chars_empty(text) || lower_case(*text.at) != 'e' || !is_digit(text.at[-1]))
        return false;
    text.at++;
    accept(&text, "+-");
    const char *const start = text.at;
    while (!chars_empty(text) && is_digit(*text.at))
        text.at++;
    return text.at > start && peek(&text) != '.';
}

/* The next functions return the fault, or NULL. This one takes a program's number, or a statement
 * that fills the block. */
static const char *take_label(struct chars *text, struct block *block)
{
    double number;
    if (peek(text) == '<')
        skip_brackets(text, '>');
    else if (!take_number(text, &number))
        return "is no word of G-code";
    struct chars rest = *text;
    const struct chars keyword = take_letters((peek(&rest), &rest));
    if (chars_length(keyword) > 1) {
        block->flow = chars_are(keyword, "sub")      ? FLOW_SUB
                      : chars_are(keyword, "endsub") ? FLOW_END_SUB
                                                     : FLOW_OTHER;
        text->at = text->end;
    }
    return NULL;
}

static const char *add_code(struct block_codes *codes, double value)
{
    if (!(value >= 0 && value <= MAX_CODE && fabs(10 * value - round(10 * value)) < 1e-3))
        return "is no code";
    if (codes->count == MAX_BLOCK_CODES)
        return "is one code too many for a block";
    codes->tenths[codes->count++] = (int)lround(10 * value);
    return NULL;
}

/* Printers home by G28 X Y. */
static bool is_bare_axis(struct chars text, const struct block *block, char letter)
{
    const char next = peek_past_comments(&text);
    return block->g.count == 1 && block->g.tenths[0] == 280 && letter >= 'w' &&
           (!next || is_letter(next));
}

static const char *take_word_of_block(struct chars *text, struct block *block)
{
    const char letter = lower_case(*text->at++);
    if (letter == 'o' || letter == ':')
        return take_label(text, block);
    if (!is_letter(letter))
        return "is no word of G-code";
    double value = NAN;
    if (at_expression(*text)) {
        block->has_macro = true;
        skip_expression(text);
    } else if (is_bare_axis(*text, block, letter)) {
        value = 0;
    } else if (!take_number(text, &value)) {
        return "is no word of G-code";
    } else if (at_exponent(*text)) {
        return "has an exponent, which G-code has not";
    } else if (fabs(value) > MAX_VALUE) {
        return "is past the limit of 1e12";
    }
    if (letter == 'm' && (value == 117 || value == 118))
        text->at = text->end; /* a printer's message */
    if (letter == 'g' || letter == 'm')
        return add_code(letter == 'g' ? &block->g : &block->m, value);
    if (letter == 'n')
        return NULL;
    if (block->letters >> (letter - 'a') & 1)
        return "repeats a letter of its block";
    block->letters |= 1U << (letter - 'a');
    block->values[letter - 'a'] = value;
    return NULL;
}

void strak_gcode_parse(struct chars line, struct block *block)
{
    *block = (struct block){.is_tape_mark = peek(&line) == '%'};
    if (block->is_tape_mark)
        return;
    for (char next = peek_past_comments(&line); next && !block->fault;
         next = peek_past_comments(&line)) {
        block->rest = line;
        double number;
        if (next == '/' && !block->letters && !block->g.count && !block->m.count) {
            block->is_optional = true;
            line.at++;
            accept(&line, "123456789"); /* the number of its switch */
        } else if (next == '#') {
            block->has_macro = true;
            skip_expression(&line);
        } else if (next == '*') { /* a checksum */
            line.at++;
            block->fault = take_number(&line, &number) ? NULL : "is no word of G-code";
        } else {
            block->fault = take_word_of_block(&line, block);
        }
    }
}

struct chars strak_gcode_text(const char *bytes, size_t length)
{
    struct chars text = {bytes, bytes + length};
    text.at += chars_start(text, "\xEF\xBB\xBF") ? 3 : 0;
    return text;
}

/* Most lines are blocks, and there is a G code beside other words, or an O word. "G1 2 3" alone is
 * a labelled point. */
bool strak_looks_like_gcode(const char *bytes, size_t length)
{
    if (length > 0 && (bytes[0] == '\xFF' || bytes[0] == '\xFE'))
        return false; /* UTF-16 */
    size_t blocks = 0, faults = 0, remarks = 0;
    bool has_code = false, has_more = false;
    for (struct chars text = strak_gcode_text(bytes, length); !chars_empty(text);) {
        struct chars line = take_line(&text);
        struct block block;
        strak_gcode_parse(line, &block);
        const bool has_flow = block.flow != FLOW_NONE;
        const bool has_words = block.letters || block.m.count || block.has_macro || has_flow;
        if (block.fault && !block.g.count) {
            faults++;
            continue;
        }
        blocks += has_words || block.g.count;
        remarks += accept(&line, ";(");
        has_code |= block.g.count || has_flow;
        has_more |= has_words || block.g.count > 1;
    }
    return has_code && has_more ? blocks >= faults : faults == 0 && remarks >= LONG_HEADING;
}
