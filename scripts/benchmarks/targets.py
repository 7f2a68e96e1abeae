"""What the benchmarks share: the --quick flag, and figures beside their targets."""

import argparse
import math
import sys


class Targets:
    def __init__(self, description, add_arguments=lambda parser: None):
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument("--quick", action="store_true", help="small runs, too short to judge")
        add_arguments(parser)
        self.arguments = parser.parse_args()
        self.quick = self.arguments.quick
        self.missed = False

    def check(self, label, value, least=-math.inf, most=math.inf):
        met = least <= value <= most
        self.missed |= not met
        bounds = [f"{sign} {each:g}" for sign, each in ((">=", least), ("<=", most))]
        target = " and ".join(bound for bound in bounds if "inf" not in bound)
        print(f"{label:64} {value:8.3f}   {target}{'' if met else '   MISSED'}", flush=True)

    def exit(self):
        sys.exit(int(self.missed and not self.quick))
