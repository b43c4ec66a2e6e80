"""The Rails recipe migrates both ways, loads from its dumped schema, and has its query served."""

import recipes
from pages import empty_database

APPLICATION = """
    require "rails"
    require "active_record/railtie"

    class Alerts < Rails::Application
      config.root = File.dirname(__dir__)
      config.eager_load = false
      config.autoloader = :zeitwerk
      config.active_record.schema_format = :sql
    end"""

RAKEFILE = """
    require_relative "config/application"
    Rails.application.load_tasks

    task ask: :environment do
      found = Search.matching(10.5, 50.5, %w[garden lift], 2, 900)
      puts found.to_sql, found.ids.join(" ")
    end"""


class RailsTest(recipes.RecipeTest):
    def rake(self, *tasks):
        return self.command("rake", *tasks, RAILS_ENV="test",
                            DATABASE_URL=f"postgresql:///{self.database}")

    def ask(self):
        return self.rake("ask")

    def setUp(self):
        super().setUp()
        self.write("config/application.rb", APPLICATION)
        self.write("config/environment.rb", "Rails.application.initialize!")
        self.write("config/database.yml", "test: {adapter: postgresql}")
        self.write("Rakefile", RAKEFILE)
        self.write("db/migrate/1_create_searches.rb")
        self.write("app/models/search.rb")
        self.rake("db:migrate")
        self.assert_index()

    def test_the_dumped_schema_and_a_rollback(self):
        migrated = self.database
        with empty_database("loaded") as self.database:
            self.rake("db:schema:load")
            self.assert_index()
            self.fill()
            self.assert_served(self.ask)
        self.database = migrated
        self.rake("db:rollback")
        self.assert_nothing_left()

    def test_a_dropped_column(self):
        self.fill()
        self.write("db/migrate/2_remove_max_price.rb")
        self.write_without("app/models/search.rb", "max_price")
        self.rake("db:migrate")
        self.assert_index(with_price=False)
        self.assert_served(self.ask, with_price=False)
