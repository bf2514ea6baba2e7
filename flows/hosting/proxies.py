"""A company's proxy cannot reach this machine's 127.0.0.1, and Prefect's client would send it there."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from urllib import request

from gridspares.flows.hosting.children import environment


def no_proxy_for_loopback(other_hosts: Callable[[], Iterable[str]]) -> AbstractContextManager[None]:
    """Prefect's client heeds only `no_proxy`. But once that is set, Python no longer asks Windows or macOS
    for the system's proxy, so the environment must carry that too, and which of `other_hosts` it exempts."""
    proxies, variables = request.getproxies(), {}
    if proxies.keys() - {"no"}:
        direct = [proxies.get("no"), "127.0.0.1"]
        if not request.getproxies_environment():
            variables = {f"{scheme}_proxy": url for scheme, url in proxies.items()}
            direct += ["localhost", *filter(request.proxy_bypass, other_hosts())]
        variables["no_proxy"] = ",".join(filter(None, direct))
    return environment(variables)
