/*
 * Reading keys back from the text that a template spells. See python/pgont/answering/terms/encoding.py.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "inlining/spellings.h"

/* The ways to split one text among several slots. */
#define MAX_SPLITS 64

extern Datum ont_percent_decoded(PG_FUNCTION_ARGS);

static Expr *
unlabelled(Expr *expression)
{
	while (IsA(expression, RelabelType) && exprType((Node *) ((RelabelType *) expression)->arg) == TEXTOID)
		expression = ((RelabelType *) expression)->arg;
	return expression;
}

List *
operands_of(Expr *expression, Oid function)
{
	return IsA(expression, OpExpr) && get_opcode(((OpExpr *) expression)->opno) == function ?
		((OpExpr *) expression)->args : NIL;
}

static char *
constant_text(Expr *expression)
{
	Const	   *constant = (Const *) expression;

	return IsA(constant, Const) && !constant->constisnull && constant->consttype == TEXTOID ?
		TextDatumGetCString(constant->constvalue) : NULL;
}

static List *
pieces_of(Expr *expression)
{
	List	   *operands = operands_of(unlabelled(expression), F_TEXTCAT);

	check_stack_depth();
	return operands == NIL ? list_make1(unlabelled(expression)) :
		list_concat(pieces_of(linitial(operands)), pieces_of(lsecond(operands)));
}

static bool
is_escaping(const Expr *piece)
{
	Oid			function = IsA(piece, FuncExpr) ? ((const FuncExpr *) piece)->funcid : InvalidOid;

	return function >= FirstNormalObjectId && strcmp(get_func_name(function), "_iri_safe") == 0 &&
		get_func_namespace(function) == get_namespace_oid("ont", true);
}

static bool
is_integer(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

static bool
is_readable(Oid type)
{
	return is_integer(type) || type == UUIDOID || type == TEXTOID;
}

static Slot *
slot_of(Expr *piece, char *before, bool is_first)
{
	Slot	   *slot = palloc(sizeof(Slot));

	*slot = (Slot) {.key = piece, .is_escaped = is_escaping(piece), .before = before, .after = "", .is_first = is_first};
	if (slot->is_escaped)
		slot->key = unlabelled(linitial(((FuncExpr *) piece)->args));
	if (IsA(slot->key, CoerceViaIO) && is_readable(exprType((Node *) ((CoerceViaIO *) slot->key)->arg)))
		slot->key = ((CoerceViaIO *) slot->key)->arg;
	return slot;
}

static List *
slots_in(Expr *spelt)
{
	List	   *slots = NIL;
	Slot	   *last = NULL;
	char	   *fixed = "";
	ListCell   *cell;

	foreach(cell, pieces_of(spelt))
	{
		char	   *constant = constant_text(lfirst(cell));

		if (constant == NULL)
			slots = lappend(slots, last = slot_of(lfirst(cell), fixed, last == NULL));
		fixed = constant != NULL ? psprintf("%s%s", fixed, constant) : "";
		if (last != NULL)
			last->after = fixed;
	}
	if (last != NULL)
		last->is_last = true;
	return slots;
}

/* An answer is to_jsonb(ROW(...)). Of members that have one name, the last counts. */
List *
slots_of_member(Expr *answer, const char *wanted)
{
	FuncExpr   *object = (FuncExpr *) answer;
	Expr	   *found = NULL;
	RowExpr    *row;
	ListCell   *name;
	ListCell   *member;

	if (!IsA(object, FuncExpr) || object->funcid != F_TO_JSONB || !IsA(linitial(object->args), RowExpr))
		return NIL;
	row = linitial(object->args);
	forboth(name, row->colnames, member, row->args)
		if (strcmp(strVal(lfirst(name)), wanted) == 0)
			found = lfirst(member);
	return found != NULL && is_readable(exprType((Node *) found)) ? slots_in(found) : NIL;
}

List *
slots_of(Expr *spelt)
{
	List	   *field = operands_of(unlabelled(spelt), F_JSONB_OBJECT_FIELD_TEXT);
	List	   *slots;

	if (field != NIL && constant_text(lsecond(field)) != NULL)
		return slots_of_member(linitial(field), constant_text(lsecond(field)));
	slots = slots_in(spelt);
	return slots != NIL && ((Slot *) linitial(slots))->key == unlabelled(spelt) ? NIL : slots;
}

Const *
text_constant(const char *string)
{
	return makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(string), false, false);
}

static bool
spells_integer(const char *spelt, Oid type)
{
	char		digits[MAXINT8LEN + 1];
	int64		number = strtoi64(spelt, NULL, 10);

	pg_lltoa(number, digits);
	return strcmp(digits, spelt) == 0 &&
		number == (type == INT2OID ? (int16) number : type == INT4OID ? (int32) number : number);
}

static bool
spells_uuid(const char *spelt)
{
	static const char picture[] = "00000000-0000-0000-0000-000000000000";

	for (int i = 0; picture[i] != '\0'; i++)
		if (picture[i] == '-' ? spelt[i] != '-' : !isxdigit((unsigned char) spelt[i]))
			return false;
	return strlen(spelt) == strlen(picture);
}

static char *
unescaped(const char *spelt)
{
	LOCAL_FCINFO(fcinfo, 1);
	Datum		plain;

	InitFunctionCallInfoData(*fcinfo, NULL, 1, InvalidOid, NULL, NULL);
	fcinfo->args[0] = (NullableDatum) {CStringGetTextDatum(spelt), false};
	plain = ont_percent_decoded(fcinfo);
	return fcinfo->isnull ? NULL : TextDatumGetCString(plain);
}

static void
add_key(const Slot *slot, char *spelt, List **keys)
{
	Oid			type = exprType((Node *) slot->key);
	Oid			input;
	Oid			parameter;

	if (slot->is_escaped && (spelt = unescaped(spelt)) == NULL)
		return;
	if (type == TEXTOID)
		*keys = lappend(*keys, text_constant(spelt));
	else if (type == UUIDOID ? spells_uuid(spelt) : spells_integer(spelt, type))
	{
		getTypeInputInfo(type, &input, &parameter);
		*keys = lappend(*keys, makeConst(type, -1, InvalidOid, get_typlen(type),
										 OidInputFunctionCall(input, spelt, parameter, -1), false, get_typbyval(type)));
	}
}

/* The offsets at which a part is in the text: at `only`, or if that is negative at any character. */
static List *
places_of(const char *part, const char *whole, int only)
{
	int			length = strlen(whole);
	int			size = strlen(part);
	List	   *places = NIL;

	for (int at = 0; at + size <= length && list_length(places) <= MAX_SPLITS; at += at < length ? pg_mblen(whole + at) : 1)
		if ((only < 0 || at == only) && memcmp(whole + at, part, size) == 0)
			places = lappend_int(places, at);
	return places;
}

bool
add_keys(const Slot *slot, const char *whole, List **keys)
{
	List	   *starts = places_of(slot->before, whole, slot->is_first ? 0 : -1);
	List	   *ends = places_of(slot->after, whole, slot->is_last ? (int) strlen(whole) - (int) strlen(slot->after) : -1);
	ListCell   *start;
	ListCell   *end;

	CHECK_FOR_INTERRUPTS();
	if (list_length(starts) * list_length(ends) > MAX_SPLITS)
		return false;
	foreach(start, starts)
		foreach(end, ends)
		{
			int			from = lfirst_int(start) + strlen(slot->before);

			if (from <= lfirst_int(end))
				add_key(slot, pnstrdup(whole + from, lfirst_int(end) - from), keys);
		}
	return true;
}

Expr *
key_within(const Slot *slot, Expr *whole)
{
	Oid			type = exprType((Node *) slot->key);
	Oid			texts[] = {TEXTOID, TEXTOID, TEXTOID};
	Oid			reader;

	if (!slot->is_first || !slot->is_last || slot->is_escaped || type == UUIDOID || exprType((Node *) whole) != TEXTOID)
		return NULL;
	reader = GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid,
							 CStringGetDatum(type == TEXTOID ? "_text_in" : "_integer_in"),
							 PointerGetDatum(buildoidvector(texts, lengthof(texts))),
							 ObjectIdGetDatum(get_namespace_oid("ont", false)));
	return (Expr *) makeFuncExpr(reader, get_func_rettype(reader),
								 list_make3(copyObject(whole), text_constant(slot->before), text_constant(slot->after)),
								 type == TEXTOID ? DEFAULT_COLLATION_OID : InvalidOid, DEFAULT_COLLATION_OID,
								 COERCE_EXPLICIT_CALL);
}
