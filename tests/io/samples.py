"""Small projects in each format, and ways to pack them."""

import io
import json
import tarfile
import zipfile

import pytest

import gpusched

PSPLIB = """\
************************************************************************
file with basedata            : shed.bas
initial value random generator: 7
************************************************************************
projects                      :  1
jobs (incl. supersource/sink ):  4
horizon                       :  11
RESOURCES
  - renewable                 :  2   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
************************************************************************
PROJECT INFORMATION:
pronr.  #jobs rel.date duedate tardcost  MPM-Time
    1      2      0        4        9        4
************************************************************************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        2          1           4
   3        1          1           4
   4        1          0
************************************************************************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2  N 1
------------------------------------------------------------------------
  1      1     0       0    0    0
  2      1     3       5    0    8
         2     7       2    1    6
  3      1     4       0   12    9
  4      1     0       0    0    0
************************************************************************
RESOURCEAVAILABILITIES:
  R 1  R 2  N 1
    6   13   25
************************************************************************
"""

MMLIB = """\
jobs  (incl. supersource/sink ):\t4
RESOURCES
- renewable : 2 R
- nonrenewable : 1 N
- doubly constrained : 0 D
********
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
1\t1\t2\t\t3 2
2\t2\t1\t\t4
3\t1\t1\t\t4
4\t1\t0\t\t
********
REQUESTS/DURATIONS
jobnr.\tmode\tdur\tR1\tR2\tN1\t
--------
1\t1\t0\t0\t0\t0\t
2\t1\t3\t5\t0\t8\t
\t2\t7\t2\t1\t6\t
3\t1\t4\t0\t12\t9\t
4\t1\t0\t0\t0\t0\t
********

 RESOURCE AVAILABILITIES
\tR 1\tR 2\tN 1
\t6\t13\t25

********
"""

PATTERSON = """\
4 2
6 13

0 0 0 2 2
  3
3 5 0 1 4
4 0 12 1 4
0 0 0 0
"""

SHED = {
    "format": "gpusched/1",
    "name": "shed",
    "objective": "makespan",
    "resources": [
        {"name": "R1", "kind": "renewable", "capacity": 6},
        {"name": "R2", "kind": "renewable", "capacity": 13},
        {"name": "N1", "kind": "nonrenewable", "capacity": 25},
    ],
    "activities": [
        {"name": "1", "predecessors": [], "modes": [{"duration": 0, "demands": {}}]},
        {
            "name": "2",
            "predecessors": ["1"],
            "modes": [
                {"duration": 3, "demands": {"R1": 5, "N1": 8}},
                {"duration": 7, "demands": {"R1": 2, "R2": 1, "N1": 6}},
            ],
        },
        {"name": "3", "predecessors": ["1"], "modes": [{"duration": 4, "demands": {"R2": 12, "N1": 9}}]},
        {"name": "4", "predecessors": ["2", "3"], "modes": [{"duration": 0, "demands": {}}]},
    ],
}
JSON = json.dumps(SHED, indent=1) + "\n"

every_format = pytest.mark.parametrize(
    ("filename", "text"),
    [("shed.mm", PSPLIB), ("shed.mm", MMLIB), ("shed.rcp", PATTERSON), ("shed.json", JSON)],
    ids=["psplib", "mmlib", "patterson", "json"],
)


def encoded(content):
    return content.encode() if isinstance(content, str) else content


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encoded(content))
    return path


def edited(text, old, new):
    assert text.count(old) == 1
    return text.replace(old, new)


def refusal(path, **options):
    """The message that reading gives, which must name the file."""
    with pytest.raises(gpusched.InputError) as caught:
        gpusched.read(path, **options)
    assert str(caught.value).startswith(f"{path}: ")
    return str(caught.value).removeprefix(f"{path}: ")


def zipped(members, compression=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", compression) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members, compression=""):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as archive:
        for name, content in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(encoded(content))
            archive.addfile(entry, io.BytesIO(encoded(content)))
    return buffer.getvalue()
