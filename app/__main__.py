"""`python -m saidwhen` is the command line."""

from saidwhen.cli.main import program

if __name__ == "__main__":
    program()
