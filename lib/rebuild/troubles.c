#include "rebuild/troubles.h"

#include "base/memory.h"

void strak_add_trouble(struct troubles *troubles, struct trouble trouble)
{
    if (RESERVE(troubles->items, troubles->capacity, troubles->count + 1))
        troubles->items[troubles->count++] = trouble;
    else
        troubles->out_of_memory = true;
}

void strak_troubles_release(struct troubles *troubles)
{
    free(troubles->items);
    free(troubles->strikes);
    *troubles = (struct troubles){0};
}
