"""Single files that appear whole or not at all."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from stablepop.errors import StablepopError


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a path beside `target`, and move it into place if the block succeeds."""
    draft = target.with_name(f".{secrets.token_hex(4)}{target.suffix}.draft")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise StablepopError(f"{target}: cannot be written: {error.strerror or error}.") from error
