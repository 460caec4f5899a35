/*
 * Whether an asker may run a mapping's source.
 */
#ifndef ONT_RIGHTS_H
#define ONT_RIGHTS_H

/* Grows with each catalog change that may alter what ont._require_trusted_sources says. Never zero. */
extern uint64 rights_changes(void);

/* Whether the current role can select every row of a mapping's source, with no policy in the way. */
extern bool may_read_source(int32 mapping);

#endif
