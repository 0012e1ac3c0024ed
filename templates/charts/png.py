"""The mail's chart. Mail clients drop SVG, so this one is a picture."""

from io import BytesIO

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from monitor.arrays import Floats
from templates.charts.axes import day_axis, outcome_axis
from templates.charts.palette import COLOURS
from templates.wording.scored import Scored

# In pixels. The type is large enough to survive a phone's width.
_WIDTH, _HEIGHT, _TYPE = 1160, 460, 28
_LEFT, _RIGHT, _TOP, _BOTTOM = 122, 1146, 6, 402
_FINER = 2  # the marks are drawn larger and then reduced, which smooths them
_DOT = 7


def returns_png(record: Scored) -> bytes:
    record = record.as_read
    scale, dates, days = outcome_axis(record), day_axis(record.days), np.arange(len(record.days))

    def across(day: Floats | float) -> Floats:
        return _FINER * (_LEFT + 2 * _DOT + (_RIGHT - _LEFT - 3 * _DOT) * dates.share(day))

    def down(value: Floats | float) -> Floats:
        return _FINER * (_BOTTOM - (_BOTTOM - _TOP) * scale.share(value))

    image = Image.new("RGB", (_FINER * _WIDTH, _FINER * _HEIGHT), "white")
    pen, left, right = ImageDraw.Draw(image), _FINER * _LEFT, _FINER * _RIGHT
    if record.start:
        edge = float(across(record.start - 0.5))
        pen.rectangle((left, _FINER * _TOP, edge, _FINER * _BOTTOM), COLOURS["wash"])
    for value, _ in scale.ticks:
        pen.line((left, float(down(value)), right, float(down(value))), COLOURS["rule"], 3)
    x, y, zero = (
        across(days.astype(float)).tolist(),
        down(np.nan_to_num(record.outcome)).tolist(),
        float(down(0)),
    )
    bar_width = int(np.clip(1280 / max(len(x), 1), 1, 22))
    for each, tip in zip(x, y, strict=True):
        pen.line((each, zero, each, tip), COLOURS["returns"], bar_width)
    known = np.flatnonzero(np.isfinite(record.var))
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        points = [
            (x[day], level) for day, level in zip(run, down(-record.var[run]).tolist(), strict=True)
        ]
        if len(points) == 1:
            points = [(points[0][0] + side, points[0][1]) for side in (-_DOT, _DOT)]
        pen.line(points, COLOURS["var"], 6, joint="curve")
    for day in np.flatnonzero(record.hit).tolist():
        fill = COLOURS["hit"] if day >= record.start else "white"
        pen.circle((x[day], y[day]), _FINER * _DOT, fill, COLOURS["hit"], 5)

    image = image.reduce(_FINER)
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(_TYPE)
    for value, text in scale.ticks:
        height = float(np.clip(down(value) / _FINER, _TYPE / 2, _HEIGHT))
        # The font has no minus sign of its own.
        pen.text((_LEFT - 10, height), text.replace("−", "-"), COLOURS["muted"], font, "rm")
    for at, text in dates.ticks:
        place = float(across(at)) / _FINER
        pen.line((place, _BOTTOM, place, _BOTTOM + 10), COLOURS["returns"], 2)
        pen.text((place, _BOTTOM + 18), text, COLOURS["muted"], font, "mt")
    file = BytesIO()
    image.quantize(64, Image.Quantize.FASTOCTREE).save(file, "png")
    return file.getvalue()
