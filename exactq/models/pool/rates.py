"""The parameters of a pool, in the three ways they can be given, and their domain."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from exactq.algebra.trees.logic import Comparison
from exactq.algebra.trees.nodes import ONE, ZERO, Node, Number, as_node, whole_number
from exactq.algebra.values.digits import sign
from exactq.algebra.values.enforced import Checked, Distinct
from exactq.algebra.values.exact import known_rational
from exactq.errors import InputError
from exactq.formats.export.caption import Parameter
from exactq.limits import check_limit


class Rates(Checked, ABC):
    service: Node

    @property
    @abstractmethod
    def size(self) -> int | None:
        """N, or None while it is a symbol."""

    @abstractmethod
    def arrival_rate(self, arrived: int) -> Node:
        """lambda_j, the arrival rate once j customers have come."""

    @abstractmethod
    def described(self) -> tuple[Parameter, ...]: ...

    def service_first(self, arrived: int) -> Node:
        """rho_j, equation (2.5)."""
        return self.service / (self.service + self.arrival_rate(arrived))

    def reaching(self, phase: int) -> Rates:
        """These rates, for a formula that holds only if the pool has that many customers."""
        return self

    @abstractmethod
    def distinct(self, count: int) -> Distinct:
        """That the first phases have different arrival rates."""

    def _served(self) -> Comparison:
        return Comparison(self.service, ">", "service must be positive, not {}")


@dataclass(frozen=True)
class LinearRates(Rates):
    """lambda_j = lambda (N - j), equation (2.1)."""

    count: Node
    arrival: Node
    service: Node
    least: int = 1

    def __post_init__(self) -> None:
        if (value := known_rational(self.count)) is not None:
            object.__setattr__(self, "count", Number(value))
        super().__post_init__()
        check_limit("pool_size", self.size or 0, "this size")

    def stated(self) -> Iterator[Comparison]:
        refusal = f"size must be a whole number of at least {self.least}, not {{}}"
        yield Comparison(self.count, "whole", refusal)
        yield Comparison(self.count - self.least, ">=", refusal, self.count)
        yield Comparison(self.arrival, ">=", "arrival must be 0 or more, not {}")
        yield self._served()

    @property
    def children(self) -> tuple[Node, ...]:
        return (self.count, self.arrival, self.service)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, count=children[0], arrival=children[1], service=children[2])

    @property
    def size(self) -> int | None:
        return whole_number(self.count)

    def arrival_rate(self, arrived: int) -> Node:
        return self.arrival * (self.count - arrived)

    def described(self) -> tuple[Parameter, ...]:
        return (("size", self.count), ("arrival", self.arrival), ("service", self.service))

    def distinct(self, count: int) -> Distinct:
        return Distinct((self.arrival, ZERO)[:count])

    def reaching(self, phase: int) -> Rates:
        return self if self.size is not None else replace(self, least=phase)


@dataclass(frozen=True)
class _Listed(Rates):
    values: tuple[Node, ...]
    service: Node

    @property
    def children(self) -> tuple[Node, ...]:
        return (*self.values, self.service)

    def rebuilt(self, children: Sequence[Node]) -> Node:
        return replace(self, values=tuple(children[:-1]), service=children[-1])

    @property
    def size(self) -> int:
        return len(self.values)

    def distinct(self, count: int) -> Distinct:
        return Distinct(self.values[:count])


@dataclass(frozen=True)
class ListedRates(_Listed):
    """Any lambda_1, ..., lambda_N with lambda_N = 0."""

    def stated(self) -> Iterator[Comparison]:
        for j, rate in enumerate(self.values, 1):
            yield Comparison(rate, ">=", f"entry {j} of rates must be 0 or more, not {{}}")
        if not self.values or sign(self.values[-1]) != 0:
            raise InputError(
                "rates must list lambda_1, ..., lambda_N and end in 0, "
                "since nobody arrives after the last customer"
            )
        yield self._served()

    def arrival_rate(self, arrived: int) -> Node:
        return self.values[arrived - 1]

    def described(self) -> tuple[Parameter, ...]:
        return (("size", as_node(self.size)), ("rates", self.values), ("service", self.service))


@dataclass(frozen=True)
class ListedProbabilities(_Listed):
    """Any rho_1, ..., rho_N with rho_N = 1."""

    def stated(self) -> Iterator[Comparison]:
        for j, rho in enumerate(self.values, 1):
            refusal = f"entry {j} of probabilities must be above 0 and at most 1, not {{}}"
            yield Comparison(rho, ">", refusal)
            yield Comparison(ONE - rho, ">=", refusal, rho)
        if not self.values or sign(ONE - self.values[-1]) != 0:
            raise InputError(
                "probabilities must list rho_1, ..., rho_N and end in 1, "
                "since nobody arrives after the last customer"
            )
        yield self._served()

    def service_first(self, arrived: int) -> Node:
        return self.values[arrived - 1]

    def arrival_rate(self, arrived: int) -> Node:
        rho = self.service_first(arrived)
        return self.service * (1 - rho) / rho

    def described(self) -> tuple[Parameter, ...]:
        return (
            ("size", as_node(self.size)),
            ("probabilities", self.values),
            ("service", self.service),
        )
