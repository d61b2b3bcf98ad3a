"""A pytest plugin that tries mutants. It costs a fraction of `mutmut run`, which starts pytest anew
for each of them.

The tests run once on the sound code, to see which lines each reaches. Then each mutant gets a
forked process, and the tests that reach its statement, until one fails.
"""

import gc
import os
import resource
import signal
import sys
import time
from collections import Counter, defaultdict
from multiprocessing import RawValue

import pytest
from coverage import Coverage
from mutmut.mutation.trampoline import set_mutant_under_test

_MEMORY_BYTES = 3 * 2**30
_HANGS_AFTER_S = 120
# Endless is judged by CPU time: by the clock, a busy machine would seem to notice mutants.
_VERDICTS = {0: "survived", 1: "killed", -signal.SIGPROF: "endless"}


class Trial:
    """`killers` has the test that last noticed each mutant. It only makes the next run quicker."""

    def __init__(self, mutants, killers, jobs):
        self.verdicts, self.killers = {}, killers
        self._mutants, self._jobs = mutants, jobs
        self._cpu_s, self._caches, self._is_forked = {}, [], False

    @pytest.hookimpl(tryfirst=True)
    def pytest_collection(self):
        from hypothesis import Phase, settings

        settings.register_profile("unshrunk", settings(), phases=[Phase.explicit, Phase.generate])
        settings.load_profile("unshrunk")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call):
        if (
            self._is_forked
            and call.excinfo
            and not call.excinfo.errisinstance(pytest.skip.Exception)
        ):
            os._exit(1)

    def pytest_runtestloop(self, session):
        self._caches = _caches()
        reaching = self._survey(session)
        gc.freeze()
        # If the tests failed in a forked process anyway, every mutant would seem to be killed.
        if not session.testsfailed and self._try({"": session.items}) == {"": "survived"}:
            self.verdicts = self._try(reaching)
        return True

    def _survey(self, session):
        """The tests that reach each mutant."""
        paths = {mutant.path for mutant in self._mutants}
        coverage = Coverage(data_file=None, config_file=False, include=list(map(str, paths)))
        with coverage.collect():
            for index, test in enumerate(session.items):
                coverage.switch_context(str(index))
                began_s = time.process_time()
                self._run(test)
                self._cpu_s[test] = time.process_time() - began_s
        data = coverage.get_data()
        by_line = {path: data.contexts_by_lineno(str(path.resolve())) for path in paths}
        reaching = {}
        for mutant in self._mutants:
            found = {index for n in mutant.lines for index in by_line[mutant.path].get(n, ())}
            reaching[mutant.name] = [session.items[int(index)] for index in found if index]
        return reaching

    def _run(self, test):
        for cache in self._caches:
            cache.cache_clear()
        test.ihook.pytest_runtest_protocol(item=test, nextitem=None)

    def _try(self, tests_by_mutant):
        verdicts, running, kills = {}, {}, defaultdict(Counter)

        def wait():
            process, status = os.wait()
            name, tests, index = running.pop(process)
            verdicts[name] = _VERDICTS.get(os.waitstatus_to_exitcode(status), "not judged")
            if verdicts[name] != "survived":
                self.killers[name] = tests[index.value].nodeid
                kills[_function(name)][tests[index.value]] += 1
            if len(verdicts) % 100 == 0:
                print(f"\n{len(verdicts)} of {len(tests_by_mutant)}", end="", flush=True)

        for name, tests in tests_by_mutant.items():
            if not tests:
                verdicts[name] = "not reached"
                continue
            # First the test that killed it before, then quick ones and those that killed its kin.
            last, kin = self.killers.get(name), kills[_function(name)]
            tests = sorted(
                tests, key=lambda t: (t.nodeid != last, self._cpu_s[t] / (1 + 9 * kin[t]))
            )
            index = RawValue("i")
            running[os.fork() or self._as_mutant(name, tests, index)] = name, tests, index
            while len(running) >= self._jobs:
                wait()
        while running:
            wait()
        return verdicts

    def _as_mutant(self, name, tests, index):
        """Ends the forked process."""
        try:
            self._is_forked = True
            tests[0].config.pluginmanager.unregister(name="terminalreporter")
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
            set_mutant_under_test(name)
            for index.value, test in enumerate(tests):
                signal.setitimer(signal.ITIMER_PROF, 1 + 5 * self._cpu_s[test])
                signal.alarm(_HANGS_AFTER_S)
                self._run(test)
            os._exit(0)
        finally:
            os._exit(2)


def _function(mutant_name):
    return mutant_name.rpartition("__mutmut_")[0]


def _caches():
    """What the sound code has left in these would hide a mutant."""
    ours = ("controller.core.", "controller.runtime.", "simulator.planning.")
    modules = [module for name, module in sys.modules.items() if name.startswith(ours)]
    return {each for module in modules for each in vars(module).values() if _is_cache(each)}


def _is_cache(value):
    return callable(value) and hasattr(value, "cache_clear")
