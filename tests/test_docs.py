"""The manual's examples run, its links lead somewhere, and the notebooks execute."""

import doctest
import os
import re
import shlex
import sys

import pytest

import semiring_bfs.distributed
from semiring_bfs.distributed.comm import distribution
from tests.helpers import BIN, ROOT, mpiexec, python, run

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def needs_mpi(program):
    return "Grid(" in program or "install(" in program


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(p, marks=[pytest.mark.mpi] * any(map(needs_mpi, blocks(p, "python"))))
        for p in PAGES
    ],
    ids=lambda page: page.name,
)
def test_examples(page, tmp_path):
    assert doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed == 0
    for program in blocks(page, "python"):
        if "import graphblas" in program:
            pytest.importorskip("graphblas")
        if needs_mpi(program):
            assert mpiexec(4, "-m", "mpi4py", "-c", program).returncode == 0
        else:
            python(program, cwd=tmp_path)
    for line in re.findall(r"^\$ (.*)", "".join(blocks(page, "console")), re.M):
        path = {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}
        if os.name == "posix":
            done = run("bash", "-o", "pipefail", "-c", line, cwd=tmp_path, env=path)
            assert done.returncode == 0, done.stderr
        else:
            without_a_shell(shlex.split(line), tmp_path)


def without_a_shell(words, folder):
    """Windows has no bash. Write the file of a `printf`, and run a command that has no pipe."""
    if words[0] == "printf":
        (folder / words[-1]).write_text(words[1].replace("\\n", "\n"))
    elif "|" not in words:
        done = run(sys.executable, "-m", "semiring_bfs", *words[1:], cwd=folder)
        assert (words[0], done.returncode) == ("semiring-bfs", 0), done.stderr


def test_the_demo_and_the_readme_start_from_a_vertex_with_edges():
    demo = re.search(r"rmat(\d+)\.npz --source=\D*(\d+)", (ROOT / "Makefile").read_text("utf-8"))
    readme = re.search(r"rmat\((\d+)\).*\n.*bfs\(A, (\d+)", PAGES[0].read_text("utf-8"))
    for scale, source in {demo.groups(), readme.groups()}:
        assert semiring_bfs.bfs(semiring_bfs.rmat(int(scale)), int(source)).depth > 3


PUBLIC = [
    getattr(package, name)
    for package in (semiring_bfs, semiring_bfs.distributed)
    for name in package.__all__
    if name not in ("InvalidTree", "GatherWarning")
]


@pytest.mark.parametrize("public", PUBLIC, ids=lambda public: public.__name__)
def test_every_public_name_has_an_example_which_runs_unless_it_needs_mpi(public):
    assert "Examples\n" in public.__doc__
    failed, tried = doctest.testmod(sys.modules[public.__module__])
    assert not failed
    assert tried or public.__name__ in ("Grid", "DistMatrix", "DistVector", "install")


def test_the_worked_example_of_a_distribution():
    failed, tried = doctest.testmod(distribution)
    assert (failed, tried > 0) == (0, True)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.M | re.S)
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        linked = page.parent / file if file else page
        assert linked.exists()
        titles = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M) if anchor else [""]
        assert anchor in [
            re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
        ]


def test_the_map_of_the_paper_names_real_functions():
    places = re.findall(
        r"`([\w/]+\.py)`: ((?:`\w+`(?:, )?)+)", (ROOT / "docs/architecture.md").read_text("utf-8")
    )
    assert len(places) > 10
    for file, names in places:
        for name in re.findall(r"\w+", names):
            assert re.search(
                rf"(def|class) {name}\b", (ROOT / "semiring_bfs" / file).read_text("utf-8")
            )


@pytest.mark.notebook
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebooks_draw_what_they_were_saved_with(path, monkeypatch):
    def pictures(notebook):
        return ["image/png" in str(cell.get("outputs")) for cell in notebook.cells]

    import nbclient
    import nbformat

    monkeypatch.setenv("PATH", f"{BIN}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(path, 4)
    if "import graphblas" in str(notebook):
        pytest.importorskip("graphblas")
    saved = pictures(notebook)
    nbclient.execute(notebook, cwd=path.parent, timeout=200)
    assert any(saved)
    assert pictures(notebook) == saved
