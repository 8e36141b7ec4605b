#include "io/points/lzf.h"

/*
 * The top three bits of a control byte are 0 for a run of literal bytes. Otherwise they are the
 * length of a copy of earlier output, and 7 means that the next byte adds to it.
 */
bool strak_lzf_unpack(struct chars packed, char *bytes, size_t size)
{
    size_t done = 0;
    while (!chars_empty(packed)) {
        const size_t control = (unsigned char)*packed.at++, low_bits = control & 0x1f;
        size_t length = control >> 5;
        if (!length) {
            length = low_bits + 1;
            if (length > chars_length(packed) || length > size - done)
                return false;
            memcpy(bytes + done, packed.at, length);
            packed.at += length;
            done += length;
            continue;
        }
        if (chars_length(packed) < (length == 7 ? 2 : 1))
            return false;
        length += length == 7 ? (size_t)(unsigned char)*packed.at++ + 2 : 2;
        const size_t distance = (low_bits << 8 | (unsigned char)*packed.at++) + 1;
        if (distance > done || length > size - done)
            return false;
        for (; length; length--, done++) /* byte by byte: the copy may overlap itself */
            bytes[done] = bytes[done - distance];
    }
    return done == size;
}
