"""Markdown for the results."""

import statistics
import sys


def progress(text):
    print(f"... {text}", file=sys.stderr, flush=True)


def paragraph(text):
    print(" ".join(text.split()), end="\n\n", flush=True)


def table(headings, rows):
    """The first column is text, and the others are figures."""
    rows = [headings, *rows]
    widths = [max(3, *map(len, column)) for column in zip(*rows)]
    rows.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    for first, *others in rows:
        cells = [first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def median(values, form):
    return format(statistics.median(values), form)


def settings(variants):
    for variant in dict.fromkeys(variants):
        lines = [f"`{line}`" for line in variant.settings if not line.startswith("OIDCProvider")]
        if any(line.startswith("OIDCProviderIssuer") for line in variant.settings):
            lines.append("endpoints in place of discovery")
        if lines:
            paragraph(f"{variant.name}: {', '.join(lines)}.".replace("${MEMORY}", "/dev/shm/…")
                      .replace("${REDIS}", "127.0.0.1:…"))
