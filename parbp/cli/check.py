"""`parbp check`"""

import json

from parbp.cli import options
from parbp.cli.reading import read_model


def check(
    source: options.ModelSource,
    set: options.Set = None,
    uncertain: options.Uncertain = None,
    adjustable: options.Adjustable = None,
    objective_at_most: options.ObjectiveAtMost = None,
    objective_at_least: options.ObjectiveAtLeast = None,
    format: options.Format = None,
    as_json: options.Json = False,
) -> None:
    """Say what a model holds, without searching it."""
    model = read_model(locals())

    from parbp.cli.tables import print_table
    from parbp.report.inspection import Inspection

    inspection = Inspection(model)
    if as_json:
        print(json.dumps(inspection.as_dict()))
        return
    print(inspection.headline(), end="\n\n")
    rows = inspection.rows()
    print_table(list(rows[0]), rows)
    for remark in inspection.remarks():
        print(f"\n{remark}")
