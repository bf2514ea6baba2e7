"""Telling someone that a run failed, or that it changed what is to be done now.

Start at `sending`. It keeps each alert in the `outbox` until it has reached a `webhook` with JSON, and chat
and e-mail `services` through Apprise. `changes` finds the runs that changed the plan, and `actions` words it.
"""
