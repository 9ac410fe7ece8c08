"""`python -m egsa87`, for machines where the scripts folder is not on the PATH."""

from egsa87.cli.main import main

if __name__ == "__main__":
    main()
