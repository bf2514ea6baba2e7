"""Planning again from what kept runs stored: for `reproduce`, and for the `causes` that `diff` gives."""
