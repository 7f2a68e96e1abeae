"""Putting an engine together from its parts."""

from functools import reduce

from parbp.contractors.consequences import new_consequences
from parbp.contractors.contractor import Composition, Contractor, Propagation
from parbp.contractors.custom import new_custom
from parbp.search.archives.archive import Archive
from parbp.search.branchers.brancher import new_brancher
from parbp.search.engine import Engine
from parbp.search.leaves.certifier import new_certifier
from parbp.search.options import Options
from parbp.search.policies.guide import Guide, Marks
from parbp.search.registry import contractors_for
from parbp.search.space.space import Space
from parbp.search.state import NEVER, capped, new_dive


def plain_engine(space: Space, options: Options, archive: Archive) -> Engine:
    """The paper's protocol, but for what the options say. A policy may then swap parts."""
    tape, strategy = space.tape, options.chosen_strategy
    certifier = new_certifier(space, options)
    dive = new_dive(certifier.work, options.seed)
    contractors: list[Contractor] = [archive] if archive.has_cut else []
    contractors.append(Propagation(constraints=certifier.contractor))
    contractors += [create(certifier, dive) for create in contractors_for(space, options)]
    if options.contractor:
        contractors.append(new_custom(options.contractor, dive))
    dead_ends = strategy.dead_ends if options.dead_ends is None else options.dead_ends
    is_plain = not (tape.has_equations or tape.has_discrete or options.keep_inner)
    return Engine(
        dive=dive,
        contractor=reduce(lambda a, b: Composition(first=a, second=b), contractors),
        filter=contractors[-1] if options.contractor else Contractor(),
        certifier=certifier,
        brancher=new_brancher(options.bisector or "round-robin", space, dive.work),
        guide=Guide(
            space=space,
            dive=dive,
            marks=Marks(),
            diving=strategy.diving,
            dead_end_limit=capped(dead_ends) or NEVER,
        ),
        tiling=is_plain and len(contractors) == 1,
    )


def strengthened(engine: Engine, last: Contractor | None) -> Contractor:
    """The engine's contractor, after the model's consequences if it has any, and before `last`."""
    space, contractor = engine.certifier.space, engine.contractor
    if space.has_consequences:
        first = new_consequences(space.consequences, engine.dive.work)
        contractor = Composition(first=first, second=contractor)
    return contractor if last is None else Composition(first=contractor, second=last)
