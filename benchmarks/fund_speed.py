"""What a relative limit and ten scenarios add to an ordinary day of a 100-holding portfolio.

The two installations take turns. Each day is a process of its own, timed by the wall clock.
"""

import tempfile
from pathlib import Path

from benchmarks.scale import ORDINARY_DAYS, Installation, median

HOLDINGS = 100


def installation(folder: Path, *, is_fund: bool) -> Installation:
    site = Installation(folder, HOLDINGS)
    names, days = [f"S{number:04}" for number in range(HOLDINGS)], site.days
    settings = "".join(f'[[series]]\nfile = "prices/{name}.csv"\nmodels = []\n' for name in names)
    held = ", ".join(f"{name} = {100 if number % 5 else -100}" for number, name in enumerate(names))
    settings += f'[[portfolio]]\nname = "Fund"\nmodels = ["range"]\nholdings = {{ {held} }}\n'
    if is_fund:
        settings += 'rule = "ucits"\nnav = 1e6\nreference = "S0001"\nlimit = 1e6\nwarn_at = 0.8\n'
        for number in range(5):
            first, last = days[400 * number], days[400 * number + 20]
            settings += f'[[scenario]]\nname = "Replay {number}"\nfrom = {first}\nto = {last}\n'
            shocks = f"{{ {names[number]} = -0.3, {names[-1 - number]} = 0.1 }}"
            settings += f'[[scenario]]\nname = "Shock {number}"\nshocks = {shocks}\n'
    (folder / "varmon.toml").write_text(settings)
    return site


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        sites = [installation(Path(scratch, str(each)), is_fund=each) for each in (False, True)]
        backfills = [site.backfill() for site in sites]
        days = [[site.ordinary_day(number) for site in sites] for number in range(ORDINARY_DAYS)]
    plain, fund = (median(list(costs)) for costs in zip(*days, strict=True))
    for label, backfill, day in zip(
        ("plain", "with limits"), backfills, (plain, fund), strict=True
    ):
        print(f"{label:12} backfill {backfill}\n{label:12} a day    {day}")
    print(f"limits and ten scenarios add {fund.seconds / plain.seconds - 1:.0%} to a day")


if __name__ == "__main__":
    main()
