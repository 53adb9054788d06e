import sys
from importlib import import_module

import pytest

from semiring_bfs import cli


@pytest.fixture
def call(capsys, monkeypatch, tmp_path):
    """Run the console script in this process, beside g.csv. Returns status, output and errors."""
    import_module("pandas")  # The script keeps it out, and Arrow would remember that.
    monkeypatch.setattr(sys, "meta_path", sys.meta_path.copy())
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    (tmp_path / "g.csv").write_text("from,to\nann,bob\nbob,cy\nann,di\neve,ann\n")

    def call(line, *more):
        monkeypatch.setattr(sys, "argv", ["semiring-bfs", *line.split(), *more])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return call
