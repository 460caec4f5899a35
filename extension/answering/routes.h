/*
 * Whether a query reads stored facts, or derives its own.
 */
#ifndef ONT_ROUTES_H
#define ONT_ROUTES_H

/* Takes an ontology's id, and an array of its stores. Under warn and error it is always false. */
extern bool must_derive(Datum ontology, Datum stores);

#endif
