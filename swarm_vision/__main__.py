"""`python -m swarm_vision`, the same as `swarm-vision`."""

from swarm_vision.cli.main import main

if __name__ == "__main__":
    main()
