/*
 * The settings of answering, of the chase and of Konclude.
 */
#include "postgres.h"

#include <limits.h>

#include "utils/guc.h"

#include "derived/facts.h"
#include "ont.h"
#include "runtime/settings.h"

static const struct config_enum_entry on_stale_options[] = {
	{"chase", ON_STALE_CHASE, false},
	{"derive", ON_STALE_DERIVE, false},
	{"warn", ON_STALE_WARN, false},
	{"error", ON_STALE_ERROR, false},
	{NULL, 0, false}
};

static const struct config_enum_entry sparql_options[] = {
	{"certain", SPARQL_CERTAIN, false},
	{"standard", SPARQL_STANDARD, false},
	{NULL, 0, false}
};

int			on_stale = ON_STALE_CHASE;
int			sparql_mode = SPARQL_CERTAIN;

#define DEFAULT_KONCLUDE_MEM (4 * 1024)

/* They are read by name. */
static char *default_ontology;
static int	max_null_depth = -1;
static char *konclude;
static int	konclude_mem = DEFAULT_KONCLUDE_MEM;

void
settings_init(void)
{
	DefineCustomStringVariable("ont.ontology",
							   "The ontology of queries that name none.",
							   NULL, &default_ontology, "",
							   PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomEnumVariable("ont.on_stale",
							 "What a query does when the stored inferences that it needs are behind.",
							 NULL, &on_stale, ON_STALE_CHASE, on_stale_options,
							 PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomEnumVariable("ont.sparql",
							 "Whether SPARQL gives each certain answer once, or follows the standard.",
							 NULL, &sparql_mode, SPARQL_CERTAIN, sparql_options,
							 PGC_USERSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("ont.derive_mem",
							"The most memory that one statement may take for the facts that it derives.",
							NULL, &derive_mem, DEFAULT_DERIVE_MEM, 64, MAX_KILOBYTES,
							PGC_USERSET, GUC_UNIT_KB, NULL, NULL, NULL);
	DefineCustomStringVariable("ont.konclude",
							   "The path of the reasoner Konclude, or its name.",
							   NULL, &konclude, "Konclude",
							   PGC_SUSET, 0, NULL, NULL, NULL);
	DefineCustomIntVariable("ont.konclude_mem",
							"The most memory that Konclude may take.",
							NULL, &konclude_mem, DEFAULT_KONCLUDE_MEM, 16, INT_MAX,
							PGC_SUSET, GUC_UNIT_MB, NULL, NULL, NULL);
	DefineCustomIntVariable("ont.max_null_depth",
							"How deep the chase may nest the unknown individuals that rules make.",
							"-1 sets no bound, and refuses rules that may never terminate.",
							&max_null_depth, -1, -1, INT_MAX,
							PGC_USERSET, 0, NULL, NULL, NULL);
}
