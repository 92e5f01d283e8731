"""Faults that the user can mend. Each message names the cause and the remedy."""


class TestplanError(Exception):
    """Base of every deliberate refusal: exit 2 on the command line, 4xx in the service."""

    __test__ = False  # keeps pytest from collecting it in users' test modules


class InputError(TestplanError, ValueError):
    """An argument, a log or a model file is wrong."""


class NotFoundError(InputError):
    """No dataset, plan, component or file has that name."""


class LimitError(InputError):
    """The request is past a stated limit of size or nesting."""


class NoAnswerError(TestplanError):
    """The input is valid, but admits no answer to the question asked."""


class ConflictError(TestplanError):
    """The request would overwrite or orphan something that is stored."""


class StoreError(TestplanError):
    """The store cannot be used: it is damaged, not ours, from a newer release or not writable."""


class StoreBusyError(StoreError):
    """Another process held the store for longer than we wait."""
