"""Weather files, and the conditions that they give a batch. Start at `load.load_weather`."""
