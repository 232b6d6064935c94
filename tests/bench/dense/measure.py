"""The dense benchmark's parts. tests/bench/dense.sh is the command."""

import argparse
import json
from functools import partial

from common import BUILD, Results, machine, run, run_ccg
from dense import document
from dense.contestants import CCG, DIRECT, ITERATIVE, SETTINGS, run_contestant
from dense.flag_search import search, words_of
from dense.problems import PROBLEMS, QUICK_SHRINK

# Problem: rounds, those who run in every round, and those who take too long for more than one.
RACES = {
    "paper_8000": (3, ("ccg", "dposv", "dsposv"), ("pdposv", *ITERATIVE)),
    "paper_8000x16": (2, ("ccg", "dposv", "dsposv"), ()),
    "paper_16000": (2, (*CCG, "dposv", "dsposv"), ("pdposv", *ITERATIVE)),
    "power_plant": (3, ("ccg", "dposv", "dsposv"), ("pdposv", "dsymv_cg", "scipy_cg")),
    "california": (2, ("ccg", "dposv", "dsposv"), ()),
}
SAMPLE = {"steps": 60}  # of a CG peer, to learn what a step costs
GROUPS = {"direct": DIRECT, "iterative": ITERATIVE}


def by_time(result):
    return result["time"]


class Benchmark:
    def __init__(self, quick, only, estimate_cg):
        self.quick, self.estimate_cg = quick, estimate_cg
        self.results = Results("dense-quick.json" if quick else "dense.json")
        self.only = [member for name in only for member in GROUPS.get(name, [name])]

    def chosen(self, names):
        return [name for name in names if not self.only or name in self.only]

    def system(self, problem):
        return PROBLEMS[problem].files(self.quick)

    def choose_settings(self, peer):
        """The peer's fastest in two rounds at order 8000."""
        trials, system = [], self.system("paper_8000")
        for settings in (1 if self.quick else 2) * SETTINGS[peer]:
            steps = SAMPLE if peer in ITERATIVE else {}
            trials.append({**run_contestant(peer, system, settings | steps), "settings": settings})
            print(f"  {peer} {settings}: {trials[-1]['time']:.3f} s", flush=True)
        self.results.put(f"settings/{peer}", min(trials, key=by_time))

    def settings_of(self, name):
        if name in CCG:
            return {}
        if f"settings/{name}" not in self.results.load():
            self.choose_settings(name)
        return self.results.load()[f"settings/{name}"]["settings"]

    def settings(self):
        for peer in self.chosen(SETTINGS):
            self.choose_settings(peer)

    def run_once(self, problem, name):
        system, settings = self.system(problem), self.settings_of(name)
        whole = self.results.load().get(f"{problem}/dsymv_cg")
        if not (self.estimate_cg and whole and name in ("scipy_cg", "petsc_cg")):
            return run_contestant(name, system, settings)
        sample = run_contestant(name, system, settings | SAMPLE)
        seconds = sample["time"] / sample["iterations"] * whole["iterations"]
        return {"time": seconds, "iterations": whole["iterations"], "estimated": True}

    def race(self, problem):
        rounds, repeated, once = RACES[problem]
        runs = {}
        for name in self.chosen(rounds * repeated + once):
            result = self.run_once(problem, name)
            print(f"  {name}: {result['time']:.3f} s {document.choices(result)}", flush=True)
            runs.setdefault(name, []).append(result)
            self.results.put(f"{problem}/{name}", min(runs[name], key=by_time))

    def iteration(self):
        """An iteration with 4 agents in double, set-up and checks included, against one dsymv."""
        system, ours, theirs = self.system("paper_8000"), [], []
        flags = ["--agents", 4, "--precision", "double", "--preconditioner", "none"]
        for _ in range(2):
            ours.append(run_ccg(system.matrix, *flags))
            settings = self.settings_of("dsymv_cg") | {"steps": ours[-1]["iterations"]}
            theirs.append(run_contestant("dsymv_calls", system, settings))
        seconds = [min(r["time"] / r["iterations"] for r in runs) for runs in (ours, theirs)]
        print(f"  iteration: {seconds[0]:.5f} s, dsymv: {seconds[1]:.5f} s")
        self.results.put("iteration", dict(zip(("ccg", "dsymv"), seconds)))

    def memory(self):
        """In double. The peaks in mixed precision come from the races."""
        flags = ["--precision", "double", "--max-iterations", 20]
        self.results.put("memory", run_ccg(self.system("paper_16000").matrix, *flags))

    def roofline(self):
        n = 16000 // QUICK_SHRINK if self.quick else 16000
        lines = run([BUILD / "bench_roofline", n, 1 if self.quick else 4]).splitlines()
        self.results.put("roofline", {"n": n, "timings": [json.loads(line) for line in lines]})
        print(document.roofline_table(self.results.load()))

    def auto(self):
        for problem in self.chosen(PROBLEMS):
            if not PROBLEMS[problem].available:
                print(f"  {problem}: skipped, as CCG_TEST_DATA does not hold its points")
                continue
            found = search(self.system(problem))
            self.results.put(f"auto/{problem}", found)
            for run_ in filter(None, (found["default"], found["rival"])):
                flags = " ".join(words_of(run_["flags"])) or "default"
                print(f"  {problem}, {flags}: {run_['time']:.3f} s {document.choices(run_)}")

    def write(self):
        self.results.put("machine", machine())
        document.write(self.results.load(), self.quick)

    def parts(self):
        races = {problem: partial(self.race, problem) for problem in RACES}
        others = (self.iteration, self.memory, self.roofline, self.auto, self.write)
        return {"settings": self.settings, **races, **{part.__name__: part for part in others}}


def main():
    parser = argparse.ArgumentParser(prog="tests/bench/dense.sh")
    parser.add_argument("--quick", action="store_true", help="small orders; leaves docs/ alone")
    parser.add_argument(
        "--only",
        type=lambda names: names.split(","),
        default=[],
        metavar="NAME,...",
        help="just these solvers (or the groups direct and iterative); for auto, these problems",
    )
    parser.add_argument(
        "--estimate-cg",
        action="store_true",
        help="time 60 steps of SciPy's and PETSc's CG, and scale to the steps of CG on dsymv",
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    arguments = parser.parse_args()
    benchmark = Benchmark(arguments.quick, arguments.only, arguments.estimate_cg)
    parts = benchmark.parts()
    for names, known in ((arguments.parts, parts), (benchmark.only, [*CCG, *SETTINGS, *PROBLEMS])):
        for name in set(names) - set(known):
            parser.error(f"{name} is none of: {', '.join(known)}")
    for name in arguments.parts or parts:
        if name in PROBLEMS and not PROBLEMS[name].available:
            print(f"{name}: skipped, as CCG_TEST_DATA does not hold its points")
        else:
            print(f"{name}:", flush=True)
            parts[name]()


if __name__ == "__main__":
    main()
