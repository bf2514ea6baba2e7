import asyncio

import httpx
import pytest
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Mount, Route

from gridspares.flows.hosting.busy_database import WAITS, RetryWhenBusy


def post(refusals, status=503):
    """To an API that is mounted, and answers errors through a handler, as Prefect's does."""
    bodies = []

    async def write(request):
        bodies.append(await request.body())
        if len(bodies) <= refusals:
            raise TimeoutError
        return Response(b"stored")

    async def body():
        yield b"an "
        yield b"event"

    api = Starlette(
        routes=[Route("/events", write, methods=["POST"])],
        exception_handlers={Exception: lambda *_: Response(b"refused", status)},
    )
    app = RetryWhenBusy(Starlette(routes=[Mount("/api", api)]))
    client = httpx.AsyncClient(transport=httpx.ASGITransport(app, raise_app_exceptions=False))
    answer = asyncio.run(client.post("http://127.0.0.1/api/events", content=body()))
    return answer.status_code, answer.content, bodies


@pytest.mark.parametrize("refusals", [0, 1, len(WAITS)])
def test_a_refused_request_is_made_again_whole_and_answered_once(refusals):
    assert post(refusals) == (200, b"stored", [b"an event"] * (refusals + 1))


def test_a_lasting_refusal_reaches_the_client():
    assert post(99) == (503, b"refused", [b"an event"] * (len(WAITS) + 1))


def test_no_other_error_is_tried_again():
    assert post(1, status=500) == (500, b"refused", [b"an event"])
