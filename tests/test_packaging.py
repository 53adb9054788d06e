import sys
import zipfile

from tests.helpers import ROOT, run


def test_the_wheel_searches_outside_the_checkout(tmp_path):
    built = run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    members = set(zipfile.ZipFile(wheel).namelist())
    sources = {str(path.relative_to(ROOT)) for path in (ROOT / "semiring_bfs").rglob("*.py")}
    assert built.returncode == 0
    assert {*sources, "semiring_bfs/py.typed"} <= members

    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    outside = {"cwd": tmp_path, "env": {"PYTHONPATH": str(site)}}
    where = run(sys.executable, "-c", "import semiring_bfs as s; print(s.__file__)", **outside)
    line = "search", "-", "--source", 1, "--target", 3, "--engine", "fused"
    done = run(site / "bin" / "semiring-bfs", *line, stdin=b"1 2\n2 3\n", **outside)
    assert where.stdout.startswith(str(site))
    assert done.stdout.endswith("1 -> 2 -> 3\n")
