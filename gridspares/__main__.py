import sys

from gridspares.cli import start

if __name__ == "__main__":
    sys.exit(start())
