"""The `hydronet` command."""

import gc
import io
import logging
import os
import sys
from collections.abc import Iterator, Mapping
from importlib import import_module

import click

from hydronet.cli.help import TASKS, Group
from hydronet.cli.messages import (
    BAD_INPUT,
    INTERRUPTED,
    NO_SOLUTION,
    NoteHandler,
    discard_output,
    report_error,
    report_problems,
)
from hydronet.cli.signals import Terminated, raising_on_termination
from hydronet.errors import HydronetError, InputError
from hydronet.version import __version__

_OBJECTS_BETWEEN_COLLECTIONS = 20_000


class _LazyCommands(Mapping[str, click.Command]):
    """The commands that the help lists. Each is imported from the module of its name, when it is first needed."""

    _names = tuple(name for names in TASKS.values() for name in names)

    def __getitem__(self, name: str) -> click.Command:
        if name not in self._names:
            raise KeyError(name)
        command: click.Command = import_module(f"hydronet.cli.{name}").command
        return command

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)


def _show_log(ctx: click.Context) -> None:
    log, handler = logging.getLogger("hydronet"), NoteHandler()
    log.setLevel(logging.INFO)
    log.addHandler(handler)
    ctx.call_on_close(lambda: log.removeHandler(handler))


def _with_home_folder(argument: str) -> str:
    return os.path.expanduser(argument) if argument.startswith(("~/", "~\\")) else argument  # noqa: PTH111


class _Commands(Group):
    def __call__(self, *arguments: object, **options: object) -> object:
        """As a process of its own. These settings would not suit a program that only imports the package."""
        # OpenBLAS starts a thread for each core as numpy is imported. Our dense matrices are too small to use them.
        if "OMP_NUM_THREADS" not in os.environ:
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # Imports make many objects and no garbage, and Python would search them again and again.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        if os.name == "nt":  # where the shell expands nothing
            sys.argv = list(map(_with_home_folder, sys.argv))
        try:
            # click would take an ID such as ~@Pump-1 for a home folder, and * for the files of this folder.
            return super().__call__(*arguments, windows_expand_args=False, **options)
        except OSError as error:  # from whatever writes to standard output directly, or to a temporary file
            discard_output()
            report_error(f"{error.filename or 'The command cannot go on'}: {error.strerror or error}.")
            sys.exit(BAD_INPUT)
        finally:
            gc.freeze()  # nor need it search them as it exits

    def invoke(self, ctx: click.Context) -> object:
        if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows code page lacks most alphabets
            sys.stdout.reconfigure(errors="backslashreplace")
        _show_log(ctx)
        try:
            with raising_on_termination():
                return super().invoke(ctx)
        except InputError as error:
            report_problems(error.problems)
            ctx.exit(BAD_INPUT)
        except HydronetError as error:
            report_error(str(error))
            ctx.exit(NO_SOLUTION)
        except MemoryError:
            report_error("There is not enough memory. Ask for fewer scenarios, times or elements.")
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            report_error("Interrupted.")
            ctx.exit(INTERRUPTED)
        except Terminated as request:
            report_error(f"Stopped by {request.signal_name}.")
            raise


def _show_version(ctx: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if not is_asked or ctx.resilient_parsing:
        return
    from hydronet.kernels.engine import engine_description

    click.echo(f"hydronet, version {__version__}")
    _show_log(ctx)
    try:
        click.echo(f"Engine: {engine_description()}")
    except InputError as error:
        report_problems(error.problems)
        ctx.exit(BAD_INPUT)
    ctx.exit()


@click.group(
    cls=_Commands, name="hydronet", commands=_LazyCommands(), context_settings={"help_option_names": ["-h", "--help"]}
)
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the engine in use, and exit.",
)
def main() -> None:
    """Solve and analyse water distribution networks from EPANET .inp files.

    \b
    Example:
      hydronet solve town.inp

    Exit codes: 0 done, 1 a limit was missed, 2 bad input, 3 no valid solution.
    """
