"""A line chart with logarithmic axes, as SVG."""

import math
from xml.sax.saxutils import escape

COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"]
WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 680, 400, 70, 570, 40, 345


def _axis(values, start, end):
    """The position of a value, and the powers of ten to mark."""
    low = math.floor(math.log10(min(values)))
    high = max(math.log10(max(values)) + 0.1, low + 1)
    ticks = [10**power for power in range(low, math.floor(high) + 1)]
    return lambda value: start + (math.log10(value) - low) / (high - low) * (end - start), ticks


def _text(x, y, words, style='text-anchor="middle"'):
    return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(words)}</text>'


def log_log(series, title, x_name, y_name):
    """`series` maps each name to its (x, y) points, in order of x."""
    xs, ys = zip(*(point for points in series.values() for point in points))
    (across, x_ticks), (up, y_ticks) = _axis(xs, LEFT, RIGHT), _axis(ys, BOTTOM, TOP)
    size = f'width="{WIDTH}" height="{HEIGHT}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        _text(LEFT, 22, title, 'font-weight="bold"'),
        _text((LEFT + RIGHT) / 2, HEIGHT - 12, x_name),
        _text(-(TOP + BOTTOM) / 2, 18, y_name, 'text-anchor="middle" transform="rotate(-90)"'),
    ]
    for tick in x_ticks:
        parts.append(f'<path d="M{across(tick):.1f} {TOP}V{BOTTOM}" stroke="#ddd"/>')
        parts.append(_text(across(tick), BOTTOM + 18, f"{tick:,}"))
    for tick in y_ticks:
        parts.append(f'<path d="M{LEFT} {up(tick):.1f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(_text(LEFT - 6, up(tick) + 4, f"{tick:g}", 'text-anchor="end"'))
    label_y = -math.inf
    highest_first = sorted(zip(series.items(), COLORS), key=lambda item: -item[0][1][-1][1])
    for (name, points), color in highest_first:
        spots = [(across(x), up(y)) for x, y in points]
        line = " ".join(f"{x:.1f},{y:.1f}" for x, y in spots)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{color}" stroke-width="2"/>')
        parts += [f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3" fill="{color}"/>' for x, y in spots]
        label_y = max(spots[-1][1] + 4, label_y + 15)
        parts.append(_text(spots[-1][0] + 8, label_y, name, f'fill="{color}" font-weight="bold"'))
    return "\n".join([*parts, "</svg>\n"])
