"""`python -m secador`."""

from secador.cli import main

if __name__ == "__main__":
    main()
