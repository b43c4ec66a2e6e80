"""The SQLAlchemy recipe migrates both ways with Alembic, and has its query served."""

import sys

import recipes
from pages import psql

ENVIRONMENT = """
    from alembic import context
    from geoalchemy2.alembic_helpers import include_object, render_item
    from sqlalchemy import create_engine
    from models import Base

    with create_engine("postgresql://").begin() as connection:
        context.configure(connection, target_metadata=Base.metadata,
                          include_object=include_object, render_item=render_item)
        context.run_migrations()"""

CREATE_ALL = """
from sqlalchemy import create_engine
from models import Base
Base.metadata.create_all(create_engine("postgresql://"))"""

ASK = """
from sqlalchemy import create_engine, event
from sqlalchemy.orm import Session
from models import matching
engine = create_engine("postgresql://")
sent = []
event.listen(engine, "after_cursor_execute", lambda _, cursor, *rest: sent.append(cursor.query))
with Session(engine) as session:
    found = session.scalars(matching(10.5, 50.5, ["garden", "lift"], 2, 900)).all()
print(*sent[-1].decode().splitlines())
print(*(search.id for search in found))"""


class SqlAlchemyTest(recipes.RecipeTest):
    def python(self, *arguments):
        return self.command(sys.executable, "-B", *arguments)

    def alembic(self, *arguments):
        return self.python("-m", "alembic.config", *arguments)

    def ask(self):
        return self.python("-c", ASK)

    def migrate(self, revision):
        self.alembic("revision", "--autogenerate", "--rev-id", revision)
        self.alembic("upgrade", "head")

    def test_migrations(self):
        self.alembic("init", "migrations")
        self.write("migrations/env.py", ENVIRONMENT)
        self.write("migrations/versions/extensions.py")
        self.write("models.py")
        self.alembic("upgrade", "head")
        self.migrate("searches")
        self.assert_index()
        self.fill()
        self.assert_served(self.ask)

        # Alembic finds the index to be as declared.
        self.migrate("same")
        unchanged, = self.project.glob("migrations/versions/same*.py")
        self.assertNotIn("op.", unchanged.read_text())

        self.write_without("models.py", "max_price")
        self.migrate("no_price")
        self.assert_index(with_price=False)
        self.assert_served(self.ask, with_price=False)

        generated, = self.project.glob("migrations/versions/no_price*.py")
        generated.write_text(generated.read_text().partition("def downgrade")[0]
                             + recipes.FILES["The downgrade of a revision that dropped max_price"])
        self.alembic("downgrade", "searches")
        self.assert_index()
        self.alembic("downgrade", "base")
        self.assert_nothing_left()

    def test_create_all(self):
        self.write("models.py")
        psql(self.database, "CREATE EXTENSION IF NOT EXISTS fast_index CASCADE")
        self.python("-c", CREATE_ALL)
        self.assert_index()
