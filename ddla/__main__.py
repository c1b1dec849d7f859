"""`python -m ddla` is the `ddla` command."""

from ddla.cli import main

if __name__ == "__main__":
    main()
