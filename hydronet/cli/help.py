"""Help that groups the commands by task, and each command's flags by topic."""

import re

import click

CLOSING_NOTES = "hydronet.closing_notes"  # the key in click's context of a function that gives them
TASKS = {
    "Solve and look": ("solve", "report", "validate", "examples"),
    "Check and change a model": ("check", "diff", "edit"),
    "Match it to the field": ("compare", "calibrate"),
    "Study fire, outages and rationing": ("fireflow", "criticality", "schedule"),
    "Study uncertainty and performance": ("batch", "sensitivity", "fuzzy", "performance"),
}
# A flag that is not listed is the command's own, and comes first. Within a topic, the common ones lead.
_TOPICS = {
    "Time": "--eps --duration --at --tank-step --quality",
    "What if": "--set --scenarios --scenario",
    "Output": "--output --format --plot --table --all --nodes --links --units",
    "Demand": "--demand-model --min-pressure --required-pressure",
    "Solver": "--method --tolerance --max-iterations --stop --initial --trace --iterates --jobs --scheduler",
    "Other": "--encoding --no-cache --help",
}
_TOPIC_OF = {flag: topic for topic, flags in _TOPICS.items() for flag in flags.split()}


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Follows the name of a missing flag or file with the command's first example."""
        try:
            return super().parse_args(ctx, args)
        except click.MissingParameter as error:
            if example := re.search(r"^ +(hydronet .*)", self.help or "", re.MULTILINE):
                raise click.MissingParameter(f"For example:\n  {example[1]}", ctx, error.param) from None
            raise

    def invoke(self, ctx: click.Context) -> None:
        """Ends with the notes on the flags, since only then is it known what each flag did."""
        try:
            super().invoke(ctx)
        except click.exceptions.Exit:
            _close(ctx)
            raise
        _close(ctx)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {topic: [] for topic in ("Options", *_TOPICS)}
        flags = {max(each.opts, key=len): each for each in self.get_params(ctx) if isinstance(each, click.Option)}
        for flag in [*(own for own in flags if own not in _TOPIC_OF), *(each for each in _TOPIC_OF if each in flags)]:
            if row := flags[flag].get_help_record(ctx):
                # The bounds of a whole number are plain, and an error gives them.
                usage = row[0].replace("INTEGER RANGE", "N")
                sections[_TOPIC_OF.get(flag, "Options")].append((usage, flags[flag].help or ""))
        _write(formatter, sections)


class Group(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.commands))
        room = formatter.width - width - 6
        rows = {name: (name.ljust(width), command.get_short_help_str(room)) for name, command in self.commands.items()}
        _write(formatter, {task: [rows[name] for name in names if name in rows] for task, names in TASKS.items()})


def _close(ctx: click.Context) -> None:
    if mention_flags := ctx.meta.get(CLOSING_NOTES):
        mention_flags(ctx)


def _write(formatter: click.HelpFormatter, sections: dict[str, list[tuple[str, str]]]) -> None:
    for title, rows in sections.items():
        if rows:
            with formatter.section(title):
                formatter.write_dl(rows)
