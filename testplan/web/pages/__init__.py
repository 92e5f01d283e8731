"""The pages. They are rendered here, and need no network."""

from testplan.web.pages import analyses, browse, frame, reading, reference, running

ROUTERS = [module.router for module in (frame, browse, reading, analyses, running, reference)]
