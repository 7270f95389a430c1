"""A plan in words: the sentences that both kinds of plan share, and the page of HTML that is printed and carried."""

import html
import math
import re
from collections.abc import Iterable, Sequence

from ._trail import Trail
from .caution import Caution, in_metres
from .ground import Radio

_STYLE = (
    "body{font:12pt/1.35 sans-serif;max-width:32em;margin:1em auto;padding:0 .7em}h1{font-size:1.4em}"
    "table{border-collapse:collapse;width:100%}th,td{border:1px solid;padding:.35em;text-align:right}"
    "tr{break-inside:avoid}ol,ul{padding-left:1.2em}ul{font-size:.9em}"
)


def percent(chance: float) -> str:
    """Round a chance down, so that it never promises more than was computed."""
    if chance >= 0.999:
        return "over 99.9 %"
    return f"{math.floor(1000 * chance + 1e-9) / 10:.1f} %" if chance >= 0.001 else "under 0.1 %"


def relays(count: int) -> str:
    return f"{count} relay{'s' * (count != 1)}"


def lengths(trail: Trail, far_end: float) -> str:
    if trail.shortest == trail.longest:
        return f"a trail of {in_metres(trail.longest)}"
    about = "" if far_end == trail.longest else "about "
    return f"trails from {in_metres(trail.shortest)} to {about}{in_metres(far_end)}"


def warned(summary: str, cautions: Iterable[Caution]) -> str:
    serious = any(caution.serious for caution in cautions)
    return f"**Do not rely on this plan: see its cautions.** {summary}" if serious else summary


def page(
    summary: str, steps: Iterable[str], table: Sequence[Sequence[object]], radio: Radio, cautions: Iterable[Caution]
) -> str:
    """Lay out Markdown text, and a table whose first row is its headings."""
    headings, *rows = table
    body = "".join(f"<tr>{_each('td', row)}</tr>" for row in rows)
    notes = [*map(str, cautions), "The plan knows nothing of terrain, interference or duty-cycle rules."]
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f"<title>Relay card</title><style>{_STYLE}</style><h1>Relay card</h1><p>{_as_html(summary)}</p>"
        f"<ol>{_each('li', steps)}</ol>"
        f"<table><tr>{_each('th', headings)}</tr>{body}</table>"
        f"<p>Every radio: {radio.power_dbm:g} dBm, {radio.bit_rate:,.0f} bits per second.</p>"
        f"<ul>{_each('li', notes)}</ul></html>"
    )


def _each(tag: str, items: Iterable[object]) -> str:
    return "".join(f"<{tag}>{_as_html(str(item))}</{tag}>" for item in items)


def _as_html(markdown: str) -> str:
    """Escape text, and then mark up its bold and code spans."""
    spans = re.compile(r"`([^`]*)`")
    text = spans.sub(lambda span: f"<code>{span[1].replace('*', '&#42;')}</code>", html.escape(markdown))
    return re.sub(r"\*\*(.*?)\*\*", r"<b>\1</b>", text)
