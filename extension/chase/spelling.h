/*
 * Whether the text of a value depends on settings.
 */
#ifndef ONT_SPELLING_H
#define ONT_SPELLING_H

typedef enum Spelling
{
	AS_TEXT,					/* by its output function, under any settings */
	AS_JSON,					/* by to_json, under any settings */
	TO_READ_BACK				/* in the standard dialect, to be read under any settings */
} Spelling;

extern bool is_spelt_steadily(Oid type, Spelling how);

#endif
