"""`python -m semiring_bfs` is `semiring-bfs`."""

from .cli import main

if __name__ == "__main__":
    main()
