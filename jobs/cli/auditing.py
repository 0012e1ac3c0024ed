"""Commands with which an auditor questions the record."""

from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from jobs.cli.options import (
    Cluster,
    Config,
    Copy,
    Day,
    Json,
    Names,
    SeriesName,
    day_option,
    folder_of,
)
from jobs.cli.terminal import print_json, say
from jobs.process import tune_for_one_job

if TYPE_CHECKING:
    from jobs.audit.verify import Verdict


class FileFormat(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"


def explain(
    series: SeriesName,
    day: Day,
    model: Annotated[str | None, typer.Option(help="Only this model.")] = None,
    level: Annotated[float | None, typer.Option(help="Only this level, such as 0.99.")] = None,
    as_json: Json = False,
    config: Config = None,
    copy: Copy = None,
) -> None:
    """Show how the forecast for DAY was made, and how it was judged."""
    folder = folder_of(config, copy)
    from jobs.audit.explain import explanations
    from jobs.cli.explanation import print_explanation

    found = explanations(folder, series, day, model, level)
    if as_json:
        print_json(found)
    else:
        for explanation in found:
            print_explanation(explanation)


def verify(
    independent: Annotated[
        bool, typer.Option("--independent", help="Also refilter the GARCH models through arch.")
    ] = False,
    head: Annotated[
        str | None, typer.Option(metavar="HASH", help="A chain head from a mail, to be found.")
    ] = None,
    names: Names = None,
    config: Config = None,
    copy: Copy = None,
    cluster: Cluster = None,
) -> None:
    """Check the hash chain and recompute the record. Exit 1 if anything is amiss."""
    tune_for_one_job()
    folder = folder_of(config, copy)
    from jobs.audit import verify
    from jobs.cluster import helped_by

    anchor = None if head is None else verify.parse_head(head)
    with helped_by(cluster):
        verdicts = verify.verify(folder, anchor, names or (), independent=independent)
    for verdict in verdicts:
        if verdict.findings:
            _print_failure(verdict)
        else:
            _print_success(verdict, anchor, names)
    if any(verdict.findings for verdict in verdicts):
        raise typer.Exit(1)
    if not folder.history.exists() or verdicts[0].chain.head != verdicts[-1].chain.head:
        say("The audit copy is missing or behind. `varmon run` writes a new one.")


def export(
    first: Annotated[date | None, day_option("--from", "The first day; else the earliest.")] = None,
    last: Annotated[date | None, day_option("--to", "The last day; else the latest.")] = None,
    names: Names = None,
    file_format: Annotated[
        FileFormat, typer.Option("--format", case_sensitive=False, help="The tables' format.")
    ] = FileFormat.CSV,
    out: Annotated[
        Path | None,
        typer.Option("--out", "--dir", metavar="DIR", help="By default, varmon-export-FROM-TO."),
    ] = None,
    config: Config = None,
    copy: Copy = None,
) -> None:
    """Write a period's record as CSV or Parquet, with its report and a manifest."""
    folder = folder_of(config, copy)
    from jobs.audit import export

    out, manifest = export.export(folder, first, last, names or (), file_format.value, out)
    period = manifest["period"]
    say(f"Exported {period['from']} to {period['to']}, with {manifest['forecasts']:,} forecasts.")
    say(f"Tables    {out}")
    say(f"Report    {out / 'report' / 'index.html'}")
    say(f"Manifest  {out / export.MANIFEST}")


def _print_failure(verdict: "Verdict") -> None:
    say(f"FAILED: {' and '.join(map(str, verdict.paths))}")
    for finding in verdict.breaches:
        say(f"  {finding}")
    if verdict.errors:
        say(f"Figures that do not recompute, earliest first ({verdict.error_count:,} in all):")
    for finding in verdict.errors:
        say(f"  {finding}")


def _print_success(verdict: "Verdict", anchor: str | None, names: list[str] | None) -> None:
    chain, count = verdict.chain, verdict.checked
    say(f"Verified: {' and '.join(map(str, verdict.paths))}")
    say(f"  Chain        links: {len(chain.heads):,}, rows: {chain.rows:,}; views intact")
    say(
        f"  Recomputed   {count['forecasts']:,} forecasts, {count['outcomes']:,} outcomes, "
        f"{count['amendments']:,} amendments, {count['assessments']:,} assessments and "
        f"{count['changes']:,} zone changes, from {count['prices']:,} prices"
        + (f", for {', '.join(names)} only" if names else "")
    )
    if count["limits"] or count["stress"] or count["stressed_vars"]:
        say(
            f"  Also         {count['limits']:,} uses of a fund's limit, {count['stress']:,} "
            f"stress results and {count['stressed_vars']:,} stressed VaRs"
        )
    if count["external"]:
        say(f"  Your own VaR {count['external']:,} figures taken as given, and scored again")
    if opinion := verdict.second_opinion:
        largest = f"; largest relative difference {opinion.largest:.1e}" * bool(opinion.covered)
        say(f"  Independent  arch refiltered {opinion.covered:,} of those forecasts{largest}")
    if anchor is not None:
        say(f"  Anchor       the given head is that of run {chain.heads[anchor]}")
    say(f"  Head         {chain.head}")
