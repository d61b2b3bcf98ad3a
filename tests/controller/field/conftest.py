import asyncio
from contextlib import ExitStack
from pathlib import Path

import pytest

from controller.field import Field
from controller.settings.wiring.turbine_wiring import DeviceSettings, Wiring
from tests.support.edge.modbus import Peer


class Bench:
    """Peers and links on one event loop, which runs during each `run`."""

    def __init__(self, stack):
        self._stack, self.options = stack, {}
        self._runner = stack.enter_context(asyncio.Runner())

    def run(self, operation):
        return self._runner.run(operation)

    def peer(self, kind="tcp", **options):
        """Unit 1 shows 6.5 m/s, 12.3 °C and 14 rpm."""
        peer = self._stack.enter_context(Peer(kind, **options))
        peer.units[1].input.update({0: 650, 1: 123, 2: 1400})
        return peer

    def field(self, wirings, devices=None, **options):
        """`devices` are `modbus` sections by name."""
        named = {name: DeviceSettings(modbus=each) for name, each in (devices or {}).items()}
        bound = [Wiring.model_validate(each).bind(named, Path()) for each in wirings]
        field = Field({f"T{n}": each for n, each in enumerate(bound, 1)}, **self.options | options)
        self._stack.callback(field.close)
        return field

    def links(self, wirings, **options):
        return list(self.field(wirings, **options).links.values())

    def link(self, wiring, **options):
        return self.links([wiring], **options)[0]


@pytest.fixture
def bench():
    with ExitStack() as stack:
        yield Bench(stack)
