/* Passes over a finished chain. Each change is kept only if the chain stays within tolerance. */
#include "base/memory.h"
#include "fit/arcs/window.h"

enum {
    NEIGHBOURS = 3, /* on each side of a change, which move to make up for it */
    WHOLE = 10      /* up to this many pieces are fitted all at once */
};

/* An arc that sags by more tolerances than this is not tried as a line. */
static const double FLATTEST = 12;

static void reverse(struct piece *pieces, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const struct piece piece = pieces[i];
        pieces[i] = pieces[count - 1 - i];
        pieces[count - 1 - i] = piece;
    }
}

/* Moves the first pieces of a closed chain to its end. */
static void rotate(struct chain *chain, size_t count)
{
    for (size_t j = 0; j < count; j++) {
        chain->pieces[j].first += chain->station_count;
        chain->pieces[j].end += chain->station_count;
    }
    reverse(chain->pieces, count);
    reverse(chain->pieces + count, chain->count - count);
    reverse(chain->pieces, chain->count);
}

/* Returns the piece's number in the window. */
static size_t load_round(struct window *window, size_t piece, size_t width)
{
    const struct chain *chain = window->chain;
    if (chain->count > WHOLE) {
        strak_window_load(window, piece - min_size(piece, NEIGHBOURS),
                          min_size(piece + width + NEIGHBOURS, chain->count));
    } else {
        strak_window_load(window, 0, chain->count);
        if (chain->closed)
            window->holds[0] = window->holds[1] = HOLD_LOOP;
    }
    return piece - window->first_piece;
}

static bool keep_if_fitted(struct window *window, enum aim aim)
{
    const bool fitted = strak_window_fit(window, aim);
    if (fitted)
        strak_window_commit(window);
    return fitted && !window->chain->out_of_memory;
}

/* Merges two pieces into one; failing that, shares a third out between its neighbours. */
static bool try_removing(struct window *window, size_t piece)
{
    const struct chain *chain = window->chain;
    if (piece + 1 >= chain->count)
        return false;
    strak_window_merge(window, load_round(window, piece, 2));
    if (keep_if_fitted(window, AIM_WITHIN))
        return true;
    if (piece + 2 >= chain->count)
        return false;
    const size_t first = load_round(window, piece, 3);
    strak_window_split(window, first + 1, 0.5);
    strak_window_merge(window, first + 2);
    strak_window_merge(window, first);
    return keep_if_fitted(window, AIM_WITHIN);
}

static bool try_straightening(struct window *window, size_t index)
{
    const struct piece *piece = &window->chain->pieces[index];
    if (piece->straight || vec3_length(piece->bend) * piece->length / 8 > FLATTEST ||
        vec3_length(piece->bend) > 0.5)
        return false;

    /* Half of the turn goes to either side, so that the line starts as the chord. */
    const size_t j = load_round(window, index, 1);
    struct piece *pieces = window->shape.pieces;
    const struct vec3 half = vec3_scale(vec3_cross(piece->start.tangent, piece->bend), 0.5);
    if (j > 0)
        pieces[j - 1].bend = vec3_add_scaled(pieces[j - 1].bend, !pieces[j - 1].straight,
                                             vec3_cross(half, pieces[j - 1].start.tangent));
    if (j + 1 < window->shape.count)
        pieces[j + 1].bend = vec3_add_scaled(pieces[j + 1].bend, !pieces[j + 1].straight,
                                             vec3_cross(half, pieces[j + 1].start.tangent));
    if (j == 0 && window->holds[0] != HOLD_POSE)
        pieces[0].start.tangent = strak_arc_piece_pose(piece, 0.5).tangent;
    pieces[j].bend = vec3(0, 0, 0);
    pieces[j].straight = true;
    keep_if_fitted(window, AIM_WITHIN);
    return false;
}

/* A turn that was forced in where no fit was found is too tight to machine. */
static bool try_widening(struct window *window, size_t piece)
{
    if (window->chain->pieces[piece].length < SHORTEST / 2) {
        const size_t j = load_round(window, piece, 1);
        window->shape.pieces[j].length = SHORTEST;
        keep_if_fitted(window, AIM_WITHIN);
    }
    return false;
}

static bool try_centring(struct window *window, size_t piece)
{
    if (window->chain->count > WHOLE ? piece % 2 == 0 : piece == 0) {
        load_round(window, piece, 2);
        keep_if_fitted(window, AIM_CENTRE);
    }
    return false;
}

/* A change returns true if it is to be tried again at the same place. */
typedef bool change(struct window *window, size_t piece);

static void sweep(struct window *window, change *attempt, size_t from)
{
    const struct chain *chain = window->chain;
    for (size_t piece = from; piece < chain->count && !chain->out_of_memory;)
        if (!attempt(window, piece))
            piece++;
        else if (piece > 0)
            piece--;
}

/* A closed chain is turned, so that the pieces at its seam have their neighbours too. */
static void pass(struct window *window, change *attempt)
{
    struct chain *chain = window->chain;
    sweep(window, attempt, 0);
    if (!chain->closed || chain->count < 2 || chain->out_of_memory)
        return;
    const size_t moved = min_size(chain->count / 2, 2 * NEIGHBOURS);
    rotate(chain, moved);
    sweep(window, attempt, chain->count - min_size(chain->count, moved + NEIGHBOURS));
}

void strak_chain_improve(struct chain *chain)
{
    struct window window = {.chain = chain};
    for (size_t count = SIZE_MAX; chain->count < count - count / 50 && !chain->out_of_memory;) {
        count = chain->count;
        pass(&window, try_removing);
        pass(&window, try_centring);
    }
    pass(&window, try_widening);
    pass(&window, try_straightening);
    pass(&window, try_centring);
    while (chain->closed && !chain->out_of_memory &&
           chain->pieces[0].id != chain->stations[0].owner)
        rotate(chain, 1);
    strak_window_release(&window);
}
