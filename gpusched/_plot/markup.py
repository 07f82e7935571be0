"""HTML that needs no script and no network, so that it can be mailed, and shown in any notebook."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from gpusched._plot import style

_COLOURS = ("WORK", "LATE", "USE", "LIMIT", "READY", "INK", "FAINT", "GRID", "STRIPE")
_NOTHING_FETCHED = "default-src 'none'; style-src 'unsafe-inline'"


def text(words: object) -> str:
    """Isolated, so that a name that runs right to left does not reorder its neighbours."""
    escaped = escape(style.one_line(str(words)))
    # Notebooks look for formulas between dollar signs, but not across elements.
    escaped = escaped.replace("$", "<span>$</span>")
    return escaped if escaped.isascii() else f"<bdi>{escaped}</bdi>"


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    head = "".join(f"<th>{text(title)}</th>" for title in titles)
    body = "".join("<tr>" + "".join(f"<td>{text(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><tr>{head}</tr>{body}</table>"


def document(title: str, sections: Iterable[str]) -> bytes:
    body = "\n".join(f'<section class="gpusched">{section}</section>' for section in sections)
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_NOTHING_FETCHED}">\n'
        f"<title>{escape(style.one_line(title))}</title>\n{_style_sheet()}</head>\n<body>{body}</body></html>\n"
    ).encode()


def notebook_cell(section: str) -> str:
    return f'{_style_sheet()}<section class="gpusched cell tex2jax_ignore mathjax_ignore">{section}</section>'


def _style_sheet() -> str:
    colours = " ".join(f"--{name.lower()}: {getattr(style, name)};" for name in _COLOURS)
    rules = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    return f"<style>\n.gpusched {{ {colours} }}\n{rules}</style>"
