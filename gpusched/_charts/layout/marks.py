"""What a chart is made of, and how each thing looks. Lengths are points, and y runs downwards."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from gpusched._charts import style

Point = tuple[float, float]

TEXT_SIZE = 8
BASELINE = 0.35  # of a text, below its middle, as a share of its size


class Look(NamedTuple):
    colour: str
    layer: int  # higher ones cover lower ones
    label: str = ""  # in the legend
    width: float = 0  # of a line
    dashes: tuple[float, ...] = ()
    opacity: float = 1
    shape: tuple[Point, ...] = ()  # of a pin, around its place
    size: float = TEXT_SIZE
    bold: bool = False


class Box(NamedTuple):
    look: Look
    left: float
    top: float
    right: float
    bottom: float
    tip: str = ""  # shown on hover


class Line(NamedTuple):
    look: Look
    points: tuple[Point, ...]


class Pin(NamedTuple):
    """A shape that keeps its size when the axes are scaled."""

    look: Look
    x: float
    y: float


class Text(NamedTuple):
    look: Look
    x: float
    y: float  # of its middle
    text: str
    side: Literal["left", "center", "right"] = "left"


Mark = Box | Line | Pin | Text


@dataclass
class Band:
    """A strip across the sheet. The x of its `lane` counts from the left end of the time axis."""

    height: float
    frame: list[Mark] = field(default_factory=list)
    lane: list[Mark] = field(default_factory=list)
    values: tuple[float, float] | None = None  # at the lane's top and bottom, if it plots rows or units


def arrowhead(colour: str, dx: int, dy: int, label: str = "", size: float = 3.4) -> Look:
    """It points along (`dx`, `dy`), with its tip on its place."""
    corners = ((size * (-dx + side * dy), size * (-dy + side * dx)) for side in (-0.55, 0.55))
    return Look(colour, 8, label, shape=((0, 0), *corners))


def diamond(colour: str) -> Look:
    return Look(colour, 7, shape=((-4, 0), (0, -4), (4, 0), (0, 4)))


TITLE = Look(style.INK, 9, size=14, bold=True)
SUBTITLE = Look(style.FAINT, 9, size=9)
PLAIN = Look(style.INK, 9)
STRONG = Look(style.INK, 9, bold=True)
QUIET = Look(style.FAINT, 9)
ALERT = Look(style.CRITICAL, 9)
SMALL = Look(style.FAINT, 9, size=7)
HOVER = Look(style.WORK, 10, opacity=0)

STRIPE = Look(style.STRIPE, 0)
GRID = Look(style.GRID, 1, width=0.5)
RULE = Look(style.RULE, 1, width=0.5)
WORK = Look(style.WORK, 3, "work")
CRITICAL = Look(style.CRITICAL, 3, "critical chain")
LATE = Look(style.LATE, 4, "past due")
PHASE = Look(style.INK, 6, "phase")
FLOAT = Look(style.FLOAT, 2, "float")
PAUSE = Look(style.FAINT, 2, "paused", 1, (1, 2))
DAY_OFF = Look(style.DAY_OFF, 5, "day off", opacity=0.6)  # a veil, so that bars are pale on those days
LINK = Look(style.FAINT, 6, "link", 0.5)
SLACK_LINK = Look(style.RULE, 6, width=0.5)
CRITICAL_LINK = Look(style.CRITICAL, 7, width=0.8)
HAND_OVER = Look(style.CRITICAL, 7, "waits for a resource", 0.8, (2, 1.5))
RELEASE = arrowhead(style.READY, 1, 0, "not before", 5.5)
DUE = arrowhead(style.INK, 0, 1, "due", 5.5)
DEADLINE = Look(style.DEADLINE, 7, "deadline", 1.4)
AS_OF = Look(style.READY, 7, "planned from", 1)

USE = Look(style.USE, 3)
OUTLINE = Look(style.WORK, 4, width=0.6)
AWAY = Look(style.AWAY, 2, "away")
CAPACITY = Look(style.INK, 6, "capacity", 0.7, (3, 2))
READY = Look(style.READY, 7, "resource ready", 1.2, (4, 1.5, 1, 1.5))
RETURN = Look(style.INK, 7, "resource due", 1.2, (1, 1.5))
