"""What a plan must keep to. `constraint` is the interface, `registry` lists them, and each has a file."""
