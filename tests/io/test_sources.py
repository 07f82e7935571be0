import errno
import gzip
import io
import json
import os
import random
import tarfile
import zipfile
from pathlib import Path

import pytest

import gpusched
from gpusched._io import archives, files, scan
from tests.io.samples import JSON, PATTERSON, PSPLIB, SHED, refusal, save, tarred, zipped

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs pipes and links")

RESULT = gpusched.Result(
    instance="shed",
    set=None,
    status="unknown",
    objective=None,
    lower_bound=None,
    schedules=0,
    seconds=0.0,
    algorithm="auto",
    backend="cpu",
    seed=0,
).to_dict()

PROJECTS = {"p10.mm": PSPLIB, "sub/p1.rcp": PATTERSON, "p2.txt": PSPLIB, "q.json": JSON}
STRAYS = {
    "__MACOSX/p2.mm": b"\0\5\x16\7",
    "._p2.mm": b"\0\5\x16\7",
    ".ipynb_checkpoints/q.json": JSON,
    "README": "Files look like this:\n" + PSPLIB[:600],
    "notes.md": PSPLIB[:600],
    "reference.csv": "set,instance,best_known\nsheds,p2,7\n",
    "bounds.txt": "1 2\n2 47\n3 40\n",
    "opt.mm": "=====\nInstance Set\t:sheds\n=====\n1, 1, 7, 0.00\n",
    "hrs.sm": "*****\nPar Inst Makespan Date\n1 1 7 Monday\n",
    "result.json": json.dumps(RESULT, indent=2),
    "results.json": 2 * (json.dumps(RESULT, sort_keys=True) + "\n"),
    "list.json": json.dumps([RESULT]),
    "plain.json": '{"instance": "shed", "status": "unknown", "activities": []}',
    "settings.json": '{"theme": "dark"}',
    "plot.png": b"\x89PNG\r\n\x1a\n" + bytes(range(256)),
    "report.xlsx": zipped({"p.mm": PSPLIB}),
    "empty": "",
}
PACKERS = {
    ".zip": zipped,
    ".tar": tarred,
    ".tar.gz": lambda members: tarred(members, "gz"),
    ".tgz": lambda members: tarred({f"./{name}": data for name, data in members.items()}, "gz"),
    ".tar.bz2": lambda members: tarred(members, "bz2"),
    ".tar.xz": lambda members: tarred(members, "xz"),
}


@pytest.fixture(params=["folder", *PACKERS])
def collect(request, tmp_path):
    def collect(members):
        if request.param != "folder":
            return save(tmp_path / f"sheds.mm{request.param}", PACKERS[request.param](members))
        for name, content in members.items():
            save(tmp_path / "sheds.mm" / name, content)
        return tmp_path / "sheds.mm"

    return collect


def names(path):
    return [str(it) if isinstance(it, Exception) else it.name for it in scan(path)]


def test_projects_come_in_natural_order_without_strays(collect):
    projects = gpusched.read_many(collect(PROJECTS | STRAYS), capacities={"R1": 9})
    assert [project.name for project in projects] == ["p2", "p10", "shed", "p1"]
    assert {(project.set, project.resources[0].capacity) for project in projects} == {("sheds.mm", 9)}


@pytest.mark.parametrize(
    ("filename", "content"),
    [("b.mm", PSPLIB[:900]), ("b.txt", PSPLIB[:900]), ("b.sm", b"\xff" * 99), ("b.rcp", ""), ("b.zip", "P")],
    ids=["cut", "cut and misnamed", "overwritten", "empty", "cut archive"],
)
def test_one_bad_file_is_reported_and_the_rest_are_read(collect, filename, content):
    path = collect({"a.mm": PSPLIB, filename: content, "c.mm": PSPLIB})
    first, message, last = names(path)
    assert (first, last) == ("a", "c")
    assert message.startswith(str(path))
    assert f"{filename}: " in message
    with pytest.raises(gpusched.InputError, match=filename):
        gpusched.read_many(path)


def test_nothing_but_strays_is_an_error(collect):
    with pytest.raises(gpusched.InputError, match="no project files"):
        gpusched.read_many(collect(STRAYS))


def test_read_points_to_read_many(collect):
    assert "read_many" in refusal(collect(PROJECTS))


@pytest.mark.parametrize(
    ("stray", "message"),
    [("opt.mm", "list of solutions"), ("results.json", "a result"), ("reference.csv", "known format")],
)
def test_a_stray_that_is_named_is_an_error(tmp_path, stray, message):
    assert message in refusal(save(tmp_path / stray, STRAYS[stray]))


def test_one_project_may_be_read_from_an_archive(tmp_path):
    assert gpusched.read(save(tmp_path / "a.bin", zipped({"shed.mm": PSPLIB} | STRAYS))).to_dict() == SHED


def test_a_compressed_file_is_that_file(tmp_path):
    (project,) = gpusched.read_many(save(tmp_path / "shed.mm.gz", gzip.compress(PSPLIB.encode())))
    assert (project.to_dict(), project.set) == (SHED, None)


def test_an_inner_archive_is_a_set_of_its_own(collect):
    path = collect({"a.mm": PSPLIB, "inner.zip": zipped({"a.mm": PSPLIB})})
    assert [project.set for project in gpusched.read_many(path)] == ["sheds.mm", "inner"]


def test_the_working_folder_has_a_name(tmp_path, monkeypatch):
    monkeypatch.chdir(save(tmp_path / "sheds" / "a.mm", PSPLIB).parent)
    assert gpusched.read_many(".")[0].set == "sheds"


def test_zip_with_windows_separators(tmp_path):
    assert names(save(tmp_path / "a.zip", zipped({"sub\\a.mm": PSPLIB, "sub\\._a.mm": "x"}))) == ["a"]


def test_missing_and_empty_paths(tmp_path):
    assert refusal(tmp_path / "absent.sm") == "no such file or directory"
    assert names(tmp_path) == [f"{tmp_path}: no project files found in it"]
    assert names("") == ["'' is not a path"]


@pytest.mark.parametrize(("method", "locked"), [("open", "a/b.mm"), ("iterdir", "a")])
def test_lack_of_permission_is_reported(tmp_path, monkeypatch, method, locked):
    save(tmp_path / "a" / "b.mm", PSPLIB)
    save(tmp_path / "c.mm", PSPLIB)
    original = getattr(Path, method)

    def guarded(path, *args):  # file modes would not stop a test that runs as root
        if path == tmp_path / locked:
            raise PermissionError(errno.EACCES, "Permission denied")
        return original(path, *args)

    monkeypatch.setattr(Path, method, guarded)
    assert names(tmp_path) == [f"{tmp_path / locked}: permission denied", "c"]


@posix_only
def test_pipes_and_link_loops_in_a_folder(tmp_path):
    folder = save(tmp_path / "sheds" / "a.mm", PSPLIB).parent
    os.mkfifo(folder / "pipe.mm")
    (folder / "b.mm").symlink_to(save(tmp_path / "outside.mm", PSPLIB))
    (folder / "here").symlink_to(folder)
    (folder / "up").symlink_to(tmp_path)
    (folder / "loop").symlink_to("loop")
    (folder / "z.mm").symlink_to("gone")
    assert names(folder) == ["a", "b", f"{folder / 'z.mm'}: no such file or directory"]


@posix_only
@pytest.mark.parametrize("data", [JSON.encode(), zipped({"shed.mm": PSPLIB})], ids=["file", "archive"])
def test_a_named_pipe_is_read(data):
    reader, writer = os.pipe()
    os.write(writer, data)
    os.close(writer)
    try:
        assert gpusched.read(f"/dev/fd/{reader}").to_dict() == SHED
    finally:
        os.close(reader)


def test_links_in_a_tar(tmp_path):
    path = save(tmp_path / "links.tar", tarred({"d/a.mm": PSPLIB}))
    with tarfile.open(path, "a") as archive:
        for name, kind, target in [
            ("d/b.mm", tarfile.LNKTYPE, "d/a.mm"),
            ("d/c.mm", tarfile.SYMTYPE, "a.mm"),
            ("d/d.mm", tarfile.SYMTYPE, "../../outside.mm"),
            ("d/latest", tarfile.SYMTYPE, "."),
        ]:
            entry = tarfile.TarInfo(name)
            entry.type, entry.linkname = kind, target
            archive.addfile(entry)
    *read, message = names(path)
    assert read == ["a", "b", "c"]
    assert "d/d.mm: the link's target" in message


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_cut_archive_is_an_error(tmp_path, suffix):
    data = PACKERS[suffix](PROJECTS)
    end = len(data.rstrip(b"\0")) + 512 if suffix == ".tar" else len(data)
    for length in [*range(0, end, 32), end - 1]:
        (outcome,) = scan(save(tmp_path / f"a{suffix}", data[:length]))
        assert isinstance(outcome, gpusched.InputError), length


@pytest.mark.parametrize("suffix", [suffix for suffix in PACKERS if suffix != ".tar"])  # tar sums no content
def test_a_damaged_archive_is_reported_or_read_in_full(tmp_path, suffix):
    data = PACKERS[suffix](PROJECTS)
    whole = list(scan(save(tmp_path / f"a{suffix}", data)))
    rng = random.Random(0)
    for position in rng.sample(range(len(data)), 200):
        damaged = bytearray(data)
        damaged[position] ^= 1 << rng.randrange(8)
        outcomes = list(scan(save(tmp_path / f"a{suffix}", damaged)))
        assert outcomes == whole or any(isinstance(it, gpusched.InputError) for it in outcomes), position


def test_a_damaged_tar_header_is_not_taken_for_the_end(tmp_path):
    data = tarred(PROJECTS).replace(b"q.json", b"x.json")
    assert "damaged" in refusal(save(tmp_path / "a.tar", data))


def test_an_encrypted_zip(tmp_path):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("a.mm", PSPLIB)
        archive.getinfo("a.mm").flag_bits |= 1
    assert "encrypted" in refusal(save(tmp_path / "a.zip", buffer.getvalue()))


def test_file_size_limit_spares_large_strays(collect, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 20_000)
    message, read = names(collect({"a.mm": PSPLIB + "\n" * 20_000, "b.mm": PSPLIB, "c.dat": "x" * 30_000}))
    assert "a.mm: the file is larger than the limit" in message
    assert read == "b"


@pytest.mark.parametrize("suffix", PACKERS)
@pytest.mark.parametrize(
    ("limit", "value", "message"), [("MAX_MEMBERS", 3, "3 members"), ("MAX_UNPACKED_BYTES", 2000, "unpacks")]
)
def test_archive_limits(tmp_path, monkeypatch, suffix, limit, value, message):
    monkeypatch.setattr(archives, limit, value)
    assert message in refusal(save(tmp_path / f"a{suffix}", PACKERS[suffix](PROJECTS)))


def test_a_huge_member_is_refused_from_its_header(tmp_path):
    entry = tarfile.TarInfo("a.mm")
    entry.size = 2**32
    assert "limit of 512 MiB" in refusal(save(tmp_path / "a.tgz", gzip.compress(entry.tobuf())))


def test_nesting_limit(tmp_path):
    data = zipped({"a.mm": PSPLIB})
    for _ in range(3):
        data = zipped({"a.zip": data})
    assert "nested deeper" in refusal(save(tmp_path / "a.zip", data))
