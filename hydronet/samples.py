"""The sample files that come with hydronet."""

from pathlib import Path


def examples() -> dict[str, Path]:
    """The path of each sample network and input table, by its file name."""
    package = Path(__file__).parent
    # A wheel has them inside the package; a checkout has them beside it.
    folder = next(path for path in (package / "sample_networks", package.parent / "sample_networks") if path.is_dir())
    return {path.name: path for path in sorted(folder.iterdir()) if path.suffix in (".inp", ".csv", ".toml")}
