"""Commands with which a person adds to the record."""

import getpass
import sys
from contextlib import suppress
from datetime import date
from typing import Annotated

import typer

from jobs.cli.operating import finish
from jobs.cli.options import Config, Day, SeriesName, day_option, parse_day
from jobs.cli.terminal import complain, say
from jobs.settings.load import load_settings
from monitor.errors import InputError, VarmonError, suggest
from monitor.record import Correction

Author = Annotated[str | None, typer.Option(help="Your name; your login name by default.")]


def annotate(
    what: Annotated[
        list[str],
        typer.Argument(metavar="SERIES... DAY", help="The day may be a span, as FIRST..LAST."),
    ],
    cause: Annotated[str, typer.Option(help="A short category, such as market, model or data.")],
    note: Annotated[str, typer.Option(help="What happened.")] = "",
    until: Annotated[date | None, day_option("--to", "Every hit from DAY up to DATE.")] = None,
    author: Author = None,
    config: Config = None,
) -> None:
    """Explain a hit, or all those of some series in a span of days."""
    *names, days = what
    if not names:
        raise InputError("Give a series and then a day, like: annotate SPX 2024-01-31.")
    first, _, last = days.partition("..")
    span = parse_day(first), until or parse_day(last or first)
    said = _filled("--cause", cause), _text(note), _author(author)
    settings = load_settings(config)
    from jobs.audit import amend

    known = amend.causes(settings)
    if said[0].casefold() not in map(str.casefold, known):
        complain(
            f"'{said[0]}' is a new cause.{suggest(said[0], known)} So far: {', '.join(known)}."
        )
        if sys.stdin.isatty() and not typer.confirm("Use it all the same?"):
            raise VarmonError("Nothing was recorded.")
    made, result = amend.annotate(settings, names, span, *said)
    for each in made:
        say(f"Recorded the explanation of the hit on {each.day}, for {each.series}.")
    finish(settings, result)


def correct(
    series: SeriesName,
    day: Day,
    reason: Annotated[str, typer.Option(help="Why the price is wrong.")] = "",
    close: Annotated[
        float | None, typer.Option("--close", "--price", help="The right close, as quoted.")
    ] = None,
    exclude: Annotated[bool, typer.Option("--exclude", help="Treat the price as missing.")] = False,
    ratio: Annotated[
        float | None, typer.Option(help="From DAY on, prices stand at this times the old basis.")
    ] = None,
    split: Annotated[
        float | None, typer.Option(help="One share became this many on DAY; held units follow.")
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only show what would change.")
    ] = False,
    author: Author = None,
    config: Config = None,
) -> None:
    """Mend a bad price or a false step. Issued forecasts stand; outcomes are judged again."""
    if exclude + sum(number is not None for number in (close, ratio, split)) != 1:
        raise InputError("Give one of --close with the right price, --exclude, --ratio or --split.")
    reason = reason if dry_run else _filled("--reason", reason)
    asked = Correction(series, day, None, close, reason, _author(author), ratio, split)
    settings = load_settings(config)
    from jobs.audit import amend, effects

    if is_shown := dry_run or sys.stdin.isatty():
        effect = amend.preview(settings, asked)
        say("\n".join(effects.described(effect)))
        if dry_run:
            say("This was a dry run: nothing was recorded.")
            return
        if effect.is_implausible and not typer.confirm("Record it all the same?"):
            raise VarmonError("Nothing was recorded.")
    effect, result = amend.correct(settings, asked)
    if not is_shown:
        say("\n".join(effects.described(effect)))
    say(f"Recorded the correction of {series} on {day}.")
    finish(settings, result)


def _author(given: str | None) -> str:
    if given is None:
        with suppress(KeyError, OSError):
            given = getpass.getuser()
    return _filled("--author", given or "")


def _filled(flag: str, text: str) -> str:
    if not text.strip():
        raise InputError(f"{flag} must not be empty.")
    return _text(text)


def _text(argument: str) -> str:
    """Bytes that were not valid in the terminal's encoding cannot be stored as they are."""
    return argument.strip().encode(errors="replace").decode()
