"""An `Ontology` on a session or a connection of SQLAlchemy."""

import asyncio

import pytest
import sqlalchemy as sa
from sqlalchemy import orm
from sqlalchemy.ext.asyncio import AsyncSession, create_async_engine

from pgont.client import AsyncOntology, Ontology
from pgont.client.sqlalchemy import answers

EDGES = "SELECT name, parent FROM kind"


class Base(orm.DeclarativeBase):
    pass


class Kind(Base):
    __tablename__ = "kind"
    name = sa.Column(sa.Text, primary_key=True)
    parent = sa.Column(sa.Text)


@pytest.fixture
def url(db):
    db.execute("CREATE TABLE kind (name, parent) AS VALUES ('brie', 'cheese')")
    info = db.info
    return f"postgresql+psycopg://{info.user}@/{info.dbname}?host={info.host}&port={info.port}"


def loaded(db):
    return [name for (name,) in db.execute("SELECT ontology FROM ont.ontologies ORDER BY 1")]


def test_calls_share_the_transactions_of_a_connection_or_a_session(db, url):
    engine = sa.create_engine(url, poolclass=sa.NullPool)
    scoped = orm.scoped_session(orm.sessionmaker(engine))
    for given in (engine.connect(), orm.Session(engine), scoped):
        food = Ontology(given, "food")
        food.load_edges(EDGES)
        given.rollback()
        assert loaded(db) == []
        food.load_edges(EDGES)
        given.commit()
        assert loaded(db) == ["food"]
        assert [pair.term2 for pair in food.expand("brie", "is_a", "cheese")] == ["cheese"]
        food.drop()
        given.commit()
        given.close()


def test_a_session_is_flushed_first(url):
    with orm.Session(sa.create_engine(url, poolclass=sa.NullPool)) as session:
        food = Ontology(session, "food")
        session.execute(sa.select(sa.func.ont_follow("food", EDGES)))
        session.add(Kind(name="cheese", parent="food"))
        assert food.distance("brie", "is_a", "food") == 2


def test_the_same_with_asyncio(db, url):
    async def main():
        engine = create_async_engine(url, poolclass=sa.NullPool)
        async with engine.connect() as connection:
            await AsyncOntology(connection, "one").load_edges(EDGES)
            await connection.commit()
        async with AsyncSession(engine) as session:
            two = AsyncOntology(session, "two")
            session.add(Kind(name="cheese", parent="food"))
            await two.load_edges(EDGES)
            await session.commit()
            return [pair.distance async for pair in two.expand("brie", "is_a", "food")]

    assert asyncio.run(main()) == [2]
    assert loaded(db) == ["one", "two"]


def test_another_driver_is_named(url):
    engine = sa.create_engine(url.replace("psycopg", "psycopg2"), poolclass=sa.NullPool)
    with orm.Session(engine) as session, pytest.raises(TypeError, match="not a psycopg2"):
        Ontology(session, "food").create()


def test_a_limit_on_answers_reaches_their_plan(db, url):
    db.execute("SELECT ont_create('food'), ont_map('food', 'kind', 'under({name}, {parent})')")
    found = answers("q(n) :- under(n, $p)", {"name": sa.Text}, "food", {"p": "cheese"})
    engine = sa.create_engine(url, poolclass=sa.NullPool)

    @sa.event.listens_for(engine, "before_cursor_execute", retval=True)
    def explained(connection, cursor, statement, parameters, context, many):
        return f"EXPLAIN {statement}" if "ont_query" in statement else statement, parameters

    with engine.connect() as connection:
        assert "on kind" in str(connection.execute(sa.select(found).limit(1)).all())
