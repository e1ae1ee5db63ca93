"""From a plan to orders, and from cleared orders to the schedule that is run."""
