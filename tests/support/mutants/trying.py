"""A pytest plugin that tries mutants. It costs a fraction of `mutmut run`, which starts pytest anew
for each of them.

The tests run once on the sound code, to see which lines each reaches. Then each mutant gets a
forked process, and the tests that reach its statement, until one fails.
"""

import gc
import inspect
import os
import resource
import signal
import sys
import time
import zlib
from collections import Counter, defaultdict
from multiprocessing import RawValue

import pytest
from coverage import Coverage
from mutmut.mutation.trampoline import set_mutant_under_test

_MEMORY_BYTES = 3 * 2**30
_HANGS_AFTER_S = 60
# Endless is judged by CPU time: by the clock, a busy machine would seem to notice mutants.
_VERDICTS = {0: "survived", 1: "killed", -signal.SIGPROF: "endless"}


class Trial:
    """`past` has, by mutant, the test that last noticed it, or the marks of all that it passed.

    The former is tried first. The latter are left out if `again` is set, which can only lower the
    score.
    """

    def __init__(self, mutants, past, jobs, again):
        self.verdicts, self.past = {}, past
        self._mutants, self._jobs, self._again = mutants, jobs, again
        self._cpu_s, self._marks, self._caches, self._is_forked = {}, {}, [], False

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
        self._caches, self._plugins = _caches(), session.config.pluginmanager
        reaching = self._survey(session)
        gc.freeze()
        # If the tests failed in a forked process anyway, every mutant would seem to be killed.
        sound = self._fork("", session.items, RawValue("i"))
        if os.waitpid(sound, 0)[1] == 0 and not session.testsfailed:
            self._try(reaching)
        return True

    def _survey(self, session):
        """The tests that reach each mutant."""
        paths = {mutant.path for mutant in self._mutants}
        coverage = Coverage(data_file=None, config_file=False, include=list(map(str, paths)))
        with coverage.collect():
            for index, test in enumerate(session.items):
                coverage.switch_context(str(index))
                self._clear_caches()
                began_s = time.process_time()
                _run(test)
                self._cpu_s[test] = time.process_time() - began_s
                source = test.nodeid + inspect.getsource(test.function)
                self._marks[test] = zlib.crc32(source.encode())
        data = coverage.get_data()
        by_line = {path: data.contexts_by_lineno(str(path.resolve())) for path in paths}
        reaching = {}
        for mutant in self._mutants:
            found = {index for n in mutant.lines for index in by_line[mutant.path].get(n, ())}
            reaching[mutant] = [session.items[int(index)] for index in found if index]
        return reaching

    def _clear_caches(self):
        for cache in self._caches:
            cache.cache_clear()

    def _try(self, reaching):
        running, kills = {}, defaultdict(Counter)

        def wait():
            process, status = os.wait()
            mutant, tests, index = running.pop(process)
            self.verdicts[mutant] = _VERDICTS.get(os.waitstatus_to_exitcode(status), "not judged")
            if self.verdicts[mutant] == "survived":
                self.past[mutant.key] = [self._marks[test] for test in reaching[mutant]]
            else:
                self.past[mutant.key] = tests[index.value].nodeid
                kills[mutant.path][tests[index.value]] += 1

        for count, (mutant, tests) in enumerate(reaching.items()):
            if count % 100 == 0:
                print(f"\n{count} of {len(reaching)}", end="", flush=True)
            if not tests:
                self.verdicts[mutant] = "not reached"
                continue
            past, kin = self.past.get(mutant.key), kills[mutant.path]
            if self._again and isinstance(past, list):
                tests = [test for test in tests if self._marks[test] not in past]
            # Quick tests come first, and those that have killed other mutants of the module.
            tests = sorted(
                tests, key=lambda t: (t.nodeid != past, self._cpu_s[t] / (1 + 9 * kin[t]))
            )
            index = RawValue("i")
            running[self._fork(mutant.name, tests, index)] = mutant, tests, index
            while len(running) >= self._jobs:
                wait()
        while running:
            wait()

    def _fork(self, name, tests, index):
        """The id of a process that runs the tests on that mutant. `index` tells how far it is."""
        if process := os.fork():
            return process
        try:
            self._is_forked = True
            self._plugins.unregister(name="terminalreporter")
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
            self._clear_caches()
            set_mutant_under_test(name)
            for index.value, test in enumerate(tests):
                signal.setitimer(signal.ITIMER_PROF, 1 + 4 * self._cpu_s[test])
                signal.alarm(_HANGS_AFTER_S)
                _run(test)
            os._exit(0)
        finally:
            os._exit(2)


def _run(test):
    test.ihook.pytest_runtest_protocol(item=test, nextitem=None)


def _caches():
    """What the sound code has left in these would hide a mutant."""
    ours = ("controller.core.", "controller.runtime.", "simulator.planning.")
    modules = [module for name, module in sys.modules.items() if name.startswith(ours)]
    return {each for module in modules for each in vars(module).values() if _is_cache(each)}


def _is_cache(value):
    return callable(value) and hasattr(value, "cache_clear")
