from pathlib import Path

import click

from hydronet.cli.help import Command
from hydronet.errors import InputError, Problem
from hydronet.output.wrapping import wrapped
from hydronet.samples import examples

_NAME_WIDTH, _ABOUT_WIDTH = 28, 52


@click.command("examples", short_help="List the sample files, or copy them to a folder.", cls=Command)
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option(
    "--copy", "folder", type=click.Path(file_okay=False, path_type=Path), metavar="FOLDER", help="Copy them here."
)
def command(names: tuple[str, ...], folder: Path | None) -> None:
    """List the sample files. With names, print their paths; with --copy, copy them (or all) to a folder.

    \b
    Examples:
      hydronet examples
      hydronet examples --copy .
    """
    samples = examples()
    names = tuple(name if name in samples else f"{name}.inp" for name in names)
    if unknown := [name for name in names if name not in samples]:
        raise InputError(
            Problem(f"There is no sample {name!r}.", "`hydronet examples` lists them.") for name in unknown
        )
    if folder is not None:
        _copy([samples[name] for name in names or samples], folder)
    elif names:
        click.echo("\n".join(str(samples[name]) for name in names))
    else:
        for name, path in samples.items():
            lines = path.read_text("utf-8").splitlines()
            about = wrapped(lines[path.suffix == ".inp"].strip("# "), _ABOUT_WIDTH)
            click.echo(name.ljust(_NAME_WIDTH) + f"\n{'':{_NAME_WIDTH}}".join(about))
        click.echo("\nCopy them here with: hydronet examples --copy .")


def _copy(paths: list[Path], folder: Path) -> None:
    try:
        changed = [
            folder / path.name
            for path in paths
            if (folder / path.name).exists() and (folder / path.name).read_bytes() != path.read_bytes()
        ]
        if changed:
            raise InputError(
                Problem(
                    "A different file of this name is there already.", "Move it, or choose another folder.", str(path)
                )
                for path in changed
            )
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            if not (folder / path.name).exists():
                (folder / path.name).write_bytes(path.read_bytes())
    except OSError as error:
        raise InputError(
            Problem(f"The samples cannot be copied: {error.strerror}.", "Choose another folder.", str(folder))
        ) from error
    click.echo(f"Copied {len(paths)} to {folder}.")
