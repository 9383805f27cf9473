"""Speed and memory targets, each measured in one run. `make bench` runs them all."""
