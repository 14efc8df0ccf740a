"""The Python API, and the checks that it shares with the commands. `secador` exports its public names."""
