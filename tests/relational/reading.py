"""SQL text to the tree, for as much of SQL as the fixtures of passes use.

Duplicates do not matter to a plain SELECT or UNION ALL. `SELECT ALL` keeps them, and so does a
UNION ALL that starts with one.
"""

from pglast import ast, enums, parse_sql

from pgont.relational import functions as f
from pgont.relational.expressions import Column, boolean, integer, text
from pgont.relational.relations import (
    WORKING,
    Duplicates,
    Recursion,
    Select,
    Union,
    columns,
    new_alias,
    outputs_of,
    subquery,
)

_FUNCTIONS = {
    "link": f.LINK,
    "max": f.MAX,
    "random": f.RANDOM,
    "unnest": f.unnest("int4"),
}
_CONNECTIVES = {"AND_EXPR": f.AND, "OR_EXPR": f.OR, "NOT_EXPR": f.NOT}


def tree_of(sql, tables):
    """`tables` has a Table and the types of its columns for each name."""
    (statement,) = parse_sql(sql)
    return _Reader(sql, tables).query(statement.stmt, {})


class _Reader:
    """A scope has the columns of each alias, by their names."""

    def __init__(self, sql, tables):
        self._sql, self._tables = sql, tables

    def query(self, node, scope):
        if node.withClause:
            return self._recursion(node.withClause.ctes[0].ctequery, scope)
        if node.op == enums.SetOperation.SETOP_NONE:
            return self._select(node, scope)
        parts = tuple(self.query(part, scope) for part in _operands(node))
        keeps = parts[0].duplicates is Duplicates.KEEP
        kind = Duplicates.KEEP if keeps else Duplicates.ANY
        return Union(parts, kind if node.all else Duplicates.DROP)

    def _recursion(self, both, scope):
        seed = self._select(both.larg, scope)
        types = {column.name: column.type for column in columns(0, seed.outputs)}
        self._tables = self._tables | {WORKING.sql: (WORKING, types)}
        return Recursion(seed, self._select(both.rarg, scope))

    def _select(self, node, around):
        scope, sources, outer = dict(around), {}, {}
        for item in node.fromClause or ():
            self._add_source(item, scope, sources, outer)

        def listed(nodes):
            return tuple(self.expression(each, scope) for each in nodes)

        where = node.whereClause
        is_and = isinstance(where, ast.BoolExpr) and where.boolop.name == "AND_EXPR"
        return Select(
            listed(target.val for target in node.targetList or ()),
            sources,
            listed(where.args if is_and else [where] * bool(where)),
            self._duplicates(node),
            outer,
            groups=node.groupClause and listed(node.groupClause),
            order=listed(key.node for key in node.sortClause or ()),
            limit=node.limitCount and node.limitCount.val.ival,
        )

    def _duplicates(self, node):
        if node.distinctClause:
            return Duplicates.DROP
        before = self._sql[: node.targetList[0].location] if node.targetList else ""
        return Duplicates.KEEP if before.endswith("SELECT ALL ") else Duplicates.ANY

    def _add_source(self, item, scope, sources, outer):
        if isinstance(item, ast.JoinExpr):
            assert item.jointype == enums.JoinType.JOIN_LEFT
            self._add_source(item.larg, scope, sources, outer)
            alias = self._add_source(item.rarg, scope, sources, outer)
            outer[alias] = self.expression(item.quals, scope)
            return alias
        alias = new_alias()
        if isinstance(item, ast.RangeVar):
            sources[alias], types = self._tables[item.relname]
            own = [Column(alias, name, type) for name, type in types.items()]
            names = list(types)
        else:
            sources[alias] = self.query(item.subquery, {})
            own = columns(alias, outputs_of(sources[alias]))
            names = [name.sval for name in item.alias.colnames]
        scope[item.alias.aliasname] = dict(zip(names, own, strict=True))
        return alias

    def expression(self, node, scope):
        def each(*nodes):
            return [self.expression(operand, scope) for operand in nodes]

        match node:
            case ast.ColumnRef(fields=(alias, name)):
                return scope[alias.sval][name.sval]
            case ast.A_Const(val=ast.Integer(ival=value)):
                return integer(value)
            case ast.A_Const(val=ast.String(sval=value)):
                return text(value)
            case ast.A_Const(val=ast.Boolean(boolval=value)):
                return boolean(value)
            case ast.TypeCast():
                return f.cast_to(node.typeName.names[-1].sval)(*each(node.arg))
            case ast.A_Expr(kind=enums.A_Expr_Kind.AEXPR_IN):
                return f.IN(*each(node.lexpr, *node.rexpr))
            case ast.A_Expr(name=(symbol,)):
                return (f.COMPARISONS | {"+": f.PLUS})[symbol.sval](*each(node.lexpr, node.rexpr))
            case ast.BoolExpr():
                return _CONNECTIVES[node.boolop.name](*each(*node.args))
            case ast.NullTest():
                return getattr(f, node.nulltesttype.name)(*each(node.arg))
            case ast.A_ArrayExpr():
                return f.array_of("int4")(*each(*node.elements))
            case ast.CoalesceExpr():
                return f.COALESCE(*each(*node.args))
            case ast.FuncCall(funcname=(name,)):
                return _FUNCTIONS[name.sval](*each(*node.args or ()))
            case ast.SubLink(subLinkType=enums.SubLinkType.EXISTS_SUBLINK):
                return f.EXISTS(subquery(self.query(node.subselect, scope)))
        raise NotImplementedError(node)


def _operands(union):
    """The parser nests unions to the left."""
    is_alike = (union.larg.op, union.larg.all) == (union.op, union.all)
    return [*(_operands(union.larg) if is_alike else [union.larg]), union.rarg]
