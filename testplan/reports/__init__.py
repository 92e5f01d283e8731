"""Results as sentences, tables, charts and HTML."""
