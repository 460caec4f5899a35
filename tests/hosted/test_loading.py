"""Loading from the client: in transactions, beside readers, and under odd settings."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from pgont.client import AsyncOntology, Ontology, errors
from pgont.client._hosted import closures
from tests.client.pooler import pooled
from tests.hosted.conftest import below, connect, conninfo_of, database, install, med, messages, one

INFARCT = "SubClassOf(:Infarct :HeartDisease)"
SETTINGS = "SELECT array_agg(setting ORDER BY name) FROM pg_settings WHERE name !~ '[.]'"


def wait_until_blocked(db, connection):
    while not one(db, "SELECT pg_blocking_pids(%s)", [connection.info.backend_pid]):
        time.sleep(0.01)


def test_readers_go_on_and_see_one_version(hosted):
    Ontology(hosted, "med").load_text(med())
    hosted.execute("SET lock_timeout = '1s'")
    hosted.execute(
        "PREPARE heart AS SELECT 'Infarct' = ANY (ont_names('is_a', 'HeartDisease', 'med'))"
    )
    with connect(hosted, autocommit=False) as loader, connect(hosted, autocommit=False) as slow:
        slow.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        assert below(slow) == ["Angina"]
        loader.execute("SET lock_timeout = '1s'")
        Ontology(loader, "med").load_text(med(INFARCT))
        assert below(loader) == ["Angina", "Infarct"]
        assert below(hosted) == ["Angina"]
        assert not one(hosted, "EXECUTE heart")
        loader.commit()
        assert one(hosted, "EXECUTE heart")
        assert below(slow) == ["Angina"]


def test_two_loads_take_turns(hosted):
    with (
        connect(hosted, autocommit=False) as first,
        connect(hosted) as second,
        ThreadPoolExecutor() as pool,
    ):
        Ontology(first, "med").load_text(med())
        waiting = pool.submit(Ontology(second, "med").load_text, med(INFARCT))
        wait_until_blocked(hosted, second)
        first.commit()
        assert waiting.result().terms == 7
    assert below(hosted) == ["Angina", "Infarct"]
    assert one(hosted, "SELECT count(*) FROM ont._closure") == 1


@pytest.mark.parametrize(
    ("text", "relation", "error"),
    [
        ("Ontology(SubClassOf(", "is_a", errors.DocumentError),
        (med(INFARCT), "afects", errors.UndefinedError),
        (med(INFARCT), "NOT affects", errors.UnsupportedError),
        (med(*(f"SubClassOf(:C{n} :C{n + 1})" for n in range(25))), "is_a", errors.LimitError),
        (med(*(f"SubClassOf(:C{n} :C{n + 1})" for n in range(99))), "is_a", errors.LimitError),
    ],
    ids=["syntax", "unknown", "expression", "large", "far too large"],
)
def test_a_failed_load_changes_nothing(module_hosted, monkeypatch, text, relation, error):
    monkeypatch.setattr(closures, "MAX_PAIRS", 300)
    ontology = Ontology(module_hosted, "med")
    ontology.load_text(med())
    with pytest.raises(error):
        ontology.load_text(text, relations=[relation])
    assert below(module_hosted) == ["Angina"]


def test_a_load_joins_the_transaction_and_leaves_its_settings(hosted):
    with connect(hosted, autocommit=False) as db:
        db.execute("""
            CREATE FUNCTION public.hashtext(text) RETURNS int RETURN 1 / 0 * length($1);
            CREATE FUNCTION public.now() RETURNS timestamptz RETURN NULL::timestamptz;
            SET search_path = public, pg_catalog; SET standard_conforming_strings = off;
            SET client_encoding = LATIN1; SET DateStyle = German;
            SET idle_in_transaction_session_timeout = '1min'""")
        db.commit()
        before, ontology = one(db, SETTINGS), Ontology(db, "med")
        ontology.load_text(med(r'AnnotationAssertion(rdfs:label :Lung "a\\b Ω")'))
        assert one(db, SETTINGS) == before
        assert ontology.term("ANGÍNA") == "Angina"
        assert ontology.related("http://example.org/med|Angina", "subClassOf", "HeartDisease")
        assert one(db, "SELECT length(ont_label('Lung', 'med'))") == 5
        db.rollback()
    assert one(hosted, "SELECT count(*) FROM ont.ontologies") == 0


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_another_encoding(service, encoding):
    with database(service, f"OWNER app TEMPLATE template0 ENCODING {encoding}") as db:
        install(db)
        ontology = Ontology(db, "med")
        ontology.load_text(med("SubClassOf(:Ménière owl:Nothing)"))
        assert (ontology.label("Angina"), ontology.term("angína")) == ("Angína", "Angina")
        if encoding == "LATIN1":
            with pytest.raises(psycopg.errors.UntranslatableCharacter):
                ontology.load_text(med('AnnotationAssertion(rdfs:label :Lung "Ω")'))


def test_a_name_that_is_too_long_for_an_index(hosted):
    name = "".join(f"{n * n:x}" for n in range(3000))
    Ontology(hosted, "med").load_text(med(f'AnnotationAssertion(rdfs:label :Lung "{name}")'))
    assert Ontology(hosted, "med").term(name) == "Lung"


def test_a_publication_of_all_tables(hosted):
    with connect(hosted, "postgres") as admin:
        admin.execute("CREATE PUBLICATION everything FOR ALL TABLES")
    for text in (med(), med(INFARCT)):
        Ontology(hosted, "med").load_text(text, relations=["affects"])
    assert below(hosted) == ["Angina", "Infarct"]


def test_a_reload_says_which_relations_it_leaves_out(hosted):
    ontology, heard = Ontology(hosted, "med"), messages(hosted)
    ontology.load_text(med(), relations=["affects"])
    ontology.load_text(med())
    assert heard[-1][1] == 'this load of "med" leaves out what the last one had: "affects"'
    with pytest.raises(TypeError):
        ontology.load_text(med(), relations="affects")


def test_an_unchanged_reload_keeps_the_edition_unless_it_asks_for_other_relations(hosted):
    editions = []
    for relations in ((), (), ["site"], ["site"], ()):
        Ontology(hosted, "o").load_text(
            "Prefix(:=<urn:o#>) Ontology(SubClassOf(:A ObjectSomeValuesFrom(:site :B)))",
            relations=relations,
        )
        editions.append(one(hosted, "SELECT edition FROM ont._ontology"))
        assert not relations or one(hosted, "SELECT ont_related('A', 'site', 'B', 'o')")
    assert [editions.index(each) for each in editions] == [0, 0, 2, 2, 4]


def test_an_importer_follows_with_its_own_relations(hosted):
    imported, importer = Ontology(hosted, "med"), Ontology(hosted, "ward")
    imported.load_text(med())
    text = "Prefix(:=<http://example.org/med#>) Ontology(Import(<http://example.org/med>)"
    importer.load_text(f"{text} SubClassOf(:Attack :Infarct))", relations=["affects"])
    assert not importer.related("Attack", "affects", "Heart")
    imported.load_text(med(INFARCT))
    assert importer.path("Attack", "affects", "Heart") == [
        "Attack",
        "Infarct",
        "HeartDisease",
        "Heart",
    ]
    with pytest.raises(errors.DependencyError):
        imported.drop()
    imported.drop(cascade=True)
    assert one(hosted, "SELECT count(*) FROM ont.ontologies") == 0


def test_edges_from_a_table_on_the_user_s_path(hosted):
    hosted.execute("CREATE TABLE category (id, parent) AS VALUES (1, NULL), (2, 1), (3, 2)")
    assert Ontology(hosted, "shop").load_edges("SELECT id, parent FROM category;").terms == 3
    assert one(hosted, "SELECT ont_codes('is_a', 2, 'shop')") == [2, 3]


def test_through_a_pooler(hosted, readable_path):
    with pooled(conninfo_of(hosted), readable_path) as pooler:
        with psycopg.connect(pooler.conninfo, autocommit=True) as db:
            Ontology(db, "med").load_text(med())
            assert not Ontology(db, "med").related("Angina", "is_a", "Misspelt")
        assert pooler.leftovers() == []
    assert below(hosted) == ["Angina"]


def test_an_asynchronous_load_and_its_cancel(hosted):
    async def run():
        async with await psycopg.AsyncConnection.connect(
            conninfo_of(hosted), autocommit=True
        ) as db:
            ontology = AsyncOntology(db, "med")
            assert (await ontology.load(med().encode(), relations=["affects"])).terms == 6
            assert await ontology.related("Angina", "affects", "Heart")
            with connect(hosted, autocommit=False) as blocker:
                blocker.execute("LOCK ont._pair IN SHARE MODE")
                loading = asyncio.create_task(ontology.load_text(med(INFARCT)))
                await asyncio.to_thread(wait_until_blocked, hosted, db)
                loading.cancel()
                with pytest.raises(asyncio.CancelledError):
                    await loading
            assert db.info.transaction_status == psycopg.pq.TransactionStatus.IDLE
            assert await ontology.term("Infarct") is None
            await ontology.drop()

    asyncio.run(run())
    assert one(hosted, "SELECT count(*) FROM ont.ontologies") == 0
