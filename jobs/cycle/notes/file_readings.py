"""Recording how a portfolio's files were read, and alerting when that changes."""

from jobs.cycle.run import Run
from jobs.cycle.update import PortfolioInputs
from monitor.record import DataIssue, FileReading
from storage.reading.file_readings import last_readings


def note_readings(run: Run, name: str, inputs: PortfolioInputs) -> None:
    read = (inputs.positions, inputs.pnl, inputs.own_var, inputs.fund and inputs.fund.navs)
    readings = [each.reading for each in read if each and each.reading]
    recorded, today = last_readings(run.db, name) if readings else {}, run.moment.today
    for reading in readings:
        if (last := recorded.get(reading.content)) is not None:
            if reading.differs_from(last):
                detail = (
                    f"The reading of the {reading.content} in {reading.file} is now: "
                    f"{reading.terms}. Before: {last.terms}. Check that this is meant."
                )
                run.ledger.add([DataIssue(name, today, "reading_changed", detail, material=True)])
            reading = reading._replace(decimal_mark=reading.decimal_mark or last.decimal_mark)
        if reading != last:
            run.ledger.add([FileReading(name, today, *reading)])
