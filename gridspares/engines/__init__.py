"""The sizing methods. They are pure: typed inputs in, tables out."""
