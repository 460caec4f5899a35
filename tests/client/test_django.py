"""`pgont.client.django`, from generated migrations on an empty database to queries."""

import importlib
import inspect
import io
import sys

import django
import psycopg
import pytest
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import connection, connections, migrations, transaction
from django.db.migrations.writer import MigrationWriter
from django.db.models import Case, CharField, Count, Exists, F, OuterRef, Q, Value, When
from django.test.utils import override_settings

from pgont.client import Ontology, Total
from pgont.client.django import (
    OntAncestors,
    OntDistance,
    OntExtension,
    OntFollow,
    OntIndex,
    OntLabel,
    OntLoad,
    OntPath,
    OntRollup,
    OntSimilarity,
)

APP = "django_app"


def manage(*arguments):
    call_command(*arguments, stdout=(output := io.StringIO()))
    return output.getvalue()


def write_second_migration(folder):
    migration = migrations.Migration("0002_ontologies", APP)
    migration.dependencies = [(APP, "0001_initial")]
    migration.operations = [
        OntExtension(),
        OntLoad("food", "food.ttl"),
        OntFollow("kinds", f"SELECT id, 'is_a', parent_id, name FROM {APP}_kind"),
    ]
    (folder / "0002_ontologies.py").write_text(MigrationWriter(migration).as_string())


@pytest.fixture(scope="module")
def app(cluster, tmp_path_factory):
    """The app's models, in a database that had no extension."""
    folder = tmp_path_factory.mktemp("django")
    sys.path.insert(0, str(folder))
    (folder / "generated").mkdir()
    (folder / "generated/__init__.py").touch()
    with psycopg.connect(cluster.conninfo(), autocommit=True) as admin:
        admin.execute("CREATE DATABASE for_django")
        database = {"ENGINE": "django.db.backends.postgresql", "NAME": "for_django"}
        database |= {"HOST": str(cluster.folder), "PORT": cluster.port, "USER": "postgres"}
        bound = database | {"OPTIONS": {"server_side_binding": True}}
        settings.configure(
            DATABASES={"default": database, "bound": bound},
            INSTALLED_APPS=[f"tests.client.{APP}"],
            MIGRATION_MODULES={APP: "generated"},
        )
        django.setup()
        manage("makemigrations", APP)
        write_second_migration(folder / "generated")
        importlib.invalidate_caches()
        manage("migrate")
        yield importlib.import_module(f"tests.client.{APP}.models")
        connections.close_all()
        admin.execute("DROP DATABASE for_django")
    sys.path.remove(str(folder))


@pytest.fixture
def kinds(app):
    all_ = app.Kind.objects.create(name="All")
    soft = app.Kind.objects.create(name="Soft", parent=all_)
    rows = [(soft, "Brie", ["Rye"], 1), (soft, "Cheese", [], 1), (all_, "Rye", ["Brie"], 2)]
    for id, (kind, code, tags, owner) in enumerate([*rows, (None, "Nail", [], 2)], 1):
        app.Item.objects.create(id=id, kind=kind, code=code, tags=tags, owner=owner)
    yield all_, soft
    app.Item.objects.all().delete()
    app.Kind.objects.all().delete()


@pytest.fixture(params=["default", "bound"])
def items(request, app, kinds):
    return app.Item.objects.using(request.param).order_by("id")


def ids(rows):
    return [row.id for row in rows]


def test_lookups(app, items, kinds):
    all_, soft = kinds
    named_soft = app.Kind.objects.using(items.db).filter(name="Soft")
    for condition, expected in (
        (Q(code__ont_under="Cheese"), [1, 2]),
        (~Q(code__ont_under="Cheese"), [3, 4]),
        (Q(code__ont_under=["Brie", "Rye"]), [1, 3]),
        (Q(code__ont_under=[]), []),
        (Q(code__ont_under=app.AWKWARD), []),
        (Q(code__ont_under=F("code")), [1, 2, 3]),
        (Q(code__ont_under=[Value("Rye"), "Brie"]), [1, 3]),
        (Q(code__ont_above="Brie"), [1, 2]),
        (Q(code__ont_related=("madeOf", "Milk")), [1]),
        (Q(tags__ont_under=("Cheese", "food")), [3]),
        (Q(tags__0__ont_under=("Food", "food")), [1, 3]),
        (Q(kind__ont_under=all_), [1, 2, 3]),
        (Q(kind__ont_under=soft.id), [1, 2]),
        (~Q(kind__ont_under=soft), [3, 4]),
        (Q(kind__ont_under={soft}), [1, 2]),
        (Q(kind__ont_under=soft.id.hex), [1, 2]),
        (Q(kind__ont_under=[str(soft.id).upper()]), [1, 2]),
        (Q(kind__ont_under="Soft"), [1, 2]),
        (Q(kind__ont_under=named_soft), [1, 2]),
        (Q(kind__ont_under=named_soft.none()), []),
        (~Q(code__ont_under=named_soft.filter(id__in=[])), [1, 2, 3, 4]),
        (Q(kind__ont_under=named_soft.values("parent")), [1, 2, 3]),
        (Q(kind__parent__ont_under=(all_, "kinds")), [1, 2]),
    ):
        assert ids(items.filter(condition)) == expected, condition


def test_lookups_in_subqueries_and_cases(app, items, kinds):
    below = items.filter(code__ont_under=OuterRef("code")).exclude(id=OuterRef("id"))
    assert ids(items.filter(Exists(below))) == [2]
    assert ids(items.filter(id__in=items.filter(code__ont_under=F("code")))) == [1, 2, 3]
    dairy = Case(When(code__ont_under="Cheese", then=True), default=False)
    assert list(items.values_list(dairy, flat=True)) == [True, True, False, False]
    assert items.aggregate(n=Count("id", filter=Q(kind__ont_under=kinds[1]))) == {"n": 2}
    without = app.Kind.objects.using(items.db).exclude(item__code__ont_under="Cheese")
    assert [kind.name for kind in without] == ["All"]


def test_a_set(items):
    Ontology(connection, "food").define_set("dairy", "<< Cheese", format="ecl")
    assert ids(items.filter(code__ont_in="dairy")) == [1, 2]


def test_a_lookup_uses_the_index(items, kinds):
    with transaction.atomic(items.db), connections[items.db].cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
        for lookup, value in (("kind", kinds[1]), ("code", ["Brie", "Rye"])):
            shown = items.order_by().filter(**{f"{lookup}__ont_under": value}).explain()
            assert f"item_{lookup}" in shown
            assert "Index Cond" in shown


def test_the_ontology_is_given_or_indexed_or_set(app, kinds):
    with pytest.raises(ImproperlyConfigured, match=r"django_app\.Kind\.id"):
        app.Kind.objects.filter(pk__ont_above=kinds[1])
    with override_settings(ONT_ONTOLOGY="kinds"):
        assert set(app.Kind.objects.filter(pk__ont_above=kinds[1])) == set(kinds)
        assert ids(app.Item.objects.filter(code__ont_under="Rye")) == [3]
    with pytest.raises(ValueError, match="as a list"):
        app.Item.objects.filter(code__ont_under=("a", "b", "c"))
    with pytest.raises(ValueError, match="unsaved"):
        app.Item.objects.filter(id__ont_under=(app.Item(), "food"))


def test_expressions(items, kinds):
    brie = items.annotate(
        label=OntLabel("kind"),
        french=OntLabel(Value("Cheese"), "food", lang="fr"),
        steps=OntDistance("code", "Food"),
        made=OntDistance("code", "Milk", relation="madeOf"),
        up=OntDistance("kind", kinds[0]),
        path=OntPath("code", "Food"),
        above=OntAncestors("code"),
        alike=OntSimilarity("code", "Cheese"),
    ).values_list("label", "french", "steps", "made", "up", "path", "above", "alike")[0]
    line = ["Brie", "Cheese", "Food"]
    assert brie == ("Soft", "Fromage", 2, 1, 1, line, line, pytest.approx(2 / 3))
    assert ids(items.order_by(OntDistance("code", "Food"), "-id")) == [3, 2, 1, 4]
    groups = items.values(label=OntLabel("kind")).annotate(n=Count("id")).order_by("label")
    assert [(row["label"], row["n"]) for row in groups] == [("All", 1), ("Soft", 2), (None, 1)]


def test_roll_ups(items, kinds):
    all_, soft = (str(kind.id) for kind in kinds)
    found = items.aggregate(
        rows=OntRollup("kind"),
        owners=OntRollup("kind", subject="owner"),
        some=OntRollup("kind", filter=Q(owner=2)),
    )
    assert found == {
        "rows": [Total(all_, "All", 1, 3), Total(soft, "Soft", 2, 2)],
        "owners": [Total(all_, "All", 1, 2), Total(soft, "Soft", 1, 1)],
        "some": [Total(all_, "All", 1, 1)],
    }
    assert items[2:].aggregate(rows=OntRollup("kind")) == {"rows": found["some"]}
    assert items.filter(id__in=[]).aggregate(rows=OntRollup("kind")) == {"rows": []}
    by_owner = items.values("owner").annotate(totals=OntRollup("kind")).order_by("owner")
    assert [row["totals"][0].total for row in by_owner] == [2, 1]


def test_an_ontology_on_djangos_connection_shares_its_transaction(kinds):
    food = Ontology(connection, "food")
    with transaction.atomic():
        food.map(f"{APP}_item", "{code}(<item/{id}>), owner(<item/{id}>, {owner})")
        assert list(food.answer("q(x, o) :- Brie(x), owner(x, o)")) == [{"x": "item/1", "o": 1}]
        assert len(list(food.sparql("SELECT ?x { ?x a :Cheese }"))) == 2
        transaction.set_rollback(True)
    connection.close()
    assert food.distance("Brie", "is_a", "Food") == 2
    with connection.cursor() as cursor:
        assert cursor.execute("SELECT count(*) FROM ont.mappings").fetchone() == (0,)


def test_an_index_can_be_added_concurrently(app):
    index = OntIndex(F("code"), ontology="later", name="item_later")
    with connection.schema_editor(atomic=False) as editor:
        editor.add_index(app.Item, index, concurrently=True)
        editor.remove_index(app.Item, index)
    Ontology(connection, "later").drop()


def test_a_followed_and_indexed_table_can_be_migrated(app, kinds):
    old, new = app.Kind._meta.get_field("name"), CharField(max_length=99)
    new.set_attributes_from_name("title")
    code, wider = app.Item._meta.get_field("code"), CharField(max_length=99)
    wider.set_attributes_from_name("code")
    with transaction.atomic():
        with connection.schema_editor() as editor:
            editor.alter_field(app.Kind, old, new)
            editor.alter_field(app.Item, code, wider)
            editor.execute(f"UPDATE {APP}_kind SET title = upper(title)")
        found = app.Item.objects.filter(code__ont_under="Brie").values_list(OntLabel("kind"))
        assert list(found) == [("SOFT",)]
        transaction.set_rollback(True)


def test_migrations_are_settled_and_reversible(app):
    assert "No changes" in manage("makemigrations", "--dry-run", APP)
    assert "WITH (ontology = 'food', fillfactor = '80')" in manage("sqlmigrate", APP, "0001")
    written = "".join(
        inspect.getsource(module)
        for name, module in sys.modules.items()
        if name.startswith("generated.")
    )
    assert "pgont.client.django.OntIndex(" in written
    assert "pgont.client.django._" not in written
    manage("migrate", APP, "zero")
    manage("migrate")
    with connection.cursor() as cursor:
        names = cursor.execute("SELECT ontology FROM ont.ontologies ORDER BY 1").fetchall()
    assert names == [("food",), (app.AWKWARD,), ("kinds",)]
