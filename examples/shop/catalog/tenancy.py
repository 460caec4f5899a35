"""Reading as one tenant's visitor, so that no query has to remember a filter."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

from .models import Tenant


@contextmanager
def visiting(tenant: Tenant) -> Iterator[None]:
    """The role and the tenant end with the transaction, so a pooler hands neither on."""
    with transaction.atomic(durable=True):
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT set_config('role', 'shop_visitor', true),"
                " set_config('shop.tenant', %s, true)",
                [str(tenant.pk)],
            )
        yield
