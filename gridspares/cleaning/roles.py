"""What a row of the cleaned register stands for, as SQL conditions."""

IS_POSITION = "(status = 'in_service' or empty_since is not null)"
"""A place that needs a transformer. An empty one has `empty_since`, and a `due_date` only if its own unit
is away for repair and will refill it then."""
IS_PROJECT = "(new_positions is not null)"
"""On its way to a station, whether it has been delivered or not. It is no spare."""
IS_ON_HAND = f"(status = 'spare' and not {IS_PROJECT})"
IS_ON_ORDER = f"((status = 'on_order' and not {IS_PROJECT}) or (status = 'in_repair' and station_id is null))"
"""On its way to the shelf, from the factory or the workshop."""
IS_MOBILE = "(status = 'mobile')"

IS_INSTALLED = "(status in ('in_service', 'retired') or (status = 'in_repair' and station_id is not null))"
"""It has, or had, a place at a station. Every other row is stock, a mobile unit or a project's."""


def expected(due: str, as_of: str = "as_of()") -> str:
    """The day on which something is expected: when it is due, or else after as long again as it is late."""
    return f"if({due} <= {as_of}, {as_of} + greatest({as_of} - {due}, 1)::integer, {due})"
