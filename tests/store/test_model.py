"""Any order of loads, replacements, removals and crashes agrees with a dictionary of each recording's version."""

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from saidwhen.core.errors import ConflictError, NotLoadedError
from tests.support.processes import Command
from tests.support.versions import VERSIONS, found_versions, held_versions, write_version

names = st.lists(st.sampled_from(["one", "two", "three", "four"]), min_size=1, unique=True)
versions = st.sampled_from(VERSIONS[:3])


@pytest.mark.parametrize("examples", [3, pytest.param(15, marks=pytest.mark.slow)])
def test_the_store_agrees_with_a_model(index, there, tmp_path, examples):
    model = {}  # The collection lives on from one example to the next, and so does its history.

    class Machine(RuleBasedStateMachine):
        @rule(recordings=names, version=versions, replace=st.booleans())
        def load(self, recordings, version, replace):
            report = index.load(write_version(tmp_path / "in", version, *recordings), replace=replace)
            refused = [] if replace else [name for name in recordings if model.get(name, version) != version]
            assert [type(error) for error in report.refused] == [ConflictError] * len(refused)
            assert report.unchanged == sum(model.get(name) == version for name in recordings)
            model.update({name: version for name in recordings if name not in refused})

        @rule(recordings=names)
        def remove(self, recordings):
            if model.keys() >= set(recordings):
                assert index.remove(*recordings) == sorted(recordings)
                list(map(model.pop, recordings))
            else:
                with pytest.raises(NotLoadedError):
                    index.remove(*recordings)

        @rule(recordings=names, version=versions, step=st.sampled_from(range(25, 130, 3)))
        def crash_in_a_load(self, recordings, version, step):
            paths = write_version(tmp_path / "in", version, *recordings)
            status = Command("load", *paths, "--replace", *there, step=step).wait()
            after = found_versions(index)
            assert status <= 0
            model.update({name: version for name in recordings if status == 0 or after.get(name) == version})

        @rule(recordings=names, step=st.sampled_from(range(10, 60, 3)))
        def crash_in_a_removal(self, recordings, step):
            status = Command("remove", *recordings, "--missing-ok", *there, step=step).wait()
            assert status <= 0
            if status == 0 or found_versions(index).keys().isdisjoint(recordings):
                for name in recordings:
                    model.pop(name, None)

        @rule(version=versions)
        def search(self, version):
            if model:
                hits = index.search(f"marker {version}", method="lattice", limit=0)
                assert {hit.recording for hit in hits} == {name for name in model if model[name] == version}

        @rule()
        def repair(self):
            assert all(finding.kind == "leftover" for finding in index.check(repair=True))

        @invariant()
        def agrees(self):
            assert held_versions(index) == model

    options = settings(max_examples=examples, stateful_step_count=12, phases=[Phase.generate], database=None)
    run_state_machine_as_test(Machine, settings=options)
