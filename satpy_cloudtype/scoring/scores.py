"""Contingency tables, and the scores of the type and phase paper's section 5 and appendix."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np


def _ratio(numerator: Any, denominator: Any) -> Any:
    """NaN where there is nothing to score."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.true_divide(numerator, denominator, dtype=np.float64)


def _observed_and_chance(counts: np.ndarray) -> tuple[Any, Any]:
    shares = _ratio(counts, counts.sum(axis=(-2, -1), keepdims=True))
    return np.trace(shares, axis1=-2, axis2=-1), (shares.sum(axis=-1) * shares.sum(axis=-2)).sum(axis=-1)


def heidke(counts: np.ndarray) -> Any:
    """The appendix's skill score of [..., product, reference] tables: (correct - Sc) / (N - Sc), Sc right by chance."""
    correct, chance = _observed_and_chance(counts)
    return _ratio(correct - chance, 1.0 - chance)


class Contingency(NamedTuple):
    """Counts of [product, reference] classes. The per-class scores are arrays in the order of ``classes``."""

    classes: tuple[str, ...]
    counts: np.ndarray

    @classmethod
    def of(cls, product: np.ndarray, reference: np.ndarray, classes: Sequence[str]) -> "Contingency":
        """Count pairs of positions in ``classes``. A pair with any other value, such as fill, is left out."""
        size = len(classes)
        valid = (product >= 0) & (product < size) & (reference >= 0) & (reference < size)
        pairs = product[valid].astype(np.intp) * size + reference[valid].astype(np.intp)
        return cls(tuple(classes), np.bincount(pairs, minlength=size * size).reshape(size, size))

    @property
    def total(self) -> int:
        """The number of pairs."""
        return int(self.counts.sum())

    @property
    def capture(self) -> np.ndarray:
        """Equation 5-1: OO / (OO + XO), the share of the reference's class that the product finds."""
        return _ratio(self.counts.diagonal(), self.counts.sum(axis=0))

    @property
    def false_alarm(self) -> np.ndarray:
        """Equation 5-2: OX / (OO + OX), the share of the product's class that the reference denies."""
        return 1.0 - _ratio(self.counts.diagonal(), self.counts.sum(axis=1))

    @property
    def undetected(self) -> np.ndarray:
        """Equation 5-3: XO / (OO + XO)."""
        return 1.0 - self.capture

    @property
    def proportion_correct(self) -> float:
        """The share of pairs on the diagonal."""
        return float(_ratio(self.counts.trace(), self.total))

    @property
    def heidke(self) -> float:
        """The gain over chance, as a share of the largest possible gain."""
        return float(heidke(self.counts))

    @property
    def peirce(self) -> float:
        """Like Heidke's, but against an unbiased guess. For two classes it is the sum of both captures less 1."""
        correct, chance = _observed_and_chance(self.counts)
        return float(_ratio(correct - chance, 1.0 - (_ratio(self.counts.sum(axis=0), self.total) ** 2).sum()))

    def as_dict(self) -> dict[str, Any]:
        """Return the table and every score in JSON's types, with None for a score that is undefined."""

        def number(value: float) -> float | None:
            return float(value) if np.isfinite(value) else None

        return {
            "classes": list(self.classes),
            "counts": self.counts.tolist(),
            **{name: list(map(number, getattr(self, name))) for name in ("capture", "false_alarm", "undetected")},
            **{name: number(getattr(self, name)) for name in ("proportion_correct", "peirce", "heidke")},
        }

    def report(self) -> str:
        """Return the table and its scores as text."""

        def row(title: str, cells: Sequence[Any] | np.ndarray) -> str:
            return f"{title:<26}" + "".join(f"{cell:>18}" for cell in cells)

        def shown(*scores: float) -> list[str]:
            return [f"{score:.3f}" if np.isfinite(score) else "-" for score in scores]

        return "\n".join(
            [
                row("product \\ reference", self.classes),
                *(row(f"  {name}", counts) for name, counts in zip(self.classes, self.counts, strict=True)),
                row("capture ratio", shown(*self.capture)),
                row("false-alarm ratio", shown(*self.false_alarm)),
                row("undetected ratio", shown(*self.undetected)),
                row("proportion correct", shown(self.proportion_correct)),
                row("Peirce skill score", shown(self.peirce)),
                row("Heidke skill score", shown(self.heidke)),
            ]
        )
