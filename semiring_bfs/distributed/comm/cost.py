"""The paper's model of communication (section 6), in 64-bit words over all ranks."""

from dataclasses import dataclass

from ...checks import arguments
from ...checks.values import shown


@dataclass(frozen=True)
class CostModel:
    """What a search of n vertices and m undirected edges sends on a pr × pc grid.

    The paper assumes that the search reaches everything, and that (pc − 1) / pc ≈ 1. With
    ``exact=True`` nothing that a rank keeps for itself is counted, which matters on a small grid.
    """

    n: int
    m: int
    shape: tuple[int, int]
    exact: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.shape, tuple | list) or len(self.shape) != 2:
            raise TypeError(f"shape must be a pair (pr, pc), not {shown(self.shape)}")
        # As Python's integers, whose products cannot overflow.
        vars(self).update(
            n=arguments.integer("n", self.n, 1),
            m=arguments.integer("m", self.m),
            shape=tuple(arguments.integer("each side of the grid", s, 1) for s in self.shape),
        )

    def top_down(self) -> dict[str, float]:
        """Words per phase. Their sum is w_t = 4m + n·pr; each edge is folded from both ends."""
        pr, pc = self.shape
        if not self.exact:
            return {"expand": self.n * pr, "fold": 4 * self.m}
        fold = 4 * self.m * (pc - 1) / pc
        return {"transpose": self.n * self._moved(), "expand": self.n * (pr - 1), "fold": fold}

    def bottom_up(self, steps: int, semiring: str = "any") -> dict[str, float]:
        """Table 1, for s_b steps. Under "min" a vertex may get two parent updates."""
        (pr, pc), bitmaps = self.shape, steps * self.n / 64
        updates = {"any": 2, "min": 4}[arguments.choice("semiring", semiring, ("min", "any"))]
        return {
            "transpose": bitmaps * (self._moved() if self.exact else 1),
            "expand": bitmaps * (pr - self.exact),
            "updates": updates * self.n * (pc > 1 or not self.exact),
            "rotate": bitmaps * (pc - self.exact),
        }

    def w_t(self) -> float:
        """The words of a top-down search."""
        return sum(self.top_down().values())

    def w_b(self, steps: int, semiring: str = "any") -> float:
        """The words of a search with so many bottom-up steps: n (s_b (pr + pc + 1) / 64 + 2)."""
        return sum(self.bottom_up(steps, semiring).values())

    def ratio(self, steps: int) -> float:
        """Equation 2: w_t / w_b."""
        return self.w_t() / self.w_b(steps) if self.w_b(steps) else float("nan")

    def break_even(self) -> float:
        """The s_b at which w_b reaches w_t."""
        per_step = self.w_b(1) - self.w_b(0)
        return (self.w_t() - self.w_b(0)) / per_step if per_step else float("nan")

    def top_down_seconds(self, alpha: float, beta: float, steps: int = 1) -> float:
        """A rank's time to expand and fold: pr·α + (n/pc)·β and pc·α + (m/p)·β.

        α is the seconds per message, paid at each of `steps` levels; β is the seconds per word.
        As in `top_down`, an edge counts for four words.
        """
        pr, pc = self.shape
        return steps * (pr + pc) * alpha + self.w_t() / (pr * pc) * beta

    def bottom_up_seconds(
        self, alpha: float, beta: float, steps: int, semiring: str = "any"
    ) -> float:
        """The same for Table 1. A step takes 1 + pr messages to gather, and two per sub-step."""
        pr, pc = self.shape
        return steps * (1 + pr + 2 * pc) * alpha + self.w_b(steps, semiring) / (pr * pc) * beta

    def _moved(self) -> float:
        """The share of the pieces that the transpose sends to another rank."""
        pr, pc = self.shape
        return sum(k % pr * pc + k // pr != k for k in range(pr * pc)) / (pr * pc)
