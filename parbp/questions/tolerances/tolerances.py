"""How much a design may vary."""

import copy
import numbers
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike

from parbp.errors import OptionError
from parbp.float_state import standard_floats, standard_floats_throughout
from parbp.formats import tolerance_file
from parbp.formats.files import AnyPath
from parbp.formats.loading import as_model
from parbp.model import Model
from parbp.questions.settings import Observer, check_progress, checks_keywords, limits_in
from parbp.results.tolerance_box import ToleranceBox
from parbp.runtime.interruption import Interruption
from parbp.runtime.provisioning import Provisioner
from parbp.search.options import whole_number

if TYPE_CHECKING:
    from parbp.questions.tolerances.largest_box import LargestBox
    from parbp.questions.tolerances.request import Request
    from parbp.results.boxes import Findings


@standard_floats_throughout
class Tolerances(ToleranceBox):
    """What `tolerances` returns. `box` has the shape (n, 2), or is None if no design was found.

    For every value of the `vary` variables in it, a solution has the other variables in it too.
    `limiting` gives, by name, the labels of what stops the lower and the upper side.
    """

    @classmethod
    def load(cls, path: AnyPath) -> Self:
        """Read what `save` or `parbp tolerances -o` wrote."""
        return cls(**vars(tolerance_file.read(path)))

    def save(self, path: AnyPath) -> None:
        """Write a .csv table, or a .json or .npz file with the model, for `parbp verify`."""
        tolerance_file.write(path, self)

    def __repr__(self) -> str:
        from parbp.report.tolerances import summary

        return summary(self)


@checks_keywords
@standard_floats
def tolerances(
    model: Model,
    point: "Mapping[Any, Any] | ArrayLike | Findings | None" = None,
    vary: str | Iterable[Any] | None = None,
    *,
    rel_gap: float = 1e-3,
    time_limit: float | None = None,
    max_nodes: int | None = None,
    memory_limit: int | str | None = None,
    complete: bool = False,
    seed: int = 0,
    workers: int | str = "auto",
    address: str | None = None,
    progress: Observer | None = None,
) -> Tolerances:
    """The largest box in which the variables named in `vary` may deviate, with a proof.

    By default, all real variables vary that no equation is solved for. For every value of them in
    the box, a solution has the others in the box too.

    The box holds `point`: a value for each variable, in order or by name. A dict may leave out
    those that the equations give, and what `optimize` returns stands for its best design. Without
    a point, the design is chosen too.

    The box is `optimal` once no other can be larger by more than `rel_gap`. The search also stops
    when it no longer gains, at a limit, or at Ctrl-C, and returns the largest box so far. With no
    limit given, it stops at 60 s. The other keywords are those of `solve`.
    """
    model = copy.copy(as_model(model))
    limits = limits_in(locals())
    if not (isinstance(rel_gap, numbers.Real) and 0 < rel_gap < 1):
        raise OptionError(f"rel_gap is a share between 0 and 1, such as 0.01, not {rel_gap!r}")
    check_progress(progress)
    searching = Provisioner(workers, address).request | {"seed": whole_number("seed", seed)}

    # These are compiled, and reading a saved box needs none of them.
    from parbp.questions.tolerances.largest_box import LargestBox
    from parbp.questions.tolerances.request import Request

    request = Request(model, _as_point(point), vary)
    with Interruption() as interruption:
        search = LargestBox(request, limits.or_defaults(), float(rel_gap), searching, progress)
        return _result(request, search, search.run(interruption), limits.none_given)


def _as_point(given: object) -> object:
    """A result with one design stands for it."""
    from parbp.results.boxes import Findings  # loads the compiler

    if not isinstance(given, Findings):
        return given
    if len(given.points) != 1:
        advice = ": pick one, as in point=result.points[0]" if len(given.points) else ""
        raise OptionError(f"point is a result with {len(given.points):,} designs{advice}")
    return dict(zip(given.names, given.points[0], strict=True))


def _result(request: "Request", search: "LargestBox", status: str, default: bool) -> Tolerances:
    names = {place: request.model.variables[place].name for place in request.vary}
    best, growth, box, point, limiting = search.best, search.growth, None, request.point, {}
    if best is not None:
        for i, name in names.items():
            limiting[name] = growth.limiting(best, i, 0), growth.limiting(best, i, 1)
        box, point = growth.with_followers(best), growth.centre(best) if point is None else point
        for i in request.followers:  # as given, one may be off in its last digits
            box[i] = min(box[i, 0], point[i]), max(box[i, 1], point[i])
        box.flags.writeable = point.flags.writeable = False
    return Tolerances(
        model=request.model,
        status=status,
        vary=list(names.values()),
        box=box,
        point=point,
        limiting=limiting,
        volume_bound=search.volumes()[1],
        log_volume_bound=search.log_volume_bound,
        nodes=search.nodes,
        elapsed=search.elapsed,
        default_limits=default,
    )
