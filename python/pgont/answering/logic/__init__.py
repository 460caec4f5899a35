"""The one model of queries and rules, once their names are resolved."""
