/*
 * A limit on the rows of a result.
 */
#ifndef ONT_ANSWERING_LIMITS_H
#define ONT_ANSWERING_LIMITS_H

#include "tcop/dest.h"

/* Hands rows on, and raises at the first one too many. With 0 there is no limit. */
extern DestReceiver *limited_receiver(DestReceiver *inner, int64 max_rows);

#endif
