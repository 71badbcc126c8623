"""Changing a dataset and bringing its hashes up to date, so that they cannot tell."""

import hashlib
import json

import polars as pl


def digest(path):
    return hashlib.sha256(path.read_bytes()).hexdigest()


def redescribe(dataset, change=lambda package: None):
    """Let `change` edit the descriptor, then hash again each file that it lists and that is there."""
    package = json.loads((dataset / "datapackage.json").read_bytes())
    own, names = package["stablepop"], ["datapackage.json"]
    for each in (own["spec"], *own["inputs"], *package["resources"]):
        if (dataset / each["path"]).is_file():
            key, prefix = ("hash", "sha256:") if "hash" in each else ("sha256", "")
            each[key] = prefix + digest(dataset / each["path"])
            names.append(each["path"])
    change(package)
    (dataset / "datapackage.json").write_text(json.dumps(package))
    (dataset / "SHA256SUMS").write_text("".join(f"{digest(dataset / name)}  {name}\n" for name in names))


def resealed(dataset, file, change):
    change(pl.read_parquet(file.read_bytes())).write_parquet(file)
    redescribe(dataset)
