"""``exactq time``: the moments, the transform and the law of a time."""

from typing import Annotated

import typer

from exactq.cli import options
from exactq.cli.quantities import quantities
from exactq.errors import InputError
from exactq.formats.export.exporting import Exportable
from exactq.models.times.objects import Time, time_of
from exactq.models.times.reading import KINDS, read_law

_EXAMPLE = '--law "Erlang(2, mu)"'

app = typer.Typer(
    name="time",
    no_args_is_help=True,
    help=f"The law of a time, written as a call of {', '.join(KINDS)}.",
    epilog=f"Example: exactq time variance {_EXAMPLE}",
)


def build_model(law: Annotated[str | None, options.option("TIME", "Its call.")] = None) -> Time:
    if law is None:
        raise InputError(f"the option --law is required, such as {_EXAMPLE}")
    return time_of(read_law(law, "law"))


command = quantities(app, build_model)


@command("mean", _EXAMPLE)
def _mean(law: Time) -> Exportable:
    """The mean."""
    return law.mean()


@command("variance", _EXAMPLE)
def _variance(law: Time) -> Exportable:
    """The variance."""
    return law.variance()


@command("moment", f"{_EXAMPLE} --k 3")
def _moment(law: Time, k: options.Order) -> Exportable:
    """A moment."""
    return law.moment(k)


@command("transform", _EXAMPLE)
def _transform(law: Time, s: options.Frequency = None) -> Exportable:
    """The Laplace-Stieltjes transform."""
    return law.transform(s)


@command("cdf", _EXAMPLE)
def _cdf(law: Time, time: options.Time = None) -> Exportable:
    """The distribution function."""
    return law.cdf(time)
