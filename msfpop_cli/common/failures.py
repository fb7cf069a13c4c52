"""One line that says what went wrong, for the command and for a batch's summary."""

import errno

from msfpop_cli.errors import MsfpopError

_REMEDIES = {
    errno.ENOSPC: "free some space or write elsewhere",
    errno.EDQUOT: "free some space or write elsewhere",
}


def describe_failure(error: BaseException) -> str:
    if isinstance(error, MsfpopError):
        return str(error)
    if isinstance(error, MemoryError):
        return (
            "out of memory: use fewer --threads, or shorten the profiles with --bin-size, --region or --group"
        )
    if isinstance(error, OSError):
        remedy = _REMEDIES.get(error.errno or 0)
        parts = [error.filename, error.strerror or str(error), remedy]
        return ": ".join(str(part) for part in parts if part)
    return f"unexpected {type(error).__name__}: {error} (set MSFPOP_DEBUG=1 to see where)"
