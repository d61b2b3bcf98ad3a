"""A reply that comes at the moment of a timeout must not end the daemon."""

import asyncio

import pytest

from controller.field.opcua.client import OpcUaClient
from controller.settings.wiring.opcua import OpcUaSettings


def test_a_reply_that_meets_a_timeout_is_a_timeout(monkeypatch):
    wait_for = pytest.importorskip("wait_for2", reason="asyncua uses it on 3.11 only").wait_for
    client = OpcUaClient(OpcUaSettings(url="opc.tcp://127.0.0.1:4840", security="none"))
    monkeypatch.setattr(client, "logged_in", lambda: asyncio.sleep(0))

    async def ask():
        loop = asyncio.get_running_loop()
        reply = loop.create_future()

        def request(_):
            limit.reschedule(loop.time() - 1)
            loop.call_soon(reply.set_result, "Good")
            return wait_for(reply, 5)

        async with asyncio.timeout(None) as limit:
            await client.use(request)

    with pytest.raises(TimeoutError):
        asyncio.run(ask())
