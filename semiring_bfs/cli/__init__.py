"""The `semiring-bfs` command line: its commands and their flags, declared with Click.

This module imports nothing heavy, so that --help is quick. `launch.py` runs the commands. The
docstrings of `cli` and of its commands are the help texts.
"""

import gc
import re
import sys
from collections.abc import Callable
from typing import Any

import click
from click import argument, option

from .. import __version__, choices

Command = Callable[..., Any]
Decorator = Callable[[Command], Command]


def _group(*decorators: Decorator) -> Decorator:
    """Combine several Click decorators into one, keeping their order."""

    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _columns(_: click.Context, __: click.Parameter, text: str | None) -> list[int | str] | None:
    """Parse --columns into two column names or indices. Users count from 1, and indices from 0."""
    if text is None:
        return None
    parts = [part.strip() for part in text.split(",")]
    if len(parts) != 2 or not all(parts) or any(re.fullmatch(r"0+|-\d+", part) for part in parts):
        raise click.BadParameter("give two columns, as numbers from 1 or as names: 3,5 or from,to")
    return [int(part) - 1 if re.fullmatch("[0-9]{1,9}", part) else part for part in parts]


def _column(_: click.Context, __: click.Parameter, text: str | None) -> int | str | None:
    """Parse --weights, as one of --columns."""
    if text is not None and re.fullmatch(r"|0+|-\d+", text):
        raise click.BadParameter("give a column's number from 1, or a name")
    return int(text) - 1 if text and re.fullmatch("[0-9]{1,9}", text) else text


def _distance(_: click.Context, __: click.Parameter, limit: float | None) -> float | None:
    """Check --limit. A range of click's would let NaN through."""
    if limit is not None and not limit >= 0:
        raise click.BadParameter("give a distance of at least 0")
    return limit


def _shape(_: click.Context, __: click.Parameter, text: str | None) -> tuple[int, int] | None:
    """Parse --grid, such as "2x3", into (pr, pc)."""
    if text is None:
        return None
    if not (match := re.fullmatch(r"([1-9][0-9]{0,8})\s*[xX×]\s*([1-9][0-9]{0,8})", text)):
        raise click.BadParameter("give rows x columns, such as 2x3")
    return int(match[1]), int(match[2])


def _delimiter(_: click.Context, __: click.Parameter, text: str | None) -> str | None:
    """Parse --delimiter, in which a tab or a space may be spelled out."""
    return {"tab": "\t", "\\t": "\t", "space": " "}.get(text or "", text)


def _choice(name: str, values: tuple[str, ...], help: str) -> Decorator:
    """An option that takes one of `values`, of which the first is the default."""
    return option(name, type=click.Choice(values), default=values[0], show_default=True, help=help)


def _integer(name: str, help: str, *, least: int, default: int) -> Decorator:
    """An option that takes an integer from `least` up."""
    return option(name, type=click.IntRange(least), default=default, show_default=True, help=help)


# Options and arguments that several commands share.
grid = _group(
    option("--grid", metavar="RxC", callback=_shape, help="The grid's shape, under mpiexec."),
    option("--serial", is_flag=True, help="Ignore the launcher, and run as one process."),
)
as_json = option("--json", "as_json", is_flag=True, help="Print one JSON object.")
reading = _group(
    argument("file"),
    option("--directed/--undirected", default=None, help="Override what the file says."),
    option(
        "--format",
        type=click.Choice(choices.FORMATS),
        metavar="NAME",
        help=f"By default the content decides. One of {', '.join(choices.FORMATS)}.",
    ),
    option(
        "--columns",
        metavar="A,B",
        callback=_columns,
        help="Source and target: numbers from 1, or names.",
    ),
    option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    option(
        "--delimiter", metavar="MARK", callback=_delimiter, help="Such as , or :: or tab or space."
    ),
    option("--drop-zeros", is_flag=True, help="Leave out edges whose weight is zero."),
    option("--weighted", is_flag=True, help="Keep the file's weights, and go by them."),
    option(
        "--weights",
        metavar="COLUMN",
        callback=_column,
        help="The same, for this column or attribute.",
    ),
)
threads = option(
    "--threads", type=click.IntRange(1, 4096), help="Per process. By default, its cores."
)
tuning = _group(
    _choice("--direction", choices.DIRECTIONS, "Push, pull, or choose at each level."),
    _choice("--semiring", choices.SEMIRINGS, "min gives the same tree everywhere; any is faster."),
    _choice("--engine", choices.ENGINES, "Numba kernels, or python-graphblas calls."),
    threads,
)
generating = _group(
    _integer("--edgefactor", "Edges per vertex.", least=1, default=16),
    _integer("--seed", "For the generator.", least=0, default=0),
)
storage = _choice("--storage", choices.STORAGES, "How a grid stores its blocks.")
scale = argument("scale", type=click.IntRange(0, 48))


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="semiring-bfs")
def cli() -> None:
    """Breadth-first search as sparse linear algebra.

    \b
    Examples:
      semiring-bfs search edges.csv --source alice --target bob
      semiring-bfs info web-Google.txt.gz
      mpiexec -n 6 semiring-bfs search graph.mtx --source 1 --grid 2x3
    """


@cli.command()
@option(
    "--source",
    "sources",
    metavar="V",
    multiple=True,
    required=True,
    help="A vertex, by the file's own id. May be repeated.",
)
@option("--target", metavar="V", help="Stop at this vertex's level, and print the path to it.")
@option("--max-depth", type=click.IntRange(0), help="Leave deeper vertices unreached.")
@option(
    "--limit",
    metavar="D",
    type=float,
    callback=_distance,
    help="With weights, leave farther vertices unreached.",
)
@option("--validate", is_flag=True, help="Check the tree by Graph500's rules.")
@option(
    "--output",
    metavar="OUT",
    help="Write vertex, level or distance, parent: .csv .tsv .parquet .json",
)
@option("--plot", metavar="OUT.png", help="Draw the frontier and the cost of each level.")
@_group(reading, tuning, grid, as_json)
def search(**flags: object) -> None:
    """Search the graph in FILE ('-' is standard input).

    \b
    Examples:
      semiring-bfs search email-Enron.txt.gz --source 5038 --validate
      semiring-bfs search routes.dat --columns 3,5 --source NAN --target LHR
      semiring-bfs search friends.csv --undirected --source ann --output tree.csv
      semiring-bfs search roads.csv --weights km --source Bern --target Rome
    """
    is_weighted = flags["weighted"] or flags["weights"] is not None
    if flags["limit"] is not None and not is_weighted:
        raise click.UsageError("--limit needs --weighted or --weights; --max-depth counts edges")
    if is_weighted and (flags["max_depth"], flags["direction"], flags["semiring"]) != (
        None,
        "auto",
        "min",
    ):
        raise click.UsageError(
            "--max-depth, --direction and --semiring go without weights; see --limit"
        )
    _run("search", flags)


@cli.command()
@_group(reading, grid, as_json)
def info(**flags: object) -> None:
    """Describe the graph in FILE: size, direction, degrees and memory.

    \b
    Example:
      semiring-bfs info road-usroads.mtx
    """
    _run("info", flags)


@cli.command()
@reading
@argument("names", metavar="NAME...", nargs=-1, required=True, type=click.Choice(choices.MEASURES))
@option("--output", metavar="OUT", help="Write a row per vertex: .csv .tsv .parquet .json")
@_group(threads, grid, as_json)
def measure(**flags: object) -> None:
    """Measure the whole graph in FILE, and list its leading vertices.

    A NAME is components, strong-components, eccentricity, diameter, closeness, harmonic or
    betweenness.

    \b
    Examples:
      semiring-bfs measure email-Enron.txt.gz components diameter
      semiring-bfs measure friends.csv closeness betweenness --undirected --output scores.csv
    """
    _run("measure", flags)


@cli.command()
@_group(reading, argument("out"), grid)
def convert(**flags: object) -> None:
    """Write the graph in FILE as OUT: .mtx .txt .csv .tsv .parquet or .npz.

    Add .gz, .bz2, .xz or .zst to compress text. An .npz file keeps everything, and opens fastest.
    Weights are kept only with --weighted or --weights.

    \b
    Example:
      semiring-bfs convert friends.csv friends.npz --undirected
    """
    _run("convert", flags)


@cli.command()
@option("--weighted", is_flag=True, help="Give each edge a weight from [0, 1).")
@_group(scale, argument("out"), generating, grid)
def generate(**flags: object) -> None:
    """Write an undirected R-MAT graph of 2^SCALE vertices as OUT, in any format of convert.

    \b
    Example:
      semiring-bfs generate 20 rmat20.npz --seed 7
    """
    _run("generate", flags)


@cli.command()
@_group(scale, generating)
@_integer("--roots", "How many searches.", least=1, default=64)
@option("--sssp", is_flag=True, help="Also run kernel 3, the search by weight.")
@_group(tuning, storage, grid, as_json)
def graph500(**flags: object) -> None:
    """Run the Graph500 benchmark on 2^SCALE vertices.

    \b
    Examples:
      semiring-bfs graph500 20 --semiring any
      mpiexec -n 4 semiring-bfs graph500 22 --grid 4x1 --json
    """
    _run("graph500", flags)


@cli.command()
@grid
def compile(**flags: object) -> None:
    """Fill the kernel cache now, for a container image or a cluster.

    Kernels are specific to the processor. Under mpiexec, those of the grid are compiled too.

    \b
    Examples:
      semiring-bfs compile
      NUMBA_CACHE_DIR=kernels mpiexec -n 2 semiring-bfs compile
    """
    _run("compile", flags)


def _run(command: str, flags: dict[str, Any]) -> None:
    """Run the named command. NumPy and the rest of the package are imported only now."""
    if flags["serial"] and (flags["grid"] or flags.get("storage") == "dcsc"):
        raise click.UsageError("--serial runs without MPI, which --grid and --storage dcsc need")
    from .launch import run

    # Imported modules are never garbage, so the collector need not scan them, now or at exit.
    gc.freeze()
    run(command, flags)


class _WithoutPandas:
    """An import hook that makes pandas look uninstalled.

    Arrow imports pandas if it can. That takes a quarter of a second, and no command needs pandas.
    """

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("the command line does not load pandas", name=name)


def main() -> None:
    """The console script. Under an MPI launcher, only rank 0 prints help or a usage error."""
    from .terminal import guarded

    sys.meta_path.insert(0, _WithoutPandas())
    # On Windows, Click would expand a label such as a* or %TEMP% as if it were a file's name.
    guarded(
        lambda: cli.main(prog_name="semiring-bfs", standalone_mode=False, windows_expand_args=False)
    )
