"""A running test is drawn as any decision is."""

from testplan.reports.charts import decisions  # noqa: F401  (registers the chart)
