"""Command line and field tools for solar crop dryers."""
