import inspect
import re

from streamlit import net_util
from streamlit.web.server import server_util

from gridspares.dashboards.app.server import ADDRESS_LOOKUPS


def test_the_server_replaces_every_address_lookup_of_streamlits_origin_check():
    """Read and not run: if Streamlit had changed, running the check would call another host."""
    assert all(callable(getattr(net_util, name, None)) for name in ADDRESS_LOOKUPS)
    check = inspect.getsource(server_util.is_url_from_allowed_origins)
    assert set(re.findall(r"\bnet_util\.(\w+)", check)) == set(ADDRESS_LOOKUPS)
