"""The DuckDB store: schema, migrations, and every query on stored data."""
