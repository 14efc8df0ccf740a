"""The full-fidelity dryer. It never imports the controller's reduced model."""
