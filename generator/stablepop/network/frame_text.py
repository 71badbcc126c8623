"""A data frame as the text that a dataset keeps of it."""

from typing import Any


def frame_text(frame: Any) -> bytes:
    """A Polars or pandas frame as CSV. A pandas index counts unless it only numbers the rows."""
    if hasattr(frame, "write_csv"):
        return bytes(frame.write_csv().encode())
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(allow_duplicates=True)
    headings = [" ".join(map(str, each)) if isinstance(each, tuple) else str(each) for each in frame.columns]
    return bytes(frame.to_csv(index=False, header=headings, lineterminator="\n").encode())
