"""`python -m gpusched` is the `gpusched` command."""

from gpusched._cli import main

if __name__ == "__main__":
    main(prog_name="gpusched")
